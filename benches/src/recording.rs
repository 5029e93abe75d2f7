//! What the default results of `portato run`, the CSV files and the report, add to a run.

use portato::prelude::*;
use portato::record::{CsvSink, add_sink, finish};
use portato::report::ReportSink;

use crate::harness::{Measurement, Result, Row, measure};

const ADVECTION: &str = include_str!("../../scenarios/continuous/advection.ron");

pub(crate) fn rows() -> Vec<Row> {
    vec![Row::new("Recording advection, n = 20,000", || run(true), "the same run, unrecorded", || run(false))]
}

fn run(recorded: bool) -> Result<Measurement> {
    let mut settings = Settings::default();
    settings.params = vec![("n".to_owned(), "20000".to_owned())];
    (settings.method, settings.rtol, settings.atol) = (Some(Method::Liqss2), Some(1e-4), Some(1e-4));
    // With no `record`, the first thousand signals are sampled a thousand times.
    let record = if recorded { "" } else { "record: (every: 1, signals: [], events: [])," };
    let lines = ADVECTION.lines().map(|line| if line.trim().starts_with("record:") { record } else { line });
    let (text, folder) = (lines.collect::<Vec<_>>().join("\n"), tempfile::tempdir()?);
    let load = || {
        let app = portato::app();
        Ok(Scenario::parse(&text, "advection.ron", &app)?.build(app, &settings)?)
    };
    measure(load, |simulation| {
        if recorded {
            add_sink(simulation, CsvSink::create(folder.path())?)?;
            add_sink(simulation, ReportSink::new(simulation, folder.path().join("report.html")))?;
        }
        simulation.run()?;
        let summary = finish(simulation, Default::default());
        summary.fault.map_or(Ok(vec![summary.stats.counts.solver_steps as f64]), |fault| Err(fault.into()))
    })
}
