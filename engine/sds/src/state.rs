//! The part of a system that changes during a run.

use portato_core::Tick;
use portato_expr::Random;

use crate::cells::Cells;

/// All that changes during a run.
#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    /// The value of each name, with the inputs as the last sweep saw them.
    pub(crate) values: Vec<f64>,
    /// The nodes of a graph.
    pub(crate) cells: Cells,
    pub(crate) random: Option<Random>,
    /// How many periods have passed.
    pub(crate) periods: u64,
    /// Whether a message has come since the last sweep.
    pub(crate) has_input: bool,
    /// Messages that have yet to leave, and when they do.
    pub(crate) outbox: Vec<(u32, f64)>,
    pub(crate) sends_at: Option<Tick>,
    pub(crate) results: Vec<f64>,
    /// The outputs before the sweep in progress.
    pub(crate) before: Vec<f64>,
}
