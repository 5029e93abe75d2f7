//! The stages of a pass, and the plugin that sets the kernel up.

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};

use crate::checkpoint::Keepers;
use crate::fault::Notices;
use crate::horizon::Horizon;
use crate::kernel::{self, Agenda, Drivers, EventLog};
use crate::network::{Network, Routes};
use crate::sampling::{self, Samplers};
use crate::signals::Signals;
use crate::simulation::Stats;
use crate::time::Clock;

/// The schedule that runs when the network has been built and its couplings resolved.
///
/// It runs again, in the middle of an instant, when a model has changed the couplings of signals, or
/// has added or removed a model that plugins link. Its systems replace what they made before.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link;

/// The schedule that advances the simulation. One pass may cover many events: each stage works
/// until the [`Horizon`] says that it is another's turn.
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
    /// Reads the [`EventLog`] and samples signals.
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

/// Sets up the stages, the event kernel and sampling.
#[derive(Debug, Default)]
pub struct KernelPlugin;

impl Plugin for KernelPlugin {
    fn build(&self, app: &mut App) {
        for mut schedule in [Schedule::new(Link), Schedule::new(Pass)] {
            schedule.set_executor(SingleThreadedExecutor::new());
            app.add_schedule(schedule);
        }
        for pair in Stage::ALL.windows(2) {
            app.configure_sets(Pass, pair[0].before(pair[1]));
        }
        app.init_resource::<Clock>()
            .init_resource::<Horizon>()
            .init_resource::<Network>()
            .init_resource::<Routes>()
            .init_resource::<Signals>()
            .init_resource::<Agenda>()
            .init_resource::<Drivers>()
            .init_resource::<EventLog>()
            .init_resource::<Samplers>()
            .init_resource::<Notices>()
            .init_resource::<Keepers>()
            .init_resource::<Stats>()
            .add_systems(Pass, (sampling::tick, kernel::run).chain().in_set(Stage::Transitions));
    }
}
