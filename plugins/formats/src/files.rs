//! A run's files in a format that is chosen at run time. Callers need no feature gates of their own.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use crate::{Error, Schema, VcdWriter};

/// A format for results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `signals.vcd`, which has the events too.
    Vcd,
    /// `signals.parquet` and `events.parquet`.
    Parquet,
}

impl Format {
    /// Fails if this build cannot write the format.
    pub fn check(self) -> Result<(), Error> {
        if self == Format::Parquet && cfg!(not(feature = "parquet")) { Err(Error::NoParquet) } else { Ok(()) }
    }
}

/// The open files of one format.
pub struct Files(Writers);

// Sinks rely on this, whichever features are on.
const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Files>();
};

enum Writers {
    Vcd(Box<VcdWriter<BufWriter<File>>>),
    #[cfg(feature = "parquet")]
    Parquet(Box<crate::SignalTable<File>>, Box<crate::EventTable<File>>),
}

impl Files {
    /// Creates the files in `folder`, for a run whose tick is `resolution` seconds.
    pub fn create(format: Format, folder: &Path, schema: &Schema, resolution: f64) -> Result<Files, Error> {
        let create = |name| File::create(folder.join(name));
        Ok(Files(match format {
            Format::Vcd => Writers::Vcd(
                VcdWriter::new(BufWriter::new(create("signals.vcd")?), schema, resolution)?.into(),
            ),
            #[cfg(feature = "parquet")]
            Format::Parquet => Writers::Parquet(
                crate::SignalTable::new(create("signals.parquet")?, schema)?.into(),
                crate::EventTable::new(create("events.parquet")?, schema)?.into(),
            ),
            #[cfg(not(feature = "parquet"))]
            Format::Parquet => return Err(Error::NoParquet),
        }))
    }

    /// Adds a symbol to the schema.
    pub fn add_symbol(&mut self, symbol: &str) {
        match &mut self.0 {
            Writers::Vcd(vcd) => vcd.add_symbol(symbol),
            #[cfg(feature = "parquet")]
            Writers::Parquet(signals, events) => {
                signals.add_symbol(symbol);
                events.add_symbol(symbol);
            }
        }
    }

    /// Writes the value of every signal.
    pub fn sample(&mut self, time: f64, row: &[f64]) -> Result<(), Error> {
        match &mut self.0 {
            Writers::Vcd(vcd) => vcd.sample(time, row),
            #[cfg(feature = "parquet")]
            Writers::Parquet(signals, _) => signals.sample(time, row),
        }
    }

    /// Writes the new value of one signal between samples, if the format has a place for it.
    pub fn change(&mut self, time: f64, signal: usize, value: f64) -> Result<(), Error> {
        match &mut self.0 {
            Writers::Vcd(vcd) => vcd.change(time, signal, value),
            #[cfg(feature = "parquet")]
            Writers::Parquet(..) => Ok(()),
        }
    }

    /// Writes a message.
    pub fn event(&mut self, time: f64, port: usize, value: f64) -> Result<(), Error> {
        match &mut self.0 {
            Writers::Vcd(vcd) => vcd.event(time, port, value),
            #[cfg(feature = "parquet")]
            Writers::Parquet(_, events) => events.event(time, port, value),
        }
    }

    /// Completes the files of a run that ended at `end`.
    pub fn finish(self, end: f64) -> Result<(), Error> {
        match self.0 {
            Writers::Vcd(vcd) => vcd.finish(end),
            #[cfg(feature = "parquet")]
            Writers::Parquet(signals, events) => signals.finish().and(events.finish()),
        }
    }
}
