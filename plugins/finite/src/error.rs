//! Why an analysis gave no answer.

use crate::Stopped;

/// Bad input, or a search that did not finish. A plant that fails its objectives is not an error.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The network is ill-formed.
    #[error("{0}")]
    Network(String),
    /// An objective does not fit the network.
    #[error("in the objective {pattern}: {cause}")]
    Objective {
        /// The pattern at fault.
        pattern: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The margin of [`Watch::Windows`](crate::Watch::Windows) is negative or not finite.
    #[error("the margin around time windows must be a finite number of seconds, 0 or more")]
    Margin,
    /// The search reached its limit or was interrupted.
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// Fails with [`Error::Network`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::Error::Network(format!($($message)+)));
        }
    };
}
pub(crate) use require;
