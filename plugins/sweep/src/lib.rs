//! Runs a scenario over params and seeds.
//!
//! A [`Plan`] numbers the runs, and a run depends on nothing but its number. So the results are the
//! same whoever does which run, and a sweep can go on from its journal after any interruption.

#[cfg(feature = "mpi")]
mod cluster;
mod journal;
mod measure;
mod page;
mod plan;
mod runner;
mod sweep;
mod tables;

#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use plan::{Axis, Plan};
pub use runner::Runner;
pub use sweep::Sweep;
pub use tables::Tally;
