//! The form with a graph and one rule for all its nodes.

mod certain;
mod plan;
mod population;
mod rule;
mod saved;
mod sweep;

pub(crate) use plan::GraphPlan;
pub(crate) use population::Population;
pub(crate) use saved::SavedNodes;
