//! The `.gen` file format of libFAUDES.

mod draft;
mod read;
mod tokens;
mod write;

/// What is wrong with a `.gen` file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
#[non_exhaustive]
pub struct ReadError {
    /// Counted from 1.
    pub line: usize,
    /// The fault, in words.
    pub cause: String,
}

/// The characters that XML reserves, and how it spells them. `&` comes first so that escaping in
/// this order, and unescaping in the reverse, touches nothing twice.
const ENTITIES: [(&str, &str); 5] =
    [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&apos;")];
