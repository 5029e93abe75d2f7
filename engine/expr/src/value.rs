//! Values and their types.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The type of an expression, a variable or a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    /// An `f64`.
    Number,
    /// `true` or `false`.
    Boolean,
    /// A name in single quotes, such as `'ON'`.
    Symbol,
}

impl Type {
    /// Whether a value of type `other` may stand where this type is wanted.
    pub fn accepts(self, other: Type) -> bool {
        self == other || (self, other) == (Type::Number, Type::Boolean)
    }

    /// The type that holds values of both types, if there is one.
    pub fn join(self, other: Type) -> Option<Type> {
        [self, other].into_iter().find(|ty| ty.accepts(self) && ty.accepts(other))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Type::Number => "number",
            Type::Boolean => "boolean",
            Type::Symbol => "symbol",
        })
    }
}

/// A symbol's place in its [`Symbols`](crate::Symbols) table. The default is the empty symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub(crate) u32);

impl Symbol {
    /// The number that stands for this symbol at run time.
    pub fn raw(self) -> f64 {
        f64::from(self.0)
    }

    /// The symbol that a run-time number stands for.
    pub fn from_raw(raw: f64) -> Symbol {
        Symbol(raw as u32)
    }
}

/// A value that stands on its own, outside any simulation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    /// A number.
    Number(f64),
    /// A boolean.
    Boolean(bool),
    /// A symbol, by name.
    Symbol(String),
}

impl Value {
    /// The value's type.
    pub fn ty(&self) -> Type {
        match self {
            Value::Number(_) => Type::Number,
            Value::Boolean(_) => Type::Boolean,
            Value::Symbol(_) => Type::Symbol,
        }
    }

    /// The value as a number, a boolean counting as 0 or 1. A symbol has none.
    pub fn number(&self) -> Option<f64> {
        match self {
            Value::Number(number) => Some(*number),
            Value::Boolean(flag) => Some(f64::from(*flag)),
            Value::Symbol(_) => None,
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Value {
        Value::Number(number)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Value {
        Value::Boolean(flag)
    }
}

/// The symbol of that name.
impl From<&str> for Value {
    fn from(name: &str) -> Value {
        Value::Symbol(name.to_owned())
    }
}

/// Writes the value as it is written in an expression.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Number(number) if *number != 0.0 && !(1e-5..1e16).contains(&number.abs()) => {
                write!(f, "{number:e}")
            }
            Value::Number(number) => write!(f, "{number}"),
            Value::Boolean(flag) => write!(f, "{flag}"),
            Value::Symbol(name) => write!(f, "'{name}'"),
        }
    }
}
