//! What a run records, and the checks of values against it.

use std::collections::HashSet;

use crate::Error;

/// The type of a signal or of a port's messages. Every value is passed as an `f64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Written as it is.
    Number,
    /// False if 0, else true.
    Boolean,
    /// Written as the entry of [`Schema::symbols`] with that index.
    Symbol,
}

/// The names and types of what a run records.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Schema {
    /// The dotted path and type of each column of a sample.
    pub signals: Vec<(String, Kind)>,
    /// The dotted path and type of each event port.
    pub ports: Vec<(String, Kind)>,
    /// The text of each symbol.
    pub symbols: Vec<String>,
}

impl Schema {
    pub(crate) fn check_row(&self, row: &[f64]) -> Result<(), Error> {
        if row.len() != self.signals.len() {
            return Err(Error::RowLength { signals: self.signals.len(), values: row.len() });
        }
        self.signals.iter().zip(row).try_for_each(|(&(_, kind), &value)| self.check_value(kind, value))
    }

    pub(crate) fn check_change(&self, signal: usize, value: f64) -> Result<(), Error> {
        let (_, kind) =
            self.signals.get(signal).ok_or(Error::Unknown { what: "signal", index: signal as f64 })?;
        self.check_value(*kind, value)
    }

    pub(crate) fn check_event(&self, port: usize, value: f64) -> Result<(), Error> {
        let (_, kind) =
            self.ports.get(port).ok_or(Error::Unknown { what: "event port", index: port as f64 })?;
        self.check_value(*kind, value)
    }

    fn check_value(&self, kind: Kind, value: f64) -> Result<(), Error> {
        if kind == Kind::Symbol && (value as usize as f64 != value || value as usize >= self.symbols.len()) {
            return Err(Error::Unknown { what: "symbol", index: value });
        }
        Ok(())
    }
}

pub(crate) fn check_distinct<'a>(mut names: impl Iterator<Item = &'a str>) -> Result<(), Error> {
    let mut seen = HashSet::new();
    names.find(|&name| !seen.insert(name)).map_or(Ok(()), |name| Err(Error::RepeatedName(name.into())))
}

/// The latest time written.
#[derive(Default)]
pub(crate) struct Clock(f64);

impl Clock {
    pub(crate) fn advance(&mut self, time: f64) -> Result<(), Error> {
        if !time.is_finite() || time < self.0 {
            return Err(Error::Time(time));
        }
        self.0 = time;
        Ok(())
    }
}
