//! Counts the instructions of a solver step with Valgrind's callgrind.

use std::process::Command;

use portato::engine::Stats;
use portato::prelude::*;

use crate::advection;
use crate::harness::Result;

/// Prints the instructions for each step of advection under LIQSS2.
pub(crate) fn count() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=callgrind", "--toggle-collect=*instructions*counted*"]).current_dir(folder.path());
    let output = valgrind.arg(std::env::current_exe()?).arg("--run-for-callgrind").output();
    let output = output.map_err(|_| "counting needs Valgrind: as root, `apt-get install valgrind`")?;
    let log = String::from_utf8_lossy(&output.stderr);
    let collected = log.lines().find_map(|line| line.split_once("Collected :")?.1.trim().parse::<u64>().ok());
    match (collected, String::from_utf8_lossy(&output.stdout).trim().parse::<u64>()) {
        (Some(instructions @ 1..), Ok(steps @ 1..)) => {
            println!("Advection, Liqss2: {steps} steps, {} instructions each", instructions / steps);
            Ok(())
        }
        _ => Err(format!("callgrind counted nothing:\n{log}").into()),
    }
}

/// Does the run that is counted, and prints its steps if its answer is right.
pub(crate) fn run() -> Result<()> {
    let mut simulation = advection::quantized()?;
    counted(&mut simulation)?;
    let steps = simulation.world().resource::<Stats>().solver_steps;
    let summary = portato::record::finish(&mut simulation, Default::default());
    (summary.status == Status::Ok).then(|| println!("{steps}")).ok_or_else(|| summary.to_json().into())
}

#[inline(never)]
fn counted(simulation: &mut Simulation) -> Result<()> {
    Ok(simulation.run()?)
}
