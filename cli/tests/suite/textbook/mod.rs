//! Random hierarchies of discrete-event models, run by the engine and by the textbook's algorithm.

mod model;
mod simulator;

use portato::prelude::*;

use crate::support::run;
use model::{Coupled, END};

/// The messages of all atomic models: tenths of a second, model and port, and value.
fn engine_trace(network: &Coupled) -> Vec<(u64, String, u64)> {
    let text = format!("Scenario(until: {}, {})", END as f64 / 10.0, network.contents());
    let events = run(&text).trace.events.into_iter().filter_map(|(time, path, value)| {
        let atomic = path.rfind("atom")?;
        Some(((time * 10.0).round() as u64, path[atomic..].to_owned(), value.number()? as u64))
    });
    events.collect()
}

#[test]
fn random_models_give_the_trace_of_the_textbook_simulator() {
    let mut messages = 0;
    for seed in 0..400 {
        let network = Coupled::random(&mut Random::new(seed, "textbook"), seed % 2 == 1);
        let expected = simulator::trace(&network);
        assert_eq!(engine_trace(&network), expected, "seed {seed}: {}", network.contents());
        messages += expected.len();
    }
    assert!(messages > 20_000, "the models are too quiet to prove anything");
}

#[test]
fn flat_and_nested_forms_agree() {
    let mut compared = 0;
    for seed in 0..400 {
        let nested = Coupled::random(&mut Random::new(seed, "nesting"), false);
        if let Some(flat) = nested.flattened() {
            assert_eq!(engine_trace(&flat), engine_trace(&nested), "seed {seed}");
            compared += usize::from(flat.children.len() > nested.children.len());
        }
    }
    assert!(compared > 100, "only {compared} hierarchies could be flattened");
}
