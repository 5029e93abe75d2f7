//! A flattened expression, with the forms of it that are worked out when first needed.

mod margin;
mod rate;

use std::sync::{Arc, OnceLock};

use portato_expr::{Graph, Id, Program};

pub(crate) use margin::{Margin, SUNK, margins};
pub use rate::Rate;

/// A program whose arguments are curves, then clocks, then constants.
#[derive(Debug)]
pub(crate) struct Shape {
    pub(crate) program: Program,
    pub(crate) curves: usize,
    pub(crate) clocks: usize,
    /// How many arguments it has in all.
    pub(crate) args: usize,
    pub(crate) rate: OnceLock<Arc<Rate>>,
    pub(crate) margins: OnceLock<Vec<Margin>>,
    /// For a shape that is watched: its bounds by plain intervals, and its value with its gaps.
    pub(crate) interval: OnceLock<Option<Program>>,
    pub(crate) reading: OnceLock<Program>,
}

impl Shape {
    pub(crate) fn new(program: Program, [curves, clocks, args]: [usize; 3]) -> Shape {
        let (rate, margins, interval, reading) = Default::default();
        Shape { program, curves, clocks, args, rate, margins, interval, reading }
    }

    /// How many of the arguments change between events.
    #[inline]
    pub(crate) fn varying(&self) -> usize {
        self.curves + self.clocks
    }

    /// The program in a graph of its own.
    pub(crate) fn unpack(&self) -> (Graph, Id) {
        let mut graph = Graph::default();
        let root = graph.splice(&self.program, Graph::arg)[0];
        (graph, root)
    }
}
