//! The files of a scenario, and how text is read from disk.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Span;
use crate::limits;

/// Reads a text file as people save them: UTF-8 or UTF-16, with or without a byte-order mark, or
/// else Windows-1252. Line ends become `\n`.
pub fn read_text(path: &Path, most_bytes: u64) -> io::Result<String> {
    let invalid = |message: String| io::Error::new(io::ErrorKind::InvalidData, message);
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(most_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > most_bytes {
        return Err(invalid(format!("it is larger than {} MB", most_bytes >> 20)));
    }
    let (encoding, skip) = Encoding::for_bom(&bytes).unwrap_or_else(|| match bytes[..] {
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(&bytes).is_ok() => (encoding_rs::UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[skip..])
        .filter(|text| !text.contains('\0'))
        .ok_or_else(|| invalid("it is not text, or its encoding is damaged".to_owned()))?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() })
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    pub(crate) text: Arc<str>,
    /// Where its spans start.
    pub(crate) start: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sources(pub(crate) Vec<Source>);

impl Sources {
    pub(crate) fn add(&mut self, path: PathBuf, text: &str) -> Source {
        // One spare place between files, and before the first, keeps an empty span in its own.
        let start = self.0.last().map_or(0, |last| last.start + last.text.len()) + 1;
        self.0.push(Source { path, text: text.into(), start });
        self.0[self.0.len() - 1].clone()
    }

    pub(crate) fn read(&mut self, path: &Path) -> io::Result<Source> {
        if self.0.len() >= limits::FILES {
            return Err(io::Error::other(format!("a scenario can have at most {} files", limits::FILES)));
        }
        Ok(self.add(path.to_owned(), &read_text(path, limits::FILE_SIZE)?))
    }

    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|source| &*source.text)
    }

    /// The file that `span` is in.
    pub(crate) fn find(&self, span: Span) -> Option<&Source> {
        self.0.iter().rfind(|source| source.start <= span.start)
    }

    /// What `path`, written at `span`, refers to.
    pub(crate) fn relative(&self, span: Span, path: &str) -> PathBuf {
        self.find(span).and_then(|source| source.path.parent()).unwrap_or(Path::new("")).join(path)
    }
}
