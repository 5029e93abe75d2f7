//! What is wrong with an expression.

use std::ops::Range;

use crate::suggest::did_you_mean;

/// What is wrong with an expression, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct ParseError {
    /// The cause.
    pub message: String,
    /// The bytes of the expression that are at fault.
    pub span: Range<usize>,
    /// What to do about it.
    pub help: Option<String>,
}

impl ParseError {
    /// An error at `span`.
    pub fn new(message: impl Into<String>, span: Range<usize>) -> ParseError {
        ParseError { message: message.into(), span, help: None }
    }

    /// The error for a `name` that is none of the `known` ones.
    pub fn unknown<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> ParseError {
        ParseError { message: format!("unknown name `{name}`"), span: 0..0, help: did_you_mean(name, known) }
    }

    /// Adds advice.
    pub fn help(self, help: impl Into<String>) -> ParseError {
        ParseError { help: Some(help.into()), ..self }
    }
}
