//! What is known before a run starts.

use serde::Serialize;

/// How to read a value, which always travels as an `f64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// The number itself.
    Number,
    /// 0 or 1.
    Boolean,
    /// An index into [`Header::symbols`].
    Symbol,
    /// Nothing to show, as for a message of a Rust type.
    Opaque,
}

/// One column of the sample rows.
#[derive(Clone, Debug, Serialize)]
pub struct Signal {
    path: String,
    pub(crate) kind: Kind,
    pub(crate) continuous: bool,
}

impl Signal {
    /// A number that moves between samples, drawn as a line.
    pub fn continuous(path: impl Into<String>) -> Self {
        Self { path: path.into(), kind: Kind::Number, continuous: true }
    }

    /// A value that holds until it changes, drawn as steps or as a coloured lane.
    pub fn stepped(path: impl Into<String>, kind: Kind) -> Self {
        Self { path: path.into(), kind, continuous: false }
    }
}

/// The names of everything that a run records.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Header {
    /// The page's title.
    pub title: String,
    /// The columns, in order. Paths that differ only in an index, as `cell[3].u`, share a heat map.
    pub signals: Vec<Signal>,
    /// The path of each event port, and the kind of value that it sends.
    pub ports: Vec<(String, Kind)>,
    /// The text of each symbol.
    pub symbols: Vec<String>,
    /// A caption and an SVG document for each diagram. They are shown as images, so no script in
    /// them can run, and they add their own size to the page's.
    pub diagrams: Vec<(String, String)>,
}

impl Header {
    /// A header with a title and nothing else.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }
}
