//! What a caller can change about a scenario.

use portato_continuous::{Method, Solver};

/// What can be changed about a scenario without editing it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Expressions for the scenario's params, by name.
    pub params: Vec<(String, String)>,
    /// The end time in seconds.
    pub until: Option<f64>,
    /// The seed.
    pub seed: Option<u64>,
    /// The method for every model, whatever solver it names.
    pub method: Option<Method>,
    /// The relative tolerance, likewise.
    pub rtol: Option<f64>,
    /// The absolute tolerance, likewise.
    pub atol: Option<f64>,
}

impl Settings {
    pub(crate) fn adjust(&self, solver: Solver) -> Solver {
        Solver {
            method: self.method.unwrap_or(solver.method),
            rtol: self.rtol.unwrap_or(solver.rtol),
            atol: self.atol.unwrap_or(solver.atol),
        }
    }
}
