//! Collects a run as it happens, and checks what it is fed.

use std::io::{self, Write};

use serde::Serialize;

use crate::events::{Coverage, EventLog};
use crate::pack::{Block, Events, Series};
use crate::traces::Traces;
use crate::{Header, Summary, page};

/// Why a report refused its input or could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A row does not match the header.
    #[error("a sample has {found} values, but there are {expected} signals")]
    RowLength {
        /// The number of signals.
        expected: usize,
        /// The number of values.
        found: usize,
    },
    /// A change names a column that the header lacks.
    #[error("there is no signal number {0}")]
    UnknownSignal(usize),
    /// An event names a port that the header lacks.
    #[error("there is no event port number {0}")]
    UnknownPort(usize),
    /// Time starts at zero, is finite and never goes back.
    #[error("time {time} cannot follow time {previous}")]
    Time {
        /// The time that was refused.
        time: f64,
        /// The latest time that was accepted.
        previous: f64,
    },
    /// The destination failed.
    #[error("cannot write the report: {0}")]
    Io(#[from] io::Error),
}

impl From<Error> for io::Error {
    fn from(error: Error) -> io::Error {
        if let Error::Io(error) = error { error } else { io::Error::other(error) }
    }
}

/// What the page's script is given, besides the block of numbers.
#[derive(Serialize)]
struct Run<'a> {
    header: &'a Header,
    summary: &'a Summary,
    samples: u64,
    series: Vec<Series>,
    events: Events,
    coverage: Vec<Coverage>,
}

/// A report in the making. Input that it refuses leaves it as it was.
#[derive(Debug)]
pub struct Report {
    pub(crate) header: Header,
    traces: Traces,
    events: EventLog,
    samples: u64,
    now: f64,
}

impl Report {
    /// Starts a report at time zero.
    pub fn new(header: Header) -> Self {
        Self {
            traces: Traces::new(&header.signals),
            events: EventLog::new(header.ports.len()),
            header,
            samples: 0,
            now: 0.0,
        }
    }

    /// Records the value of every signal. Lines end at the last sample, so take one at a fault too.
    pub fn sample(&mut self, time: f64, row: &[f64]) -> Result<(), Error> {
        if row.len() != self.header.signals.len() {
            return Err(Error::RowLength { expected: self.header.signals.len(), found: row.len() });
        }
        self.advance(time)?;
        self.samples += 1;
        self.traces.sample(time, row);
        Ok(())
    }

    /// Records a jump or a step of one signal, so that it is drawn upright and at its own time.
    pub fn change(&mut self, time: f64, signal: usize, before: f64, after: f64) -> Result<(), Error> {
        if signal >= self.header.signals.len() {
            return Err(Error::UnknownSignal(signal));
        }
        self.advance(time)?;
        let thinner = self.traces.caught_up(signal);
        thinner.push(time, before);
        thinner.push(time, after);
        Ok(())
    }

    /// Records a message.
    pub fn event(&mut self, time: f64, port: usize, value: f64) -> Result<(), Error> {
        if port >= self.header.ports.len() {
            return Err(Error::UnknownPort(port));
        }
        self.advance(time)?;
        self.events.push(time, port, value);
        Ok(())
    }

    /// Writes the page, in a few large pieces: `out` needs no buffer.
    pub fn write(mut self, summary: &Summary, out: impl Write) -> Result<(), Error> {
        self.advance(summary.end)?;
        let mut block = Block::default();
        let run = Run {
            header: &self.header,
            summary,
            samples: self.samples,
            series: block.add_signals(&mut self.traces.finish()),
            events: block.add_events(&self.events.listed()),
            coverage: self.events.coverage(),
        };
        Ok(page::write(&run, &block.0, out)?)
    }

    fn advance(&mut self, time: f64) -> Result<(), Error> {
        if !time.is_finite() || time < self.now {
            return Err(Error::Time { time, previous: self.now });
        }
        self.now = time;
        Ok(())
    }
}
