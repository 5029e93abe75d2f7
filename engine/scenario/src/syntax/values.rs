//! The leaves and maps of a scenario.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ron::value::RawValue;
use rustc_hash::FxHashSet;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::{READING, parse_part, refuse, span_of};
use crate::error::{LoadError, Span};

/// Any value, unread: its text and its place.
pub(crate) struct Raw<'de>(pub(crate) &'de str, pub(crate) Span);

impl<'de> Deserialize<'de> for Raw<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.trim().get_ron();
        Ok(Raw(text, span_of(text)))
    }
}

/// A small value with its text and its place.
#[derive(Debug)]
pub(crate) struct Spanned<T> {
    pub(crate) value: T,
    pub(crate) text: Text,
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Spanned<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Raw(text, span) = Raw::deserialize(deserializer)?;
        Ok(Spanned {
            value: parse_part(text).map_err(refuse)?,
            text: Text { text: text.to_owned(), span, verbatim: true },
        })
    }
}

/// A string that knows where it was written.
#[derive(Clone, Debug, Default)]
pub struct Text {
    text: String,
    span: Span,
    /// Whether the bytes of `text` are those of the span, which they are not after an escape.
    verbatim: bool,
}

impl Text {
    pub(crate) fn verbatim(text: &str, start: usize) -> Text {
        Text { text: text.to_owned(), span: Span { start, length: text.len() }, verbatim: true }
    }

    /// The string.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Where it was written.
    pub fn span(&self) -> Span {
        self.span
    }

    /// An error about it.
    pub fn error(&self, message: impl Into<String>) -> LoadError {
        LoadError::new(self.span, message)
    }

    /// The bytes `range` of it.
    pub fn part(&self, range: Range<usize>) -> Text {
        let span = if self.verbatim { self.span.part(range.clone()) } else { self.span };
        Text { text: self.text[range].to_owned(), span, verbatim: self.verbatim }
    }

    /// The same without spaces at its ends.
    pub(crate) fn trimmed(&self) -> Text {
        let start = self.text.len() - self.text.trim_start().len();
        self.part(start..start + self.text.trim().len())
    }

    /// What stands before and after the `length` bytes at `at`, trimmed.
    pub(crate) fn split(&self, at: usize, length: usize) -> (Text, Text) {
        (self.part(0..at).trimmed(), self.part(at + length..self.text.len()).trimmed())
    }

    /// What stands before and after the first `separator`, trimmed.
    pub(crate) fn split_once(&self, separator: &str) -> Option<(Text, Text)> {
        self.text.find(separator).map(|at| self.split(at, separator.len()))
    }

    fn quoted(Raw(raw, span): &Raw) -> Option<Result<Text, LoadError>> {
        if !raw.trim_start_matches('r').trim_start_matches('#').starts_with('"') {
            return None;
        }
        Some(parse_part::<String>(raw).map(|text| {
            let inside = raw.find('"').map_or(0, |quote| quote + 1);
            let verbatim = raw[inside..].starts_with(&text) && !text.contains('\\');
            Text {
                span: if verbatim { span.part(inside..inside + text.len()) } else { *span },
                text,
                verbatim,
            }
        }))
    }
}

/// Text that is in no file, as when a plugin writes a model.
impl From<&str> for Text {
    fn from(text: &str) -> Text {
        Text { text: text.to_owned(), ..Text::default() }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl AsRef<str> for Text {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Raw::deserialize(deserializer)?;
        let unquoted = || Err(needs_quotes(&raw, "a string"));
        Text::quoted(&raw).unwrap_or_else(unquoted).map_err(refuse)
    }
}

fn needs_quotes(Raw(raw, span): &Raw, wanted: &str) -> LoadError {
    let error = LoadError::new(*span, format!("expected {wanted} here"));
    if raw.contains(['[', '{', '"', '\n']) {
        error
    } else {
        error.help(format!("write it in double quotes: \"{raw}\""))
    }
}

/// A field that names a file, relative to the file in which it is written.
#[derive(Clone, Debug)]
pub struct FilePath {
    path: PathBuf,
    text: Text,
}

impl FilePath {
    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The field as it was written.
    pub fn text(&self) -> &Text {
        &self.text
    }
}

impl<'de> Deserialize<'de> for FilePath {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = Text::deserialize(deserializer)?;
        let folder = READING.with_borrow(|reading| Some(reading.as_ref()?.source.path.parent()?.to_owned()));
        Ok(FilePath { path: folder.unwrap_or_default().join(text.as_str()), text })
    }
}

