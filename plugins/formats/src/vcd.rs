//! Value change dumps (IEEE 1364).

use std::collections::HashMap;
use std::io::{self, Write};

use vcd::{IdCode, TimescaleUnit, VarType};

use crate::schema::{Clock, check_distinct};
use crate::{Error, Kind, Schema};

/// What a symbol may have, unescaped, beside what a name may.
const IN_SYMBOLS: &str = ".:+[]";

/// Writes signals and events as a VCD file, with a scope for each model.
///
/// | In the run | In the file |
/// |---|---|
/// | Number | `real` |
/// | Boolean | `wire` of one bit |
/// | Symbol | `string`, an extension that GTKWave introduced |
/// | Event port `out` | The `event` `out!`, and `out!value`, which holds the last message |
///
/// VCD has no quoting, so a character that a reader could take for syntax is written as in a URL:
/// `a b` becomes `a%20b`, and empty text `%`. Letters of any script stay as they are.
pub struct VcdWriter<W: Write> {
    out: vcd::Writer<W>,
    schema: Schema,
    /// The symbols, escaped.
    symbols: Vec<String>,
    /// The signals, and then the event and the value of each port.
    variables: Vec<Variable>,
    ticks_per_second: f64,
    clock: Clock,
    last_stamp: Option<u64>,
}

struct Variable {
    code: IdCode,
    /// `None` for an event.
    kind: Option<Kind>,
    last_bits: Option<u64>,
}

impl<W: Write> VcdWriter<W> {
    /// Writes the header. `resolution` is the length of the run's tick in seconds, and the file's
    /// unit is the largest power of ten that divides it. `out` should be buffered.
    pub fn new(out: W, schema: &Schema, resolution: f64) -> Result<Self, Error> {
        let signals = schema.signals.iter().map(|(path, kind)| (escape_path(path), Some(*kind)));
        let ports = schema.ports.iter().flat_map(|(path, kind)| {
            [(escape_path(path) + "!", None), (escape_path(path) + "!value", Some(*kind))]
        });
        let declared: Vec<_> = signals.chain(ports).collect();
        check_distinct(declared.iter().map(|(path, _)| path.as_str()))?;

        let exponent = unit_exponent(resolution)?;
        let units = {
            use TimescaleUnit::{FS, MS, NS, PS, S, US};
            [FS, PS, NS, US, MS, S]
        };
        let above_femto = (exponent + 15) as u32;
        let mut out = vcd::Writer::new(out);
        out.version(concat!("Portato ", env!("CARGO_PKG_VERSION")))?;
        out.timescale(10_u32.pow(above_femto % 3), units[above_femto as usize / 3])?;
        Ok(Self {
            variables: declare(&mut out, &declared)?,
            out,
            schema: schema.clone(),
            symbols: schema.symbols.iter().map(|symbol| escape(symbol, IN_SYMBOLS)).collect(),
            ticks_per_second: 10_f64.powi(-exponent),
            clock: Clock::default(),
            last_stamp: None,
        })
    }

    /// Adds a symbol to the schema.
    pub fn add_symbol(&mut self, symbol: &str) {
        self.schema.symbols.push(symbol.to_owned());
        self.symbols.push(escape(symbol, IN_SYMBOLS));
    }

    /// Writes those values of `row` that have changed.
    pub fn sample(&mut self, time: f64, row: &[f64]) -> Result<(), Error> {
        self.schema.check_row(row)?;
        let stamp = self.advance(time)?;
        Ok(row.iter().enumerate().try_for_each(|(signal, &value)| self.set(stamp, signal, value))?)
    }

    /// Writes the new value of one signal between samples.
    pub fn change(&mut self, time: f64, signal: usize, value: f64) -> Result<(), Error> {
        self.schema.check_change(signal, value)?;
        let stamp = self.advance(time)?;
        Ok(self.set(stamp, signal, value)?)
    }

    /// Writes a message.
    pub fn event(&mut self, time: f64, port: usize, value: f64) -> Result<(), Error> {
        self.schema.check_event(port, value)?;
        let stamp = self.advance(time)?;
        let event = self.schema.signals.len() + 2 * port;
        self.set(stamp, event, 1.0)?;
        Ok(self.set(stamp, event + 1, value)?)
    }

    /// Marks the time at which the run ended, and flushes.
    pub fn finish(mut self, end: f64) -> Result<(), Error> {
        let stamp = self.advance(end)?;
        self.stamp(stamp)?;
        Ok(self.out.flush()?)
    }

