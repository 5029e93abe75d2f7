//! The integration stage: ODE islands on diffsol.
//!
//! States that read each other form an island, which is integrated as one system and restarted only
//! by the events that touch it. An island is always one step ahead of the clock, and everything else
//! reads the polynomial of that step. No step is shortened for an event, a sample or the end of the
//! run, so none of these changes a result. Only an opaque [`Block`] can set a limit to the steps of
//! its island.

mod backend;
mod band;
mod fit;
mod island;
mod link;
mod opaque;
mod pieces;
mod stage;
mod stepper;
mod stiffness;
mod system;

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use portato_continuous::LinkEquations;
use portato_core::{Link, Pass, Stage};

pub use opaque::{Block, Opaque, Wiring};

/// Integrates the states whose solver is `Auto`, `Tsit45`, `Bdf`, `TrBdf2` or `Esdirk34`.
#[derive(Debug, Default)]
pub struct OdePlugin;

impl Plugin for OdePlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<stage::Islands>()
            .add_systems(Link, (link::link, link::link_blocks).chain().after(LinkEquations))
            .add_systems(Pass, stage::integrate.in_set(Stage::Integrate));
    }
}
