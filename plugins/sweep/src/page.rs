//! `report.html`: each mean against the first param, and the table of all. It needs no script.

use std::fmt::Write;

use indexmap::IndexSet;
use portato_expr::Value;

use crate::plan::Plan;
use crate::tables::{Estimate, Means, Point, Tally};

/// What the page shows at most. `means.csv` has the rest.
const QUANTITIES: usize = 12;
const POINTS: usize = 2_000;
const COLOURS: usize = 8;
/// The left, right, bottom and top of a plot's area.
const AREA: [f64; 4] = [80.0, 440.0, 220.0, 12.0];

const STYLE: &str = "body{display:block;padding:24px}.plots{display:flex;flex-wrap:wrap;gap:16px;margin:16px 0}\
    figure,.table{margin:0;padding:12px;background:var(--card);border:1px solid var(--line);border-radius:10px}\
    figure{flex:0 1 500px}.table{overflow:auto}svg text{fill:var(--muted);font-size:12px}\
    .table td,.table th{padding:3px 12px;text-align:right;white-space:nowrap}";

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn short(number: f64, digits: usize) -> String {
    Value::Number(format!("{number:.0$e}", digits - 1).parse().unwrap_or(number)).to_string()
}

pub(crate) fn page(title: &str, plan: &Plan, means: &Means, tally: &Tally) -> String {
    let (title, points) = (escaped(title), &means.points[..means.points.len().min(POINTS)]);
    let names = &means.names[..means.names.len().min(QUANTITIES)];
    let counts: String =
        tally.iter().map(|(status, count)| format!(" · {count} {}", escaped(status))).collect();
    let cut = if (points.len(), names.len()) == (means.points.len(), means.names.len()) {
        ""
    } else {
        " means.csv has more."
    };
    let mut page = format!(
        "<!doctype html><html lang=en><meta charset=utf-8><meta name=viewport content='width=device-width'>\
         <title>{title}</title><style>{}{STYLE}</style><h1>{title}</h1><p>{} runs{counts}</p>\
         <p>Means over the seeds whose run reached its end, with 95% confidence intervals.{cut}</p>",
        portato_report::STYLE,
        plan.runs(),
    );
    let layout = Layout::new(plan, points);
    for (series, label) in
        layout.series.iter().enumerate().filter(|(series, label)| *series < COLOURS && !label.is_empty())
    {
        let _ = write!(page, "<span style='color:var(--series-{series})'>● {}</span> ", escaped(label));
    }
    page += "<div class=plots>";
    for (quantity, name) in names.iter().enumerate() {
        let _ = write!(page, "<figure><b>{}</b>{}</figure>", escaped(name), layout.plot(points, quantity));
    }
    page += "</div><div class=table><table><tr>";
    let headings =
        plan.axes.iter().map(|axis| axis.name.as_str()).chain(["runs"]).chain(names.iter().copied());
    page.extend(headings.map(|heading| format!("<th>{}", escaped(heading))));
    for point in points {
        let shown = |Estimate { mean, margin }| {
            short(mean, 6) + &margin.map(|margin| format!(" ± {}", short(margin, 2))).unwrap_or_default()
        };
        let figures =
            point.estimates[..names.len()].iter().map(|estimate| estimate.map(shown).unwrap_or_default());
        page += "<tr>";
        page.extend(
            point
                .values
                .iter()
                .cloned()
                .chain([point.runs.to_string()])
                .chain(figures)
                .map(|cell| format!("<td>{}", escaped(&cell))),
        );
    }
    page + "</table></div></html>\n"
}

/// Where the points stand across a plot. Those that differ in the other grid params are different series.
struct Layout {
    /// Each point's position, and its series.
    places: Vec<(f64, usize)>,
    series: IndexSet<String>,
    /// Some positions with their labels, and the name of the axis.
    ticks: Vec<(f64, String)>,
    name: String,
    joined: bool,
}

