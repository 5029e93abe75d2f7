//! `runs.csv`, and the means over the seeds in `means.csv`.

use std::io::{self, Write};

use indexmap::IndexSet;
use portato_expr::Value;

use crate::plan::Plan;
use crate::runner::Row;

/// The names of the final values and the measures, as they first appear.
fn columns<'a>(plan: &'a Plan, rows: &[&'a Row]) -> IndexSet<&'a str> {
    let is_signal = |name: &&str| plan.measures.iter().all(|(measure, _)| measure != name);
    let signals = rows.iter().flat_map(|row| row.values.keys()).map(String::as_str).filter(is_signal);
    signals.chain(plan.measures.iter().map(|(name, _)| name.as_str())).collect()
}

/// Keeps a spreadsheet from taking text for a formula.
fn text(cell: &str) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err();
    if is_formula { format!("'{cell}") } else { cell.to_owned() }
}

pub(crate) fn runs(plan: &Plan, rows: &[&Row], file: &mut dyn Write) -> io::Result<()> {
    let (columns, mut csv) = (columns(plan, rows), csv::Writer::from_writer(file));
    let names = plan.axes.iter().map(|axis| axis.name.as_str()).chain(["seed", "status", "time"]);
    csv.write_record(names.chain(columns.iter().copied()).chain(["message"]))?;
    for row in rows {
        let ending = [plan.seed(row.run).to_string(), row.status.clone(), row.time.clone()];
        let values = columns.iter().map(|&name| row.values.get(name).cloned().unwrap_or_default());
        let cells = plan.values(row.run).into_iter().chain(ending).chain(values).chain([row.message.clone()]);
        csv.write_record(cells.map(|cell| text(&cell)))?;
    }
    csv.flush()
}

/// A mean, and half the width of its 95% confidence interval if there are several values.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub(crate) mean: f64,
    pub(crate) margin: Option<f64>,
}

impl Estimate {
    fn of(values: &[f64]) -> Option<Estimate> {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let margin =
            (count > 1.0).then(|| distrs::StudentsT::ppf(0.975, count - 1.0) * (variance / count).sqrt());
        (count > 0.0).then_some(Estimate { mean, margin })
    }
}

/// One setting of the params.
pub(crate) struct Point {
    pub(crate) values: Vec<String>,
    /// The seeds whose run reached its end.
    pub(crate) runs: usize,
    pub(crate) estimates: Vec<Option<Estimate>>,
}

pub(crate) struct Means<'a> {
    /// The measures and then the signals that are numbers or booleans.
    pub(crate) names: Vec<&'a str>,
    pub(crate) points: Vec<Point>,
}

impl<'a> Means<'a> {
    pub(crate) fn of(plan: &'a Plan, rows: &[&'a Row]) -> Means<'a> {
        let number = |row: &Row, name: &str| {
            let cell = row.values.get(name)?;
            cell.parse().ok().or_else(|| cell.parse::<bool>().ok().map(f64::from))
        };
        let mut names: Vec<&str> = columns(plan, rows).into_iter().collect();
        names.rotate_right(plan.measures.len());
        names.retain(|name| rows.iter().any(|row| number(row, name).is_some()));
        let point = |seeds: &[&Row]| {
            let whole: Vec<&Row> =
                seeds.iter().copied().filter(|row| matches!(&*row.status, "ok" | "failed")).collect();
            let estimate = |name: &&str| {
                Estimate::of(&whole.iter().filter_map(|row| number(row, name)).collect::<Vec<_>>())
            };
            Point {
                values: plan.values(seeds[0].run),
                runs: whole.len(),
                estimates: names.iter().map(estimate).collect(),
            }
        };
        Means {
            points: rows.chunk_by(|a, b| a.run / plan.seeds == b.run / plan.seeds).map(point).collect(),
            names,
        }
    }

    pub(crate) fn write(&self, plan: &Plan, file: &mut dyn Write) -> io::Result<()> {
        let mut csv = csv::Writer::from_writer(file);
        let names = self.names.iter().flat_map(|name| [format!("{name} mean"), format!("{name} margin")]);
        csv.write_record(
            plan.axes.iter().map(|axis| axis.name.clone()).chain(["runs".to_owned()]).chain(names),
        )?;
        for point in &self.points {
            let figures = point
                .estimates
                .iter()
                .flat_map(|estimate| [estimate.map(|it| it.mean), estimate.and_then(|it| it.margin)]);
            let figures = figures
                .map(|figure| figure.map(|figure| Value::Number(figure).to_string()).unwrap_or_default());
            csv.write_record(
                point.values.iter().map(|value| text(value)).chain([point.runs.to_string()]).chain(figures),
            )?;
        }
        csv.flush()
    }
}

/// How many finished runs have each status.
pub type Tally = indexmap::IndexMap<String, usize>;
