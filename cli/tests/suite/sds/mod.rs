//! Sequential dynamical systems.

mod bad_input;
mod coupling;
mod edge_lists;
mod explore;
mod graphs;
mod laws;

use portato::prelude::*;
use portato_core::Network;
use portato_sds::Explorer;

use crate::support::load;

/// A scenario with one system, `s`, that has these fields.
fn alone(fields: &str) -> String {
    format!(r#"Scenario(until: 10, models: {{ "s": Sds({fields}) }})"#)
}

/// The explorer of the model at `path`.
#[track_caller]
pub(crate) fn explorer_of(scenario: &str, path: &str) -> Explorer {
    let simulation = load(scenario, &Settings::default()).unwrap();
    let network = simulation.world().resource::<Network>();
    Explorer::new(&simulation, network.models().find(|&model| network.path(model) == path).unwrap()).unwrap()
}

#[track_caller]
fn explorer(fields: &str) -> Explorer {
    explorer_of(&alone(fields), "s")
}
