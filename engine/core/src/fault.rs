//! What stops a run, and what a user should merely be told.

use bevy_ecs::prelude::Resource;
use serde::Serialize;

/// Why a run cannot go on. A stage reports one through [`Horizon::halt`](crate::Horizon::halt).
#[derive(Clone, Debug, PartialEq, Serialize, thiserror::Error)]
#[error("{}at time {time}: {message}", if models.is_empty() { String::new() } else { format!("{}, ", models.join(", ")) })]
#[non_exhaustive]
pub struct Fault {
    /// When it happened, in seconds.
    pub time: f64,
    /// The paths of the models concerned.
    pub models: Vec<String>,
    /// The cause.
    pub message: String,
    /// What to do about it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}

impl Fault {
    /// A fault at `time` seconds.
    pub fn new(time: f64, models: impl IntoIterator<Item = String>, message: impl Into<String>) -> Fault {
        Fault { time, models: models.into_iter().collect(), message: message.into(), help: None }
    }

    /// Adds advice.
    pub fn help(self, help: impl Into<String>) -> Fault {
        Fault { help: Some(help.into()), ..self }
    }
}

/// Warnings for the user that do not stop the run. Whoever drives the simulation shows them.
#[derive(Resource, Debug, Default)]
pub struct Notices(Vec<String>);

impl Notices {
    /// Adds a warning.
    pub fn push(&mut self, notice: impl Into<String>) {
        self.0.push(notice.into());
    }

    /// Every warning so far, oldest first.
    pub fn all(&self) -> &[String] {
        &self.0
    }
}
