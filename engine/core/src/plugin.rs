//! The plugin that sets the kernel up.

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::SingleThreadedExecutor;

use crate::agenda::{Agenda, EventLog};
use crate::checkpoint::Keepers;
use crate::fault::Notices;
use crate::horizon::Horizon;
use crate::kernel::Drivers;
use crate::network::{Network, Routes};
use crate::sampling::{self, Samplers};
use crate::signals::Signals;
use crate::stage::{Link, Pass, Stage};
use crate::stats::Stats;
use crate::structure;
use crate::time::Clock;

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
            .add_systems(Pass, (sampling::tick, structure::run_events).chain().in_set(Stage::Transitions));
    }
}
