//! Scenarios with some of their models on a board.

mod faults;
mod fixture;
mod lockstep;
mod qemu;
mod refusals;
mod replay;
mod tables;

use std::time::Duration;

use portato::prelude::*;
use portato_hil::{HilRun, Plan};
use portato_link::{Link, Mode, Options};

use crate::support::{Folder, Run, attempt, record, scenario};

/// Only ever used up by a test that is failing, however busy the computer is.
const PATIENT: &str = "--timeout 60 --safe-after 60";

/// A folder with the examples for boards.
fn examples() -> Folder {
    let folder = Folder::new();
    for name in ["light-intensity.ron", "water-temperature.ron", "lamp.ron"] {
        folder.write(name, scenario(&format!("hil/{name}")));
    }
    folder
}

#[track_caller]
fn assert_same_results(folder: &Folder, one: &str, other: &str) {
    for name in ["signals.csv", "events.csv"] {
        let [one, other] = [one, other].map(|run| folder.read(&format!("{run}/{name}")));
        assert!(one.lines().count() > 1, "{name} has no rows");
        assert_eq!(one.lines().zip(other.lines()).find(|(a, b)| a != b), None, "in {name}");
        assert_eq!(one.len(), other.len(), "in {name}");
    }
}

/// Checks that the command gives the bytes of the simulation of `file`, in lockstep on `port`.
#[track_caller]
fn assert_lockstep_equals_simulation(folder: &Folder, file: &str, port: &str) -> serde_json::Value {
    folder.portato(&format!("run {file} --out simulated"), 0);
    let ended =
        folder.portato(&format!("hil {file} --port {port} --lockstep --out board --json {PATIENT}"), 0);
    assert_same_results(folder, "simulated", "board");
    ended.json()["link"].clone()
}

/// Runs a scenario on the virtual board, until it ends or has had `enough`.
fn on_board(text: &str, mode: Mode, enough: impl Fn(&Simulation) -> bool) -> Result<Run, Diagnosis> {
    let app = portato::app();
    let scenario = Scenario::parse(text, "test.ron", &app)?;
    let mut simulation = scenario.build(app, &Settings::default())?;
    let (plan, mut options) = (Plan::new(&scenario, &mut simulation, &[])?, Options::default());
    [options.timeout, options.safe_after] = [Duration::from_secs(60); 2];
    let mut run = HilRun::new(plan, Link::open("virtual", &options).unwrap(), mode, &mut simulation)?;
    Ok(record(simulation, |simulation| {
        while run.work(simulation)? && !enough(simulation) {}
        run.finish(simulation, false);
        Ok(())
    }))
}

/// Checks that a scenario, unless it is refused, has the same trace in lockstep. Returns that run.
#[track_caller]
fn compare(text: &str) -> Result<Run, Diagnosis> {
    let (run, simulated) = (on_board(text, Mode::Lockstep, |_| false)?, attempt(text, &Settings::default()));
    assert_eq!(run.summary.status, Status::Ok, "{}\n{text}", run.summary.to_json());
    assert_eq!(run.trace.events, simulated.trace.events, "{text}");
    assert_eq!(run.trace.samples, simulated.trace.samples, "{text}");
    Ok(run)
}
