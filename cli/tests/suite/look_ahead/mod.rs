//! Simulation-based control.

mod bad_input;
mod cell;
mod chance;
mod choices;

use portato::prelude::*;

use crate::support::Run;

/// The values of the messages that `port` sent.
fn sent(run: &Run, port: &str) -> Vec<Value> {
    run.trace.events.iter().filter(|event| event.1 == port).map(|event| event.2.clone()).collect()
}

fn settings(seed: u64, params: &[(&str, &str)]) -> Settings {
    let mut settings = Settings::default();
    settings.seed = Some(seed);
    settings.params = params.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
    settings
}
