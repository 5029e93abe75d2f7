//! Where results go.

use std::io;

use bevy_ecs::world::World;
use portato_expr::Symbols;
use portato_scenario::Recording;

use crate::summary::Summary;

/// What the numbers given to a sink mean.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Legend<'a> {
    /// The recorded signals and event ports, with their types.
    pub recording: &'a Recording,
    /// The names of symbols. A boolean is 0 or 1.
    pub symbols: &'a Symbols,
}

/// Receives a run's results in order of time. An error stops the run with a fault.
pub trait Sink: Send + Sync + 'static {
    /// Called once, before anything else.
    fn start(&mut self, _legend: Legend) -> io::Result<()> {
        Ok(())
    }

    /// The value of each recorded signal, after the events at `time`.
    fn sample(&mut self, time: f64, values: &[f64], legend: Legend) -> io::Result<()>;

    /// A message on the recorded event port at `index`.
    fn event(&mut self, time: f64, index: usize, value: f64, legend: Legend) -> io::Result<()>;

    /// Whether to call [`jump`](Self::jump). Following jumps slows events down a little.
    fn wants_jumps(&self) -> bool {
        false
    }

    /// The events at `time` took the signal at `index` from `values[0]` to `values[1]`.
    fn jump(&mut self, _time: f64, _index: usize, _values: [f64; 2], _legend: Legend) -> io::Result<()> {
        Ok(())
    }

    /// Shows the world as the run has left it, before the last sample and [`finish`](Self::finish).
    fn review(&mut self, _world: &World) {}

    /// Called once, however the run has ended.
    fn finish(&mut self, _summary: &Summary, _legend: Legend) -> io::Result<()> {
        Ok(())
    }
}
