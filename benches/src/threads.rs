//! One run of 10,000 independent hybrid models, on two threads beside the same on one.

use std::num::NonZeroUsize;
use std::time::Instant;

use portato::prelude::*;

use crate::harness::{Measurement, Result, Row, measure};
use crate::ron;

pub(crate) fn rows() -> Vec<Row> {
    let name = "10,000 houses, two threads";
    vec![Row::new(name, || houses(2), "one thread, by the wall clock", || houses(1))]
}

/// The answer is the counts of the work, and every recorded signal and count of messages at the end.
fn houses(threads: usize) -> Result<Measurement> {
    let (text, mut wall) = (ron::example("hybrid/houses")?, 0.0);
    let measurement = measure(
        || ron::load(&text, &ron::sized(10_000)),
        |simulation| {
            let started = Instant::now();
            Threads::new(NonZeroUsize::try_from(threads)?).run(simulation)?;
            let summary = portato::record::finish(simulation, Default::default());
            wall = started.elapsed().as_secs_f64();
            if summary.status != Status::Ok {
                return Err(summary.to_json().into());
            }
            let work = [summary.stats.counts.transitions, summary.stats.counts.solver_steps];
            let counts = work.into_iter().chain(summary.counts.into_values()).map(|count| count as f64);
            Ok(counts.chain(summary.values.values().filter_map(Value::number)).collect())
        },
    )?;
    Ok(Measurement { run: wall, ..measurement })
}
