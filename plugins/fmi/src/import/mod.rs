//! The kind `Fmu`.

mod blueprint;
mod exchange;
mod interface;
mod kind;
mod stepping;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use bevy_ecs::prelude::*;
use portato_core::{Link, Notices, Pass, Simulation, Stage};

use crate::binding::Log;

pub(crate) use blueprint::OPEN_END;
pub(crate) use kind::{Fmu, find_variable};

/// What the FMUs of one simulation share. It and its systems come with the first of them, so that
/// other simulations pay nothing.
#[derive(Resource, Default)]
pub(crate) struct Fmus {
    log: Log,
    /// The last microstep in which one that is initializing had new inputs.
    unsettled: Arc<AtomicU32>,
    pub(crate) files: Vec<PathBuf>,
}

impl Fmus {
    fn of(world: &mut World) -> &mut Fmus {
        if !world.contains_resource::<Fmus>() {
            let mut schedules = world.resource_mut::<Schedules>();
            schedules.add_systems(Link, stepping::link).add_systems(Pass, pass_on.in_set(Stage::Record));
        }
        world.get_resource_or_init::<Fmus>().into_inner()
    }
}

fn pass_on(fmus: Res<Fmus>, mut notices: ResMut<Notices>) {
    fmus.log.take().into_iter().for_each(|message| notices.push(message));
}

/// Whether `simulation` has FMUs. If so it must be dropped, which terminates them and removes their files.
pub fn has_fmus(simulation: &Simulation) -> bool {
    simulation.world().contains_resource::<Fmus>()
}
