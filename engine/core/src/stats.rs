//! What a run has done.

use bevy_ecs::prelude::Resource;
use serde::{Deserialize, Serialize};

/// Counts of the work done so far.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Stats {
    /// Transitions taken, and ticks of sampled models.
    pub transitions: u64,
    /// Messages delivered.
    pub messages: u64,
    /// Steps of ODE islands and of quantized states.
    pub solver_steps: u64,
    /// Times that an ODE island was started afresh.
    pub solver_restarts: u64,
}
