//! Questions about every way in which a system can go.

mod phase_space;
mod reach;

use portato_core::{ModelId, Network, Simulation};

use crate::model::Sequential;
use crate::system::{Form, System};

pub use phase_space::PhaseSpace;
pub use reach::{Goal, Reach, Step};

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ExploreError(String);

impl From<String> for ExploreError {
    fn from(message: String) -> Self {
        ExploreError(message)
    }
}

/// A copy of one system of a simulation, cut off from what it is coupled to.
#[derive(Clone, Debug)]
pub struct Explorer(System);

impl Explorer {
    /// Copies `model` as it stands, which must be an `Sds` whose rules are functions of its nodes and inputs.
    pub fn new(simulation: &Simulation, model: ModelId) -> Result<Explorer, ExploreError> {
        let network = simulation.world().resource::<Network>();
        let refuse = |why: &str| Err(ExploreError(format!("`{}` {why}", network.path(model))));
        let Some(Sequential { system, .. }) = simulation.world().get(network.entity(model)) else {
            return refuse("is not an `Sds`");
        };
        let reads = match &system.form {
            Form::Nodes(nodes) => nodes.reads(),
            Form::Graph(graph) => graph.reads(),
        };
        if system.state.random.is_some() {
            refuse("draws random numbers, so a configuration has no one successor; make the chance an input")
        } else if system.rules.time.is_some_and(|time| reads.contains(&(time as u32))) {
            refuse("reads `time`, so a configuration has no one successor; make what depends on it an input")
        } else {
            Ok(Explorer(system.clone()))
        }
    }
}
