//! The functions that plugins add to the language.

use std::sync::Arc;

use crate::graph::Graph;
use crate::op::{Id, Op, RustFunction};
use crate::program::Program;
use crate::value::Type;

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Expression(Arc<Program>),
    Rust(RustFunction),
}

/// A function that a plugin has added. Its arguments are numbers.
#[derive(Clone, Debug)]
pub(crate) struct Custom {
    pub(crate) name: String,
    pub(crate) arity: usize,
    pub(crate) ty: Type,
    pub(crate) body: Body,
}

impl Custom {
    pub(crate) fn is_opaque(&self) -> bool {
        matches!(self.body, Body::Rust(_))
    }

    /// The call, whose operands have been counted and typed.
    pub(crate) fn build(&self, graph: &mut Graph, operands: &[Id]) -> Id {
        match &self.body {
            Body::Expression(program) => graph.splice(program, |_, index| operands[index as usize])[0],
            Body::Rust(function) => {
                let unused = graph.constant(0.0);
                let padded = [0, 1, 2].map(|index| operands.get(index).copied().unwrap_or(unused));
                graph.add(Op::Call(*function, padded, self.arity as u8))
            }
        }
    }
}
