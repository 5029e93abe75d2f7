//! What is known once a run has ended. Times are in seconds.

use serde::Serialize;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It reached its end, and every expectation held.
    Ok,
    /// It reached its end, and an expectation did not hold.
    Failed,
    /// It could not go on.
    Fault,
    /// The user stopped it.
    Interrupted,
}

/// The outcome of a run.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Summary {
    /// How it ended.
    pub status: Status,
    /// The simulated time that it reached.
    pub end: f64,
    /// The scenario's checks.
    pub expectations: Vec<Expectation>,
    /// What stopped it, if anything did.
    pub fault: Option<Fault>,
    /// Named figures, such as `solver_steps`. A name that ends in `_seconds` is shown as a duration.
    pub statistics: Vec<(String, f64)>,
    /// Model paths with their numbers of transitions, in any order. The page shows the top ten.
    pub busiest: Vec<(String, u64)>,
    /// Present after a run that was paced by the wall clock.
    pub real_time: Option<RealTime>,
    /// Present after a run with a board.
    pub link: Option<Link>,
    /// Anything else that the reader should know, such as that signals were left unrecorded.
    pub notes: Vec<String>,
}

impl Summary {
    /// A summary with nothing but the status and the time reached.
    pub fn new(status: Status, end: f64) -> Self {
        Self {
            status,
            end,
            expectations: Vec::new(),
            fault: None,
            statistics: Vec::new(),
            busiest: Vec::new(),
            real_time: None,
            link: None,
            notes: Vec::new(),
        }
    }
}

/// The verdict on one check.
#[derive(Clone, Debug, Serialize)]
pub struct Expectation {
    text: String,
    passed: Option<bool>,
    detail: String,
}

impl Expectation {
    /// `text` says what was expected, and `detail`, which may be empty, what was found.
    pub fn new(text: impl Into<String>, passed: bool, detail: impl Into<String>) -> Self {
        Self { text: text.into(), passed: Some(passed), detail: detail.into() }
    }

    /// A check that the run stopped short of.
    pub fn unchecked(text: impl Into<String>) -> Self {
        Self { text: text.into(), passed: None, detail: "not checked, as the run stopped early".into() }
    }
}

/// Why, when and where a run stopped.
#[derive(Clone, Debug, Serialize)]
pub struct Fault {
    time: f64,
    models: Vec<String>,
    message: String,
}

impl Fault {
    /// The page opens on the signals of `models`, which are paths, with the cursor at `time`.
    pub fn new(time: f64, models: Vec<String>, message: impl Into<String>) -> Self {
        Self { time, models, message: message.into() }
    }
}

/// How well a run kept up with the wall clock.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct RealTime {
    /// Simulated seconds to a second.
    pub speed: f64,
    /// The number of deadlines.
    pub deadlines: u64,
    /// How many of them were missed.
    pub missed: u64,
    /// Named measures of lateness, such as `median` and `worst`.
    pub lateness: Vec<(String, f64)>,
    /// The simulated time at which the run was latest.
    pub worst_at: Option<f64>,
}

/// How the link to a board fared.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// What the board calls itself.
    pub board: String,
    /// How the run was paced, in words.
    pub mode: String,
    /// The paths of the models that ran on the board.
    pub models: Vec<String>,
    /// Named figures, which are shown as [`Summary::statistics`] are.
    pub figures: Vec<(String, f64)>,
    /// Each kind of link error with its count.
    pub errors: Vec<(String, u64)>,
}
