//! The files of a scenario.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::Span;
use crate::limits;
use crate::text_file::read_text;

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
