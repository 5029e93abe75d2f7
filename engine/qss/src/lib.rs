//! The quantization stage: QSS and LIQSS of orders 1 to 3.
//!
//! Derivatives do not read a state `x`, but a polynomial `q` of one degree less that stays within a
//! quantum of it. A state steps, choosing a new `q`, only when the two drift apart, and a step costs
//! only the derivatives that read that state.

mod band;
mod group;
mod headway;
mod kernel;
mod quantizer;
mod queue;
mod stage;

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use portato_continuous::LinkEquations;
use portato_core::{Link, Pass, Stage};

use stage::{link, quantize};

/// Integrates the states whose solver is `Qss1` to `Qss3` or `Liqss1` to `Liqss3`.
#[derive(Debug, Default)]
pub struct QssPlugin;

impl Plugin for QssPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<stage::Groups>()
            .add_systems(Link, link.after(LinkEquations))
            .add_systems(Pass, quantize.in_set(Stage::Quantize));
    }
}
