//! `summary.json`: how a run ended.

use indexmap::IndexMap;
use portato_core::{Fault, Stats};
use portato_expr::Value;
use portato_scenario::Verdict;
use serde::{Serialize, Serializer};

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It reached its end, and every expectation held.
    Ok,
    /// It reached its end, but an expectation failed.
    Failed,
    /// A fault stopped it.
    Fault,
    /// The user stopped it.
    Interrupted,
}

/// What the driver of a run knows of its end.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ending {
    /// Whether it stopped the run early.
    pub interrupted: bool,
    /// Wall-clock time spent loading.
    pub build_seconds: f64,
    /// Wall-clock time spent running.
    pub run_seconds: f64,
}

/// The work that a run took.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct RunStats {
    /// The engine's counts.
    #[serde(flatten)]
    pub counts: Stats,
    /// Wall-clock time spent loading.
    pub build_seconds: f64,
    /// Wall-clock time spent running.
    pub run_seconds: f64,
}

/// The outcome of a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How it ended.
    pub status: Status,
    /// When, in simulated seconds.
    pub time: f64,
    /// The last value of each recorded signal.
    #[serde(rename = "final", serialize_with = "spelling_out_infinity")]
    pub values: IndexMap<String, Value>,
    /// How many messages each recorded event port sent.
    pub counts: IndexMap<String, u64>,
    /// The verdict on each expectation.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub expectations: Vec<Verdict>,
    /// What stopped the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<Fault>,
    /// Warnings.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notices: Vec<String>,
    /// How well it kept up with the wall clock, if it followed that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub realtime: Option<crate::Timing>,
    /// How the link fared, if it had a board.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<crate::LinkSummary>,
    /// The work done.
    pub stats: RunStats,
}

impl Summary {
    /// The text of `summary.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a summary has only string keys") + "\n"
    }

    /// Makes this the summary of a run that `fault` stopped, unless an earlier one did.
    pub fn fail(&mut self, fault: Fault) {
        self.status = Status::Fault;
        self.fault.get_or_insert(fault);
    }
}

/// JSON has no number for these, so they are written "inf", "-inf" and "NaN".
fn spelling_out_infinity<S: Serializer>(
    values: &IndexMap<String, Value>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(values.iter().map(|(name, value)| match value {
        Value::Number(number) if !number.is_finite() => (name, Value::Symbol(number.to_string())),
        _ => (name, value.clone()),
    }))
}
