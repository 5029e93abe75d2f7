//! A signal from a CSV file.

mod names;
mod number;
mod read;
mod table;

use std::sync::Arc;

use portato_core::{Tick, Trajectory};
use portato_scenario::{FilePath, Text, read_text};
use serde::Serialize;

use crate::api::*;
use crate::{or, time_until};
use number::Decimal;

pub(crate) fn plugin(app: &mut App) {
    app.add_kind(SERIES, series);
}

const MOST_BYTES: u64 = 1 << 30;

const SERIES: KindInfo = KindInfo {
    name: "TimeSeries",
    summary: "A signal from a CSV file, level before its first row and after its last",
    fields: &[
        ("file", "relative to the scenario"),
        ("column", "the name of the values, if there are several columns"),
        ("time", "the name of the times; default `time` or `t`, or else the first column"),
        ("time_unit", "seconds per unit of that column, default 1"),
        ("interpolation", "Linear (the default) or Hold"),
        ("decimal", "Point or Comma, for a file that leaves doubt"),
    ],
    ports: &[("out", "out: signal")],
};

#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
enum Interpolation {
    #[default]
    Linear,
    Hold,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    file: FilePath,
    column: Option<Text>,
    time: Option<Text>,
    time_unit: Option<Expr>,
    #[serde(default)]
    interpolation: Interpolation,
    decimal: Option<Decimal>,
}

/// What is wrong with a file, and what to do about it.
struct Flaw {
    line: Option<usize>,
    cause: String,
    help: Option<String>,
}

impl Flaw {
    fn new(line: impl Into<Option<usize>>, cause: impl Into<String>) -> Flaw {
        Flaw { line: line.into(), cause: cause.into(), help: None }
    }

    fn help(self, help: impl Into<String>) -> Flaw {
        Flaw { help: Some(help.into()), ..self }
    }
}

fn series(fields: Fields) -> Result<Definition, LoadError> {
    let (path, written) = (fields.file.path().display(), fields.file.text());
    let text = read_text(fields.file.path(), MOST_BYTES)
        .map_err(|error| written.error(format!("cannot read `{path}`: {error}")))?;
    let rows = read::read(&text, &fields).map_err(|Flaw { line, cause, help }| {
        let line = line.map(|line| format!(", line {line}")).unwrap_or_default();
        help.into_iter().fold(written.error(format!("`{path}`{line}: {cause}")), LoadError::help)
    })?;
    let rows: Arc<[(f64, f64)]> = rows.into();
    Ok(Definition::atomic(move |maker| {
        let unit = or(&fields.time_unit, 1.0);
        let unit = maker.require(&unit, "positive and finite", |unit| unit > 0.0 && unit.is_finite())?;
        let data = Data { rows: rows.clone(), unit, interpolation: fields.interpolation };
        let passed = rows.partition_point(|&(time, _)| time <= 0.0);
        let out = maker.trajectory("out", data.line(passed, 0.0)[0]);
        Ok(Series { data, out, progress: Progress { passed, advance: 0.0 } })
    }))
}

struct Data {
    /// Time and value. There is at least one, and no time is less than the one before it.
    rows: Arc<[(f64, f64)]>,
    unit: f64,
    interpolation: Interpolation,
}

impl Data {
    /// The value and the slope at `now`, by when so many rows have been `passed`.
    fn line(&self, passed: usize, now: f64) -> [f64; 4] {
        let (from, value) = self.rows[passed.saturating_sub(1)];
        let slope = match self.rows.get(passed) {
            Some(&(to, next)) if passed > 0 && self.interpolation == Interpolation::Linear => {
                (next - value) / ((to - from) * self.unit)
            }
            _ => 0.0,
        };
        [value + slope * (now - from * self.unit).max(0.0), slope, 0.0, 0.0]
    }
}

struct Series {
    data: Data,
    out: Trajectory,
    progress: Progress,
}

#[derive(Serialize, Deserialize)]
struct Progress {
    passed: usize,
    advance: f64,
}

impl Atomic for Series {
    fn time_advance(&self) -> f64 {
        self.progress.advance
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, context: &mut Context) {
        let (Data { rows, unit, .. }, clock) = (&self.data, *context.clock());
        let tick = |row: usize| {
            rows.get(row).map_or(Tick::NEVER, |(time, _)| clock.resolution().nearest(time * unit))
        };
        // A resumed run may find the file shorter than it was.
        let mut passed = self.progress.passed.min(rows.len());
        while tick(passed) <= clock.now() {
            passed += 1;
        }
        context.steer(self.out, self.data.line(passed, clock.seconds()));
        self.progress = Progress { passed, advance: time_until(tick(passed), context) };
    }

    fn external(&mut self, _: f64, _: &Inputs, _: &mut Context) {}

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.progress)
    }
}
