//! The form with a graph and one rule for all its nodes.

mod adjacency;
mod cells;
mod certain;
mod edge_list;
mod feature;
mod plan;
mod population;
mod rule;
mod saved;
mod shape;
mod sweep;

pub use adjacency::Adjacency;
pub(crate) use cells::Cells;
pub(crate) use feature::Feature;
pub(crate) use plan::GraphPlan;
pub(crate) use population::Population;
pub(crate) use saved::SavedNodes;
pub(crate) use shape::Shape;
