//! Sequential dynamical systems: nodes that are updated one at a time, each from the newest values.
//!
//! The kind `Sds` has two forms. Named nodes have a rule each, and their whole sweep is compiled
//! into one program. A graph has one rule and a byte for each node, and its sweep visits only the
//! nodes that can change. An [`Explorer`] lists the phase space of either, and searches it.
//!
//! # Ordering guarantees
//!
//! - A system with a period sweeps in [`Stage::Sequential`], once the instant's events and sampled
//!   ticks have settled. Systems that sweep together read each other's values from before.
//! - A system without one sweeps at the end of each microstep that brings it input, as guards do.
//! - The messages of a sweep leave in the microstep after its signals have changed.

mod cells;
mod domain;
mod explore;
mod fields;
mod graph;
mod kind;
mod link;
mod model;
mod names;
mod nodes;
mod stage;
mod state;
mod system;
mod topology;
mod variable;

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use portato_core::{Link, Pass, Stage};
use portato_scenario::RegisterKind;

pub use explore::{ExploreError, Explorer, Goal, PhaseSpace, Reach, Step};
#[doc(hidden)]
pub use topology::Adjacency;

/// Registers the kind `Sds`, and sweeps the systems that have a period.
#[derive(Debug, Default)]
pub struct SdsPlugin;

impl Plugin for SdsPlugin {
    fn build(&self, app: &mut App) {
        app.register_kind::<fields::Sds>()
            .init_resource::<stage::Timetable>()
            .add_systems(Link, (link::link, stage::schedule))
            .add_systems(Pass, stage::sweep.in_set(Stage::Sequential));
    }
}
