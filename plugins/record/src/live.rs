//! What a run that followed the wall clock, or had a board, adds to its summary. Whoever drives such a
//! run leaves these in the world as resources. Durations are seconds of the wall clock.

use bevy_ecs::prelude::Resource;
use serde::Serialize;

/// How well a run kept up with the wall clock.
#[derive(Resource, Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// Simulated seconds to a second.
    pub speed: f64,
    /// How many instants had transitions.
    pub instants: u64,
    /// How many of those had a deadline.
    pub deadlines: u64,
    /// How many of those missed it.
    pub missed: u64,
    /// How long after their time the instants were done, if there were any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lateness: Option<Lateness>,
}

/// How long after their time the instants of a run were done.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Lateness {
    /// The median, to 1%.
    pub median: f64,
    /// The 99th percentile, to 1%.
    pub p99: f64,
    /// The most.
    pub worst: f64,
    /// The simulated time of the instant that was latest.
    pub worst_at: f64,
}

/// How the link to a board has fared.
#[derive(Resource, Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkSummary {
    /// What the board calls itself.
    pub board: String,
    /// `lockstep`, `realtime` or `replay`.
    pub mode: &'static str,
    /// The paths of the models that ran on the board.
    pub models: Vec<String>,
    /// The events sent to the board.
    pub sent: u64,
    /// The events received from it.
    pub received: u64,
    /// The faults of the line that were survived. A replay has no line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<LinkErrors>,
    /// The board's clock, once it has answered a heartbeat.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock: Option<BoardClock>,
}

/// The faults of a line that were survived.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkErrors {
    /// Frames from the board that failed their checks.
    pub damaged: u64,
    /// Messages sent to the board again.
    pub resent: u64,
    /// Messages from the board that came more than once.
    pub repeated: u64,
    /// Messages from the board that came while an earlier one was missing.
    pub out_of_order: u64,
}

/// A board's clock, seen from the host.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BoardClock {
    /// Its reading less the time since the link was opened.
    pub offset: f64,
    /// Seconds that it gains in a second.
    pub drift: f64,
    /// The round trip of the fastest recent heartbeat.
    pub round_trip: f64,
}
