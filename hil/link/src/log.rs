//! The link log: every message of a session, in the order in which the host's program saw it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use portato_protocol::Message;
use portato_protocol::frame::{self, Decoder};
use serde::{Deserialize, Serialize};

use crate::Error;

const MAGIC: &[u8; 12] = b"portato-link";
/// Covers the encoding of messages too: a change to theirs needs a new version here.
const VERSION: u16 = 1;

/// One entry of a log, with its time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// When the host sent or received it, in nanoseconds since the link was opened. Less the `at`
    /// of the first `Done`, it is the [`Arrival::at`](crate::Arrival::at) that the run saw.
    pub at: u64,
    /// What happened.
    pub entry: Entry,
}

/// What a log records. The order of the variants is the file format.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Entry {
    /// This computer sent a message.
    Host(Message),
    /// The device sent a message.
    Board(Message),
    /// The run ended.
    End {
        /// The time that it had reached, in nanoseconds since its start.
        time: u64,
        /// Why it ended.
        outcome: Outcome,
    },
}

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Outcome {
    /// It reached its end.
    Finished,
    /// The user stopped it.
    Interrupted,
    /// A fault stopped it.
    Failed,
}

/// Why a log cannot be read any further.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message says what it is")]
pub enum LogError {
    #[error("cannot read the link log: {0}")]
    Io(#[from] io::Error),
    #[error("the file is not a link log")]
    NotALog,
    #[error("the link log has version {found} and this program reads version {VERSION}; use a newer Portato")]
    Version { found: u16 },
    #[error("the link log is damaged after {records} records")]
    Damaged { records: u64 },
    #[error("the link log is cut short after {records} records; its run was probably killed")]
    Truncated { records: u64 },
}

pub(crate) struct LogWriter {
    file: BufWriter<File>,
    path: PathBuf,
}

impl LogWriter {
    pub(crate) fn create(path: &Path) -> Result<Self, Error> {
        let file = File::create(path).map_err(|error| failure(path, error))?;
        let mut log = Self { file: BufWriter::new(file), path: path.into() };
        log.append(MAGIC)?;
        log.append(&VERSION.to_le_bytes())?;
        Ok(log)
    }

    pub(crate) fn write(&mut self, record: &Record) -> Result<(), Error> {
        self.append(&frame::encode(record).map_err(|error| failure(&self.path, error))?)
    }

    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.file.flush().map_err(|error| failure(&self.path, error))
    }

    fn append(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.file.write_all(bytes).map_err(|error| failure(&self.path, error))
    }
}

fn failure(path: &Path, reason: impl ToString) -> Error {
    Error::Log { path: path.into(), reason: reason.to_string() }
}

/// Iterates over the [`Record`]s of a log, in constant memory. It ends at the first error.
#[derive(Debug)]
pub struct LogReader {
    file: Option<BufReader<File>>,
    records: u64,
}

impl LogReader {
    /// Opens a log and checks its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, LogError> {
        let mut file = BufReader::new(File::open(path)?);
        let Some(&version) = file.fill_buf()?.strip_prefix(MAGIC).and_then(<[u8]>::first_chunk) else {
            return Err(LogError::NotALog);
        };
        file.consume(MAGIC.len() + version.len());
        match u16::from_le_bytes(version) {
            VERSION => Ok(Self { file: Some(file), records: 0 }),
            found => Err(LogError::Version { found }),
        }
    }
}

impl Iterator for LogReader {
    type Item = Result<Record, LogError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut file = self.file.take()?;
        let record = read_record(&mut file, self.records).transpose()?;
        self.records += 1;
        self.file = record.is_ok().then_some(file);
        Some(record)
    }
}

fn read_record(file: &mut impl BufRead, records: u64) -> Result<Option<Record>, LogError> {
    let mut decoder = Decoder::new();
    let mut begun = false;
    for byte in io::Read::bytes(file) {
        if let Some(outcome) = decoder.push(byte?) {
            return outcome.map(Some).map_err(|_| LogError::Damaged { records });
        }
        begun = true;
    }
    if begun { Err(LogError::Truncated { records }) } else { Ok(None) }
}