    fn advance(&mut self, time: f64) -> Result<u64, Error> {
        let ticks = (time * self.ticks_per_second).round();
        // Some readers hold times as signed numbers.
        if time.is_finite() && ticks >= i64::MAX as f64 {
            return Err(Error::TooLate(time));
        }
        self.clock.advance(time)?;
        Ok(ticks as u64)
    }

    fn stamp(&mut self, stamp: u64) -> io::Result<()> {
        if self.last_stamp.replace(stamp) == Some(stamp) { Ok(()) } else { self.out.timestamp(stamp) }
    }

    fn set(&mut self, stamp: u64, variable: usize, value: f64) -> io::Result<()> {
        let Variable { code, kind, ref mut last_bits } = self.variables[variable];
        if kind.is_some() && last_bits.replace(value.to_bits()) == Some(value.to_bits()) {
            return Ok(());
        }
        self.stamp(stamp)?;
        match kind {
            // `change_real` never uses an exponent, and a decaying signal soon has hundreds of zeros.
            Some(Kind::Number) => writeln!(self.out.writer(), "r{value:?} {code}"),
            Some(Kind::Symbol) => self.out.change_string(code, &self.symbols[value as usize]),
            Some(Kind::Boolean) | None => self.out.change_scalar(code, value != 0.0),
        }
    }
}

/// The exponent of the largest unit that VCD has and that divides `resolution`.
fn unit_exponent(resolution: f64) -> Result<i32, Error> {
    if !resolution.is_finite() || resolution < 1e-15 {
        return Err(Error::Resolution(resolution));
    }
    let divides = |exponent: &i32| {
        let units = resolution * 10_f64.powi(-exponent);
        (units - units.round()).abs() <= units * 1e-12
    };
    Ok((-15..=0).rev().find(divides).unwrap_or(-15))
}

/// Declares each variable in its scopes. Scopes keep the order in which they first appear, and
/// each is opened only once, since not every reader joins scopes of the same name.
fn declare<W: Write>(
    out: &mut vcd::Writer<W>,
    declared: &[(String, Option<Kind>)],
) -> io::Result<Vec<Variable>> {
    let mut first_seen = HashMap::new();
    let mut order: Vec<_> = (0..declared.len()).collect();
    let keys: Vec<Vec<_>> = (declared.iter().enumerate())
        .map(|(index, (path, _))| {
            path.match_indices('.').map(|(dot, _)| *first_seen.entry(&path[..dot]).or_insert(index)).collect()
        })
        .collect();
    order.sort_by_key(|&index| &keys[index]);

    let codes = std::iter::successors(Some(IdCode::FIRST), |code| Some(code.next()));
    // Readers that split on white space would take `$end` or `#1` for a command.
    let codes = codes.filter(|code| !code.to_string().starts_with(['$', '#']));
    let variables: Vec<_> = declared
        .iter()
        .zip(codes)
        .map(|(&(_, kind), code)| Variable { code, kind, last_bits: None })
        .collect();

    let mut open: Vec<&str> = Vec::new();
    for index in order {
        let mut scopes: Vec<_> = declared[index].0.split('.').collect();
        // In a variable's name, though not in a scope's, brackets would select bits.
        let name = scopes.pop().unwrap_or_default().replace('[', "%5B").replace(']', "%5D");
        let shared = open.iter().zip(&scopes).take_while(|(a, b)| a == b).count();
        open[shared..].iter().try_for_each(|_| out.upscope())?;
        scopes[shared..].iter().try_for_each(|scope| out.add_module(scope))?;
        open = scopes;
        let (var_type, width) = match variables[index].kind {
            Some(Kind::Number) => (VarType::Real, 64),
            Some(Kind::Boolean) => (VarType::Wire, 1),
            Some(Kind::Symbol) => (VarType::String, 1),
            None => (VarType::Event, 1),
        };
        out.var_def(var_type, width, variables[index].code, &name, None)?;
    }
    open.iter().try_for_each(|_| out.upscope())?;
    out.enddefinitions()?;
    Ok(variables)
}

fn escape_path(path: &str) -> String {
    path.split('.').map(|name| escape(name, "[]")).collect::<Vec<_>>().join(".")
}

/// Percent-encodes all ASCII but letters, digits, `_`, `-` and `allowed`, and all white space and
/// control characters.
fn escape(text: &str, allowed: &str) -> String {
    let mut escaped = String::from(if text.is_empty() { "%" } else { "" });
    for character in text.chars() {
        let plain = if character.is_ascii() {
            character.is_alphanumeric() || "_-".contains(character) || allowed.contains(character)
        } else {
            !character.is_whitespace() && !character.is_control()
        };
        if plain {
            escaped.push(character);
        } else {
            escaped.extend(character.to_string().bytes().map(|byte| format!("%{byte:02X}")));
        }
    }
    escaped
}
