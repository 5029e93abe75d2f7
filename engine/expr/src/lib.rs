//! Portato's expression language.
//!
//! Text is [`parse`]d and typed into a [`Graph`], where equal subexpressions are shared and exact
//! derivatives can be taken. A [`Program`] cut from the graph is what runs: first in the
//! interpreter, which is the reference, and once it is hot as native code with the same results to
//! the bit.
//!
//! At run time every value is an `f64`: a boolean is 0 or 1 and a symbol is its index in
//! [`Symbols`]. A NaN passes through comparisons and conditions instead of turning into `false`, so
//! that it is reported rather than acted on.

mod custom;
mod define;
mod derive;
mod error;
mod functions;
mod graph;
mod lex;
mod op;
mod parse;
mod program;
mod random;
mod saving;
mod suggest;
mod symbols;
mod value;

pub use error::ParseError;
pub use graph::Graph;
pub use op::{Binary, Id, Op, RustFunction, Unary};
pub use parse::{Scope, Typed, is_name, is_reserved, parse};
pub use program::Program;
pub use program::compilations;
#[cfg(debug_assertions)]
pub use program::evaluations;
pub use random::{Draw, Random};
pub use suggest::did_you_mean;
pub use symbols::Symbols;
pub use value::{Symbol, Type, Value};
