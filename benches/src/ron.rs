//! Portato's side of a row whose work is a scenario.

use portato::prelude::*;

use crate::harness::{Measurement, Result, measure};

/// The text of a file under `scenarios/`.
pub(crate) fn example(name: &str) -> Result<String> {
    Ok(std::fs::read_to_string(format!("{}/../scenarios/{name}.ron", env!("CARGO_MANIFEST_DIR")))?)
}

/// Settings that give the param `n` a value.
pub(crate) fn sized(n: u32) -> Settings {
    let mut settings = Settings::default();
    settings.params.push(("n".to_owned(), n.to_string()));
    settings
}

/// `settings` with every model on `method`, and both tolerances at `tolerance`.
pub(crate) fn solved(mut settings: Settings, method: Method, tolerance: f64) -> Settings {
    (settings.method, settings.rtol, settings.atol) = (Some(method), Some(tolerance), Some(tolerance));
    settings
}

pub(crate) fn load(text: &str, settings: &Settings) -> Result<Simulation> {
    let app = portato::app();
    Ok(Scenario::parse(text, "benchmark.ron", &app)?.build(app, settings)?)
}

/// Loads and runs a scenario, which must meet its expectations. The answer is the final `signals`.
pub(crate) fn run(text: &str, settings: &Settings, signals: &[&str]) -> Result<Measurement> {
    measure(
        || load(text, settings),
        |simulation| {
            simulation.run()?;
            let summary = portato::record::finish(simulation, Default::default());
            let values = signals.iter().map(|&signal| summary.values.get(signal).and_then(Value::number));
            values
                .collect::<Option<_>>()
                .filter(|_| summary.status == Status::Ok)
                .ok_or_else(|| summary.to_json().into())
        },
    )
}
