//! The Functional Mock-up Interface, versions 2.0 and 3.0.
//!
//! [`FmiPlugin`] adds the kind `Fmu`. A Co-Simulation FMU is a discrete-event model that acts at its
//! communication points; a Model Exchange FMU is an [opaque block](portato_ode::Block) in an ODE
//! island. [`export`] goes the other way: it packs a scenario, the running program and a small library
//! that drives the program through [`serve`].
//!
//! An FMU is native code, and runs with the user's rights.

mod archive;
mod binding;
mod description;
mod export;
mod import;
mod standalone;

use bevy_app::{App, Plugin};
use portato_scenario::RegisterKind;

pub use description::Version;
pub use export::{Export, export, serve};
pub use import::has_fmus;
pub use standalone::{describe, experiment, is_fmu};

/// Registers the kind `Fmu`.
#[derive(Debug, Default)]
pub struct FmiPlugin;

impl Plugin for FmiPlugin {
    fn build(&self, app: &mut App) {
        app.register_kind::<import::Fmu>();
    }
}
