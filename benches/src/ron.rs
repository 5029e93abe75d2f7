//! Portato's side of a row whose work is a scenario.

use portato::prelude::*;

use crate::harness::{Measurement, Result, measure};

/// Loads and runs a scenario, which must meet its expectations. The answer is the final `signals`.
pub(crate) fn run(text: &str, settings: &Settings, signals: &[&str]) -> Result<Measurement> {
    let load = || {
        let app = portato::app();
        Ok(Scenario::parse(text, "benchmark.ron", &app)?.build(app, settings)?)
    };
    measure(load, |simulation| {
        simulation.run()?;
        let summary = portato::record::finish(simulation, Default::default());
        let values = signals.iter().map(|&signal| summary.values.get(signal).and_then(Value::number));
        values
            .collect::<Option<_>>()
            .filter(|_| summary.status == Status::Ok)
            .ok_or_else(|| summary.to_json().into())
    })
}
