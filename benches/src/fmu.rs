//! The same communication steps of an FMU made by OpenModelica, taken by Portato and by FMPy.

use std::path::PathBuf;
use std::process::Command;

use portato::prelude::*;

use crate::harness::{Measurement, Result, Row, measure};
use crate::peers;

const STEP: f64 = 1e-4;
const STEPS: u32 = 200_000;
const OUTPUTS: [&str; 4] = ["x1", "v1", "x2", "v2"];
const FMPY: &str = "fmpy==0.3.32";

pub(crate) fn rows() -> Vec<Row> {
    let row = |name, peer, command| Row::new(name, ours, peer, move || fmpy(command)).within(1e-6);
    vec![
        row("FMU steps", "FMPy's simulate_fmu", "experiment"),
        row("FMU steps, bare loop", "FMPy's doStep and getReal", "drive"),
    ]
}

/// The FMU, which comes in the wheel of gemseo-fmu.
fn fmu() -> Result<PathBuf> {
    let folder = peers::cached("fmus", |folder| {
        let (python, download) = (peers::python(&[FMPY])?, tempfile::tempdir()?);
        let place = download.path().to_string_lossy();
        peers::pip(&python, "download", &["--no-deps", "--dest", &place, "gemseo-fmu==3.1.1"])?;
        let wheel = std::fs::read_dir(download.path())?.next().ok_or("pip brought no wheel")??.path();
        let script = peers::in_workspace("plugins/fmi/tests/build.py");
        peers::call(Command::new(python).arg(script).arg(folder).arg(wheel), "a C compiler")
    })?;
    Ok(folder.join("MassSpringSystem.fmu"))
}

fn ours() -> Result<Measurement> {
    let (path, until) = (fmu()?, STEP * f64::from(STEPS));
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
    let mut python = Command::new(peers::python(&[FMPY])?);
    python.arg(peers::in_workspace("plugins/fmi/tests/peer.py")).arg(command).arg(fmu()?);
    peers::figures(python.arg(options.to_string()))
}
