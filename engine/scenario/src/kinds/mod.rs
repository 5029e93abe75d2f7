//! The built-in kinds. They are registered as a plugin's kinds are.

mod atomic;
mod coupled;
mod dtss;
mod instance;

pub(crate) use atomic::{Atomic, outline};
pub use atomic::{Hybrid, HybridTransition as Transition};
pub(crate) use coupled::{Contents, Coupled};
pub(crate) use dtss::Dtss;
pub(crate) use instance::Use;