/// A number, `true` or `false`, or an expression in a string.
#[derive(Clone, Debug)]
pub struct Expr(pub(crate) Text);

impl Expr {
    /// The expression as it was written.
    pub fn text(&self) -> &Text {
        &self.0
    }
}

impl From<&str> for Expr {
    fn from(text: &str) -> Expr {
        Expr(text.into())
    }
}

impl From<Text> for Expr {
    fn from(text: Text) -> Expr {
        Expr(text)
    }
}

impl From<String> for Expr {
    fn from(text: String) -> Expr {
        Expr(Text { text, ..Text::default() })
    }
}

impl From<bool> for Expr {
    fn from(flag: bool) -> Expr {
        flag.to_string().into()
    }
}

impl From<f64> for Expr {
    fn from(number: f64) -> Expr {
        format!("{number:?}").into()
    }
}

impl<'de> Deserialize<'de> for Expr {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Raw::deserialize(deserializer)?;
        let Raw(text, span) = raw;
        let bare = || match text {
            "NaN" | "-NaN" | "+NaN" => Err(LoadError::new(span, "NaN is not a value")),
            "True" | "TRUE" | "False" | "FALSE" => {
                Err(LoadError::new(span, format!("`{text}` is written `{}`", text.to_lowercase())))
            }
            "true" | "false" | "inf" => Ok(Text::verbatim(text, span.start)),
            _ if text.starts_with(|c: char| c.is_ascii_digit() || "+-.'".contains(c)) => {
                Ok(Text::verbatim(text, span.start))
            }
            _ => Err(needs_quotes(&raw, "a number, or an expression in a string")),
        };
        Text::quoted(&raw).unwrap_or_else(bare).map(Expr).map_err(refuse)
    }
}

/// Names with their values, in the order of the file. A repeated name is an error.
#[derive(Clone, Debug)]
pub struct Map<V>(Vec<(Text, V)>);

impl<V> Default for Map<V> {
    fn default() -> Self {
        Map(Vec::new())
    }
}

impl<V> FromIterator<(Text, V)> for Map<V> {
    fn from_iter<I: IntoIterator<Item = (Text, V)>>(entries: I) -> Self {
        Map(entries.into_iter().collect())
    }
}

impl<V> std::ops::Deref for Map<V> {
    type Target = [(Text, V)];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<V> Map<V> {
    /// The names.
    pub fn names(&self) -> impl Iterator<Item = &Text> {
        self.0.iter().map(|(name, _)| name)
    }

    /// The value called `name`.
    pub fn value(&self, name: &str) -> Option<&V> {
        self.position(name).map(|at| &self.0[at].1)
    }

    /// The place of `name`.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.names().position(|known| known.as_str() == name)
    }

    /// Adds an entry, or replaces the one of that name.
    pub(crate) fn insert(&mut self, name: &str, value: V) {
        match self.position(name) {
            Some(at) => self.0[at].1 = value,
            None => self.0.push((name.into(), value)),
        }
    }

    pub(crate) fn last_mut(&mut self) -> Option<&mut V> {
        self.0.last_mut().map(|(_, value)| value)
    }

    pub(crate) fn into_entries(self) -> Vec<(Text, V)> {
        self.0
    }
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Map<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries<V>(PhantomData<V>);

        impl<'de, V: Deserialize<'de>> Visitor<'de> for Entries<V> {
            type Value = Map<V>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a map such as { \"name\": value }")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Map<V>, A::Error> {
                let (mut entries, mut seen) = (Vec::new(), FxHashSet::default());
                while let Some(name) = access.next_key::<Text>()? {
                    if !seen.insert(name.text.clone()) {
                        return Err(refuse(name.error(format!("the key `{name}` is repeated"))));
                    }
                    entries.push((name, access.next_value()?));
                }
                Ok(Map(entries))
            }
        }

        deserializer.deserialize_map(Entries(PhantomData))
    }
}
