//! The stages of a pass.

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleLabel;

/// The schedule that runs when the network has been built and its couplings resolved.
///
/// It runs again, in the middle of an instant, when a model has changed the couplings of signals, or
/// has added or removed a model that plugins link. Its systems replace what they made before.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link;

/// The schedule that advances the simulation. One pass may cover many events: each stage works
/// until the [`Horizon`](crate::Horizon) says that it is another's turn.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pass;

/// The parts of a [`Pass`], in order. A plugin can add systems to any of them.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Takes outside input, paces the run, and works out what must be integrated afresh.
    Schedule,
    /// Steps ODE islands.
    Integrate,
    /// Steps quantized states.
    Quantize,
    /// Runs microsteps, and ticks sampled models.
    Transitions,
    /// Sweeps sequential dynamical systems.
    Sequential,
    /// Reads the [`EventLog`](crate::EventLog) and samples signals.
    Record,
}

impl Stage {
    /// Every stage, in order.
    pub const ALL: &[Stage] = &[
        Stage::Schedule,
        Stage::Integrate,
        Stage::Quantize,
        Stage::Transitions,
        Stage::Sequential,
        Stage::Record,
    ];

    /// What profiles call a stage, or the systems that are in none.
    pub fn label(stage: Option<Stage>) -> &'static str {
        match stage {
            Some(Stage::Schedule) => "Schedule",
            Some(Stage::Integrate) => "Integrate",
            Some(Stage::Quantize) => "Quantize",
            Some(Stage::Transitions) => "Transitions",
            Some(Stage::Sequential) => "Sequential",
            Some(Stage::Record) => "Record",
            None => "Between stages",
        }
    }
}
