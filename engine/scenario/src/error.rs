//! Errors in a scenario, and the places that they point at.

use std::ops::Range;

use portato_core::LinkError;
use portato_expr::did_you_mean;

/// A stretch of a scenario's text. All its files are counted through as if they were one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub(crate) start: usize,
    pub(crate) length: usize,
}

impl Span {
    /// The span of text that is in no file.
    pub const NONE: Span = Span { start: 0, length: 0 };

    /// The bytes `range` of this span.
    pub(crate) fn part(self, range: Range<usize>) -> Span {
        if self == Span::NONE { self } else { Span { start: self.start + range.start, length: range.len() } }
    }
}

/// What is wrong with a scenario. It is shown as a [`Diagnosis`](crate::Diagnosis).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct LoadError {
    pub(crate) message: String,
    pub(crate) span: Span,
    pub(crate) help: Option<String>,
}

impl LoadError {
    /// An error about the text at `span`.
    pub fn new(span: Span, message: impl Into<String>) -> LoadError {
        LoadError { message: message.into(), span, help: None }
    }

    /// Adds advice.
    pub fn help(self, help: impl Into<String>) -> LoadError {
        LoadError { help: Some(help.into()), ..self }
    }

    /// Adds the one of `known` that is nearest to `wrong` as advice.
    pub fn suggest<S: AsRef<str>>(self, wrong: &str, known: impl IntoIterator<Item = S>) -> LoadError {
        LoadError { help: did_you_mean(wrong, known), ..self }
    }

    /// Points at `span`, unless the error has a place already.
    pub(crate) fn or_at(self, span: Span) -> LoadError {
        if self.span == Span::NONE { LoadError { span, ..self } } else { self }
    }

    pub(crate) fn linking(error: LinkError, span: Span) -> LoadError {
        LoadError { message: error.message, span, help: error.help }
    }
}
