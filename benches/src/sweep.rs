//! A sweep on two threads beside the same on one.

use std::time::Instant;

use portato::prelude::*;
use portato_sweep::{Plan, Runner, Sweep};

use crate::harness::{Measurement, Result, Row};

pub(crate) fn rows() -> Vec<Row> {
    vec![Row::new(
        "Sweep of 4,000 thermostats, two jobs",
        || thermostats(4_000, 2),
        "one job, by the wall clock",
        || thermostats(4_000, 1),
    )]
}

fn thermostats(runs: usize, jobs: usize) -> Result<Measurement> {
    let (folder, started) = (tempfile::tempdir()?, Instant::now());
    let scenario =
        Scenario::parse(&crate::ron::example("basics/thermostat")?, "thermostat.ron", &portato::app())?;
    let plan = Plan::new(vec![format!("target=18:22:{runs}").parse()?], None, 1, Vec::new())?;
    let runner = Runner::new(&scenario, Settings::default(), plan, &portato::app, || false)?;
    let mut sweep = Sweep::open(&runner, folder.path())?;
    sweep.run(jobs, &|| {})?;
    sweep.write()?;
    Ok(Measurement {
        run: started.elapsed().as_secs_f64(),
        answer: vec![sweep.finished() as f64],
        ..Measurement::default()
    })
}
