//! Values, and the messages that carry them.

use std::fmt;
use std::hash::{Hash, Hasher};

/// What a variable holds or a message carries.
#[derive(Clone, Debug)]
pub enum Value {
    /// A number.
    Number(f64),
    /// A boolean.
    Bool(bool),
    /// A symbol, without its quotes.
    Symbol(String),
}

impl Value {
    /// Makes equality total. Adding zero turns -0 into 0.
    fn identity(&self) -> (u8, u64, &str) {
        match self {
            Self::Number(number) => (0, (number + 0.0).to_bits(), ""),
            Self::Bool(truth) => (1, u64::from(*truth), ""),
            Self::Symbol(symbol) => (2, 0, symbol),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => (number + 0.0).fmt(f),
            Self::Bool(truth) => truth.fmt(f),
            Self::Symbol(symbol) => symbol.fmt(f),
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<&str> for Value {
    fn from(symbol: &str) -> Self {
        Self::Symbol(symbol.to_owned())
    }
}

/// A value on a port.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Message {
    /// The port's own name, without that of its component.
    pub port: String,
    /// What it carries.
    pub value: Value,
}

impl Message {
    /// `value` on `port`.
    pub fn new(port: &str, value: impl Into<Value>) -> Self {
        Self { port: port.to_owned(), value: value.into() }
    }
}
