//! The same communication steps of an FMU made by OpenModelica, taken by Portato and by FMPy.
//! `.ci/peers/fmi` installs both the FMU and FMPy.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use portato::prelude::*;

use crate::harness::{Measurement, Result, Row, measure};

const STEP: f64 = 1e-4;
const STEPS: u32 = 200_000;
const OUTPUTS: [&str; 4] = ["x1", "v1", "x2", "v2"];
const FMU: &str = "target/fmi/fmus/MassSpringSystem.fmu";

pub(crate) fn rows() -> Vec<Row> {
    let row = |name, peer, command| Row::new(name, ours, peer, move || fmpy(command)).within(1e-6);
    vec![
        row("FMU steps", "FMPy's simulate_fmu", "experiment"),
        row("FMU steps, bare loop", "FMPy's doStep and getReal", "drive"),
    ]
}

fn in_workspace(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn ours() -> Result<Measurement> {
    let (path, until) = (in_workspace(FMU), STEP * f64::from(STEPS));
    let text = format!(r#"Scenario(until: {until}, models: {{ "m": Fmu(path: {path:?}, step: {STEP}) }})"#);
    let load = || {
        let app = portato::app();
        Ok(Some(Scenario::parse(&text, "benchmark.ron", &app)?.build(app, &Settings::default())?))
    };
    measure(load, |simulation| {
        // Taken, so that it is dropped and its files are removed.
        let mut simulation = simulation.take().ok_or("it has run already")?;
        simulation.run()?;
        let values = portato::record::finish(&mut simulation, Default::default()).values;
        Ok(OUTPUTS.iter().filter_map(|name| values.get(&format!("m.{name}"))?.number()).collect())
    })
}

fn fmpy(command: &str) -> Result<Measurement> {
    let options = serde_json::json!({ "outputs": OUTPUTS, "step": STEP, "steps": STEPS });
    let mut python = Command::new(in_workspace("target/fmi/bin/python"));
    python
        .arg(in_workspace("plugins/fmi/tests/peer.py"))
        .arg(command)
        .arg(in_workspace(FMU))
        .arg(options.to_string());
    let output = python.stderr(Stdio::inherit()).output().map_err(|_| "run .ci/peers/fmi first")?;
    Ok(serde_json::from_str(String::from_utf8(output.stdout)?.lines().last().unwrap_or_default())?)
}
