//! How loading grows with the size of a scenario, and what a whole short run costs.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use portato::prelude::*;

use crate::harness::{Measurement, Result, Row, measure};
use crate::{hold, peers, ron};

const STARTS: u32 = 20;

pub(crate) fn rows() -> Vec<Row> {
    let growth = |(name, example, method): (&str, &'static str, Method)| {
        let side = move |count| move || load(example, method, count);
        Row::new(format!("Loading 100,000 {name}"), side(100_000), "Portato with 1,000,000", side(1_000_000))
    };
    let examples = [
        (
            "cells of the advection chain",
            include_str!("../../scenarios/continuous/advection.ron"),
            Method::Liqss2,
        ),
        ("nodes of the hold model", hold::SCENARIO, Method::Auto),
    ];
    let start =
        Row::new("`portato run` on the thermostat, whole process", thermostat, "`import numpy`", numpy);
    examples.map(growth).into_iter().chain([start]).collect()
}

/// The time to read, build and link stands as the run's.
fn load(text: &str, method: Method, count: u32) -> Result<Measurement> {
    let mut settings = ron::sized(count);
    settings.method = Some(method);
    measure(
        || Ok(None),
        |simulation| {
            let models = simulation
                .insert(ron::load(text, &settings)?)
                .world()
                .resource::<portato::engine::Network>()
                .models();
            Ok(vec![models.len() as f64 - f64::from(count)])
        },
    )
}

fn thermostat() -> Result<Measurement> {
    let mut build = Command::new(env!("CARGO"));
    // With this package selected too, the dependencies have the features that they were built with.
    build.args([
        "build",
        "--quiet",
        "--release",
        "-p",
        "portato",
        "-p",
        "portato-benches",
        "--bin",
        "portato",
    ]);
    peers::call(build.current_dir(peers::in_workspace("")), "the command to build")?;
    let program: PathBuf = std::env::current_exe()?.with_file_name("portato");
    let (scenario, folder) = (peers::in_workspace("scenarios/basics/thermostat.ron"), tempfile::tempdir()?);
    time(Command::new(program).arg("run").arg(scenario).arg("--out").arg(folder.path()))
}

fn numpy() -> Result<Measurement> {
    time(Command::new(peers::python(&["numpy"])?).args(["-c", "import numpy"]))
}

/// The median time by the wall clock, from a process's start to its end.
fn time(command: &mut Command) -> Result<Measurement> {
    let mut times = Vec::new();
    for _ in 0..STARTS {
        let started = Instant::now();
        if !command.stdout(Stdio::null()).stderr(Stdio::null()).status()?.success() {
            return Err(format!("{command:?} failed").into());
        }
        times.push(started.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    Ok(Measurement { run: times[times.len() / 2], peak_mib: Some(f64::NAN), ..Measurement::default() })
}
