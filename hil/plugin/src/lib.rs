//! Hardware in the loop: some of a scenario's models run on a board, and the rest stay as they are.
//!
//! The scenario is built as for any run. A [`Plan`] works out what the board must be told in order to
//! run the chosen models, or says why it cannot. A [`HilRun`] then puts a proxy behind the ports of each,
//! and drives the simulation against a board or against the log of an earlier run.

mod pins;
mod plan;
mod proxy;
mod refusal;
mod run;
mod session;
mod table;
mod units;

use bevy_app::{App, Plugin};
use portato_scenario::RegisterKind;

pub use plan::Plan;
pub use run::HilRun;

/// Adds the kinds `PinIn` and `PinOut`.
#[derive(Debug, Default)]
pub struct HilPlugin;

impl Plugin for HilPlugin {
    fn build(&self, app: &mut App) {
        app.register_kind::<pins::InFields>().register_kind::<pins::OutFields>();
    }
}
