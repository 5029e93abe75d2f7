//! What a network does, microstep by microstep, under the simulator's rules for simultaneous events.

mod check;
mod microstep;
mod model;
mod onsets;

pub(crate) use microstep::{Act, Config, Microstep, Onset};
pub(crate) use model::Model;
pub(crate) use onsets::Surroundings;