impl Layout {
    fn new(plan: &Plan, points: &[Point]) -> Layout {
        let first = |point: &Point| point.values.first().cloned().unwrap_or_default();
        let labels: IndexSet<String> = points.iter().map(first).collect();
        let numbers: Option<Vec<f64>> =
            labels.iter().map(|label| label.parse().ok().filter(|x: &f64| x.is_finite())).collect();
        let joined = numbers.is_some() && plan.axes.iter().all(|axis| !axis.is_random());
        let numbers = numbers.unwrap_or_else(|| (0..labels.len()).map(|at| at as f64).collect());
        let across = scale(numbers.iter().copied(), AREA[0] + 16.0, AREA[1] - 16.0);
        let mut series = IndexSet::new();
        let place = |point: &Point| {
            let others = plan.axes.iter().zip(&point.values).skip(1).filter(|(axis, _)| !axis.is_random());
            let label =
                others.map(|(axis, value)| format!("{} = {value}", axis.name)).collect::<Vec<_>>().join(", ");
            (across(numbers[labels.get_index_of(&first(point)).unwrap_or(0)]), series.insert_full(label).0)
        };
        let places = points.iter().map(place).collect();
        let label = |text: &String| text.parse().map_or_else(|_| text.clone(), |number| short(number, 4));
        let mut ticks: Vec<_> = numbers.iter().map(|&x| across(x)).zip(labels.iter().map(label)).collect();
        ticks.sort_by(|a, b| a.0.total_cmp(&b.0));
        ticks.dedup_by(|next, kept| next.0 - kept.0 < 50.0);
        Layout {
            places,
            series,
            ticks,
            joined,
            name: plan.axes.first().map(|axis| axis.name.clone()).unwrap_or_default(),
        }
    }

    fn plot(&self, points: &[Point], quantity: usize) -> String {
        let known = points.iter().zip(&self.places).filter_map(|(point, &place)| {
            let Estimate { mean, margin } = point.estimates[quantity]?;
            Some((place, mean, margin.unwrap_or(0.0))).filter(|(_, mean, margin)| (mean + margin).is_finite())
        });
        let ends = known.clone().flat_map(|(_, mean, margin)| [mean - margin, mean + margin]);
        let (up, (low, high)) = (scale(ends.clone(), AREA[2], AREA[3]), extent(ends));
        let mut svg = "<svg viewBox='0 0 460 260'>".to_owned();
        for value in
            (0..=4).map(|step| low + (high - low) * f64::from(step) / 4.0).filter(|value| value.is_finite())
        {
            let (y, [left, right, ..]) = (up(value), AREA);
            let _ = write!(
                svg,
                "<path d='M{left} {y:.1}H{right}' stroke='var(--line)'/><text x='74' y='{:.1}' text-anchor='end'>{}</text>",
                y + 4.0,
                short(value, 5)
            );
        }
        let labels = self.ticks.iter().map(|(x, label)| (*x, 238, label)).chain([(260.0, 256, &self.name)]);
        svg.extend(labels.map(|(x, y, label)| {
            format!("<text x='{x:.1}' y='{y}' text-anchor='middle'>{}</text>", escaped(label))
        }));
        let mut last = vec![None; self.series.len()];
        for ((x, series), mean, margin) in known {
            let (colour, [y, bottom, top]) = (
                format!("var(--series-{})", series % COLOURS),
                [mean, mean - margin, mean + margin].map(&up),
            );
            let (from_x, from_y) = last[series].replace((x, y)).filter(|_| self.joined).unwrap_or((x, y));
            let _ = write!(
                svg,
                "<path d='M{from_x:.1} {from_y:.1}L{x:.1} {y:.1}M{x:.1} {bottom:.1}V{top:.1}' stroke='{colour}'/>"
            );
            let _ = write!(svg, "<circle cx='{x:.1}' cy='{y:.1}' r='3' fill='{colour}'/>");
        }
        svg + "</svg>"
    }
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

/// Maps the extent of `values` to the positions `from` and `to`.
fn scale<I: Iterator<Item = f64>>(values: I, from: f64, to: f64) -> impl Fn(f64) -> f64 + use<I> {
    let (low, high) = extent(values);
    move |value| from + (to - from) * if high > low { (value - low) / (high - low) } else { 0.5 }
}
