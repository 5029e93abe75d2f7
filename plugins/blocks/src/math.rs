//! Memoryless functions of signals.

use std::ops::Range;

use portato_scenario::{Hybrid, Span, Text};

use crate::api::*;
use crate::{finite, or, with_finite};

pub(crate) fn plugin(app: &mut App) {
    app.add_kind(GAIN, gain)
        .add_kind(SUM, sum)
        .add_kind(PRODUCT, product)
        .add_kind(SATURATION, saturation)
        .add_kind(LOOKUP, lookup);
}

pub(crate) const IN_OUT: &[(&str, &str)] =
    &[("in", "in: a signal, or the last message"), ("out", "out: signal")];

const GAIN: KindInfo = KindInfo {
    name: "Gain",
    summary: "The input times a constant",
    fields: &[("gain", "the constant")],
    ports: IN_OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Gain {
    gain: Expr,
}

fn gain(Gain { gain }: Gain) -> Hybrid {
    finite([("gain", gain)]).input("in", 0.0).output("out", "gain * in")
}

const SUM: KindInfo = KindInfo {
    name: "Sum",
    summary: "Adds and subtracts its inputs",
    fields: &[("signs", "a + or a - for each input, default \"++\"")],
    ports: &[("in1, in2, ...", "in: each starts at 0"), ("out", "out: signal")],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sum {
    signs: Option<Text>,
}

fn sum(Sum { signs }: Sum) -> Result<Hybrid, LoadError> {
    fold(&signs.unwrap_or("++".into()), ['+', '-'], "0")
}

const PRODUCT: KindInfo = KindInfo {
    name: "Product",
    summary: "Multiplies and divides its inputs",
    fields: &[("operators", "a * or a / for each input, default \"**\"")],
    ports: &[("in1, in2, ...", "in: each starts at 1"), ("out", "out: signal")],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Product {
    operators: Option<Text>,
}

fn product(Product { operators }: Product) -> Result<Hybrid, LoadError> {
    fold(&operators.unwrap_or("**".into()), ['*', '/'], "1")
}

/// Applies each of `operators` to `neutral` and an input of its own.
fn fold(operators: &Text, allowed: [char; 2], neutral: &str) -> Result<Hybrid, LoadError> {
    const MOST: usize = 1_000;
    let text = operators.as_str();
    if !(1..=MOST).contains(&text.len()) || !text.chars().all(|operator| allowed.contains(&operator)) {
        let [one, other] = allowed;
        return Err(
            operators.error(format!("expected a `{one}` or a `{other}` for each of 1 to {MOST} inputs"))
        );
    }
    let (mut model, mut out) = (Hybrid::new(), neutral.to_owned());
    for (operator, number) in text.chars().zip(1..) {
        model = model.input(&format!("in{number}"), neutral);
        out += &format!(" {operator} in{number}");
    }
    Ok(model.output("out", out))
}

const SATURATION: KindInfo = KindInfo {
    name: "Saturation",
    summary: "The input, kept between limits",
    fields: &[("min", "default none"), ("max", "default none")],
    ports: IN_OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Saturation {
    min: Option<Expr>,
    max: Option<Expr>,
}

fn saturation(Saturation { min, max }: Saturation) -> Hybrid {
    let raised = if min.is_some() { "max(in, min)" } else { "in" };
    let out = if max.is_some() { format!("min({raised}, max)") } else { raised.to_owned() };
    limits(&min, &max).input("in", 0.0).output("out", out)
}

/// A model with the params `min` and `max`.
pub(crate) fn limits(min: &Option<Expr>, max: &Option<Expr>) -> Hybrid {
    Hybrid::new()
        .param("min", or(min, f64::NEG_INFINITY))
        .param("max", or(max, f64::INFINITY))
        .require("min", "min < inf", "less than infinity")
        .require("max", "min <= max && max > -inf", "at least `min`")
}

const LOOKUP: KindInfo = KindInfo {
    name: "Lookup",
    summary: "Straight lines through a table of points, level beyond its ends",
    fields: &[("points", "[(in, out), ...], in rising order of the input")],
    ports: IN_OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Lookup {
    points: Vec<(Expr, Expr)>,
}

fn lookup(Lookup { points }: Lookup) -> Result<Hybrid, LoadError> {
    const MOST: usize = 5_000;
    let count = points.len();
    if !(2..=MOST).contains(&count) {
        return Err(LoadError::new(Span::NONE, format!("a table needs 2 to {MOST} points, not {count}")));
    }
    let mut model = Hybrid::new();
    for (at, (x, y)) in points.into_iter().enumerate() {
        let name = format!("x{at}");
        model = with_finite(model, [(&*name, x), (&*format!("y{at}"), y)]);
        if at > 0 {
            model = model.require(&name, &format!("x{} < {name}", at - 1), "above the point before it");
        }
    }
    Ok(model.input("in", 0.0).output("out", pieces(0..count + 1, count)))
}

/// A choice among the pieces in `range`, of which piece `k` ends at point `k`. Halving keeps the
/// expression shallow.
fn pieces(range: Range<usize>, points: usize) -> String {
    let (first, middle) = (range.start, range.start + range.len() / 2);
    match range.len() {
        1 if first == 0 => "y0".to_owned(),
        1 if first == points => format!("y{}", points - 1),
        1 => format!("y{a} + (y{first} - y{a}) / (x{first} - x{a}) * (in - x{a})", a = first - 1),
        _ => {
            let [below, above] = [first..middle, middle..range.end].map(|half| pieces(half, points));
            format!("if(in < x{}, {below}, {above})", middle - 1)
        }
    }
}
