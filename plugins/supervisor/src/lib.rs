//! Supervisory control of the models in a scenario.
//!
//! A [`Plant`] is a part of a scenario in finite form, for the analyses of `portato_finite`: its
//! `Atomic`s are unfolded into their local states, continuous ones are abstracted, and the hierarchy
//! is flattened. [`Control`] is what the scenario asks of a supervisor, and [`closed_loop`] writes
//! the scenario again with one.

#![forbid(unsafe_code)]

mod abstraction;
mod closed_loop;
mod control;
mod lower;
mod partial;
mod synthesis;

pub use abstraction::Crossing;
pub use closed_loop::closed_loop;
pub use control::Control;
pub use lower::Plant;

use portato_scenario::LoadError;

/// Why a model could not be analysed.
#[derive(Debug)]
pub enum Error {
    /// The scenario is at fault.
    Input(LoadError),
    /// A search reached its limit or was interrupted.
    Stopped(portato_finite::Stopped),
}

impl From<LoadError> for Error {
    fn from(error: LoadError) -> Error {
        Error::Input(error)
    }
}

impl From<portato_finite::Error> for Error {
    fn from(error: portato_finite::Error) -> Error {
        match error {
            portato_finite::Error::Stopped(stopped) => Error::Stopped(stopped),
            other => Error::Input(unplaced(other.to_string())),
        }
    }
}

/// An error about no particular text.
fn unplaced(message: impl Into<String>) -> LoadError {
    LoadError::new(portato_scenario::Span::NONE, message)
}

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
