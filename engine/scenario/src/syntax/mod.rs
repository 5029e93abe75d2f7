//! Reads RON so that every name and expression remembers where it stood.
//!
//! serde gives a `Deserialize` no context, so the file being read is kept in
//! a thread-local for the length of one [`parse`].

mod habits;
mod slips;
mod tokens;
mod values;

use std::cell::RefCell;

use ron::extensions::Extensions;
use serde::Deserialize;

use crate::error::{LoadError, Span};
use crate::limits;
use crate::source::Source;

pub use values::{Expr, FilePath, Map, Text};
pub(crate) use values::{Raw, Spanned};

struct Reading {
    source: Source,
    /// An error of ours, which is better than the text that serde can carry.
    error: Option<LoadError>,
}

thread_local! {
    static READING: RefCell<Option<Reading>> = const { RefCell::new(None) };
}

/// Reads the whole of `source` as a `T`.
pub(crate) fn parse<T: for<'de> Deserialize<'de>>(source: &Source) -> Result<T, LoadError> {
    parse_within(source, &source.text).map_err(|error| {
        let whole = Span { start: source.start, length: source.text.len() };
        let at = error.span.start.checked_sub(source.start);
        at.and_then(|at| habits::recognise(&source.text, at, whole)).unwrap_or(error)
    })
}

/// Reads `text` as a `T`. It gets spans only if it is a slice of `source`.
pub(crate) fn parse_within<'de, T: Deserialize<'de>>(
    source: &Source,
    text: &'de str,
) -> Result<T, LoadError> {
    let outer = READING.replace(Some(Reading { source: source.clone(), error: None }));
    let parsed = parse_part(text);
    READING.set(outer);
    parsed
}

/// Reads `text`, which is a slice of the file being read, as a `T`.
#[doc(hidden)]
pub fn parse_part<'de, T: Deserialize<'de>>(text: &'de str) -> Result<T, LoadError> {
    let options = ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
        .with_recursion_limit(6 * limits::NESTING);
    options.from_str(text).map_err(|error| {
        let ours = READING.with_borrow_mut(|reading| reading.as_mut()?.error.take());
        ours.unwrap_or_else(|| slips::explain(&error, text, span_of(text)))
    })
}

/// Where `slice` stands in the file being read.
pub(crate) fn span_of(slice: &str) -> Span {
    READING
        .with_borrow(|reading| {
            let source = &reading.as_ref()?.source;
            let offset = slice.as_ptr().addr().checked_sub(source.text.as_ptr().addr())?;
            (offset <= source.text.len())
                .then_some(Span { start: source.start + offset, length: slice.len() })
        })
        .unwrap_or(Span::NONE)
}

/// Fails the reading with `error`.
pub(crate) fn refuse<E: serde::de::Error>(error: LoadError) -> E {
    let refusal = E::custom(&error.message);
    READING.with_borrow_mut(|reading| reading.as_mut().map(|reading| reading.error = Some(error)));
    refusal
}
