//! The simulator's times and values, as the link has them.

use portato_core::{Resolution, Tick};
use portato_expr::{Symbol, Symbols, Type};

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

#[derive(Clone, Debug)]
pub(crate) struct Units {
    /// Nanoseconds to a tick.
    tick: u64,
    /// By symbol, the CRC-32 of its name. Unlike the symbol's own number, that is the same in every
    /// scenario and release, so a log stays good.
    codes: Vec<f64>,
}

impl Units {
    pub(crate) fn new(resolution: Resolution, symbols: &Symbols) -> Result<Units, String> {
        let tick = Resolution::default().ticks(resolution.length());
        if tick < 1.0 || tick.fract() != 0.0 {
            return Err(
                "a board counts nanoseconds, so `resolution` must be a whole number of them".to_owned()
            );
        }
        let names = symbols.names();
        let codes: Vec<u32> = names.iter().map(|name| CRC.checksum(name.as_bytes())).collect();
        let mut seen = std::collections::HashMap::new();
        for (code, name) in codes.iter().zip(names) {
            if let Some(other) = seen.insert(code, name) {
                return Err(format!(
                    "the symbols '{other}' and '{name}' have one code on the link; rename one"
                ));
            }
        }
        Ok(Units { tick: tick as u64, codes: codes.into_iter().map(f64::from).collect() })
    }

    pub(crate) fn nanoseconds(&self, tick: Tick) -> u64 {
        tick.0.saturating_mul(self.tick)
    }

    pub(crate) fn tick(&self, nanoseconds: u64) -> Tick {
        Tick(nanoseconds / self.tick)
    }

    /// Every symbol, in the order of the codes.
    pub(crate) fn symbols(&self) -> Vec<f64> {
        let mut symbols: Vec<usize> = (0..self.codes.len()).collect();
        symbols.sort_by_key(|&symbol| self.codes[symbol] as u32);
        symbols.into_iter().map(|symbol| symbol as f64).collect()
    }

    /// What travels for a value, unless it cannot.
    pub(crate) fn encode(&self, ty: Type, raw: f64) -> Option<f64> {
        match ty {
            Type::Symbol => self.codes.get(raw as usize).copied(),
            _ => raw.is_finite().then_some(raw),
        }
    }

    /// The value that has travelled, unless it is none of that type.
    pub(crate) fn decode(&self, ty: Type, value: f64) -> Option<f64> {
        match ty {
            Type::Symbol => {
                self.codes.iter().position(|&code| code == value).map(|at| Symbol::from_raw(at as f64).raw())
            }
            Type::Boolean => [0.0, 1.0].contains(&value).then_some(value),
            Type::Number => Some(value),
        }
    }
}
