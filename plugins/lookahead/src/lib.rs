//! Simulation-based control: the kind `LookAhead` tries each of its actions in copies of the running
//! simulation, and sends the one that scores best. `docs/look-ahead.md` is its manual.
//!
//! # Ordering guarantees
//!
//! - A decision is made once the other events, ticks and sweeps of its instant have settled. Requests
//!   that come before then share it.
//! - Models that are asked in one instant decide in the order in which they are written, each after
//!   the effects of the one before have settled.
//! - The result does not depend on the number of threads.

mod access;
mod kind;
mod model;
mod names;
mod stage;
mod trials;

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use portato_core::{Pass, Stage};
use portato_scenario::RegisterKind;

/// Registers the kind `LookAhead`, and makes its decisions.
#[derive(Debug, Default)]
pub struct LookAheadPlugin;

impl Plugin for LookAheadPlugin {
    fn build(&self, app: &mut App) {
        app.register_kind::<kind::LookAhead>().add_systems(Pass, stage::decide.in_set(Stage::Sequential));
    }
}
