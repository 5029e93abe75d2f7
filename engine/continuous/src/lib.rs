//! What both families of solvers share.
//!
//! Models declare [`ContinuousState`] and [`Guards`]. Linking turns these into [`Equations`], each a
//! flat program of states, clocks and constants, and into [`Watches`]: expressions whose next change
//! of value must be found. A solver publishes each state's trajectory as a polynomial
//! [`Curve`](portato_core::Curve), and the watches are bounded over the whole of it, so that no event
//! depends on where the solver happens to step.

mod bounds;
mod components;
mod equations;
mod flatten;
mod forcing;
mod link;
mod locate;
mod shape;
mod solver;

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use portato_core::{Link, Pass, Stage};

pub use components::{ContinuousState, Derivative, Guard, Guards};
pub use equations::{Equation, Equations};
pub use forcing::Forcing;
pub use locate::Watches;
pub use shape::Rate;
pub use solver::{Family, Method, Solver};

/// The systems in [`Link`] that make the [`Equations`]. Solvers link after them.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LinkEquations;

/// Flattens the continuous system and locates its events. Solvers are plugins of their own.
#[derive(Debug, Default)]
pub struct ContinuousPlugin;

impl Plugin for ContinuousPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<Equations>()
            .init_resource::<Watches>()
            .add_systems(Link, link::link.in_set(LinkEquations))
            .add_systems(Pass, locate::settle.in_set(Stage::Schedule))
            .add_systems(Pass, locate::wake.after(Stage::Quantize).before(Stage::Transitions));
    }
}
