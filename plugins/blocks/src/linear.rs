//! The integrator, and linear systems.

use portato_scenario::{Hybrid, Span, Transition};

use crate::api::*;
use crate::math::{IN_OUT, limits};
use crate::{numbered, or, with_finite};

pub(crate) fn plugin(app: &mut App) {
    app.add_kind(INTEGRATOR, integrator)
        .add_kind(TRANSFER_FUNCTION, transfer_function)
        .add_kind(STATE_SPACE, state_space);
}

/// States, inputs or outputs of one block.
const MOST: usize = 100;

const INTEGRATOR: KindInfo = KindInfo {
    name: "Integrator",
    summary: "The integral of the input, which stops at its limits",
    fields: &[("initial", "default 0"), ("min", "default none"), ("max", "default none")],
    ports: &[
        ("in", "in: the rate"),
        ("reset", "in: any message puts it back to `initial`"),
        ("set", "in: a message gives it that value, within its limits"),
        ("out", "out: signal"),
    ],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Integrator {
    initial: Option<Expr>,
    min: Option<Expr>,
    max: Option<Expr>,
}

fn integrator(Integrator { initial, min, max }: Integrator) -> Hybrid {
    let limited = min.is_some() || max.is_some();
    let free = |transition: Transition| if limited { transition.goto("free") } else { transition };
    let mut model = with_finite(limits(&min, &max), [("initial", or(&initial, 0.0))])
        .require("initial", "min <= initial && initial <= max", "within the limits")
        .input("in", 0.0)
        .input("reset", 0.0)
        .input("set", 0.0)
        .state("out", "initial")
        .der("out", "in")
        .transition(free(Transition::input("reset").set("out", "initial")))
        .transition(free(Transition::input("set").set("out", "clamp(set, min, max)")));
    // Each limit with the conditions for stopping at it and for leaving it.
    let stops =
        [(min, "min", "out <= min && in < 0", "in > 0"), (max, "max", "out >= max && in > 0", "in < 0")];
    let stops = || stops.iter().filter(|(given, ..)| given.is_some());
    if limited {
        model = model.phase("free");
    }
    for &(_, limit, reaches, _) in stops() {
        model = model.transition(Transition::when(reaches).set("out", limit).goto(limit));
    }
    for &(_, limit, _, leaves) in stops() {
        model = model.phase(limit).der("out", 0.0).transition(Transition::when(leaves).goto("free"));
    }
    model
}

const TRANSFER_FUNCTION: KindInfo = KindInfo {
    name: "TransferFunction",
    summary: "A ratio of polynomials in s, starting at rest",
    fields: &[
        ("numerator", "coefficients, the highest power first"),
        ("denominator", "likewise, and of at least that degree"),
    ],
    ports: IN_OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TransferFunction {
    numerator: Vec<Expr>,
    denominator: Vec<Expr>,
}

/// The observer form, whose first state is the output less its direct part. The solver's tolerances
/// then apply to what the user sees, however the coefficients are scaled.
fn transfer_function(fields: TransferFunction) -> Result<Hybrid, LoadError> {
    let [numerator, denominator] = [&fields.numerator, &fields.denominator]
        .map(|all| &all[all.iter().take_while(|coefficient| is_zero(coefficient)).count()..]);
    if fields.numerator.is_empty() || !(1..=MOST + 1).contains(&denominator.len()) {
        return Err(misshapen(format!("it needs a numerator, and a denominator of degree 0 to {MOST}")));
    } else if numerator.len() > denominator.len() {
        let message =
            "the numerator has a higher degree than the denominator, which would differentiate the input";
        return Err(numerator[0].text().error(message).help("add a fast pole"));
    }
    let (order, missing) = (denominator.len() - 1, denominator.len() - numerator.len());
    let mut model = Hybrid::new().input("in", 0.0);
    for (k, a) in denominator.iter().enumerate() {
        let b = k.checked_sub(missing).map_or(0.0.into(), |at| numerator[at].clone());
        model = with_finite(model, [(&*format!("a{k}"), a.clone()), (&*format!("b{k}"), b)]);
    }
    for k in 1..=order {
        let next = if k < order { format!("x{} + ", k + 1) } else { String::new() };
        let state = format!("x{k}");
        model = model.state(&state, 0.0).der(&state, format!("{next}b{k} / a0 * in - a{k} / a0 * out"));
    }
    let terms = [(order > 0).then_some("x1"), (missing == 0).then_some("b0 / a0 * in")];
    let out = total(terms.into_iter().flatten().map(str::to_owned));
    Ok(model.require("a0", "a0 != 0", "other than 0").output("out", out))
}

const STATE_SPACE: KindInfo = KindInfo {
    name: "StateSpace",
    summary: "dx/dt = a x + b in, out = c x + d in",
    fields: &[
        ("a, b, c", "matrices, as lists of rows"),
        ("d", "likewise, default zeros"),
        ("initial", "the states at the start, default zeros"),
    ],
    ports: &[
        ("in, or in1, in2, ...", "in: one for each column of b"),
        ("out, or out1, out2, ...", "out: a signal for each row of c"),
        ("x1, x2, ...", "out: the states"),
    ],
};

type Matrix = Vec<Vec<Expr>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StateSpace {
    a: Matrix,
    b: Matrix,
    c: Matrix,
    d: Option<Matrix>,
    initial: Option<Vec<Expr>>,
}

fn state_space(StateSpace { a, b, c, d, initial }: StateSpace) -> Result<Hybrid, LoadError> {
    let (n, m, p) = (a.len(), b.first().map_or(0, Vec::len), c.len());
    if n == 0 || n.max(m).max(p) > MOST {
        return Err(misshapen(format!(
            "it can have 1 to {MOST} states, and up to {MOST} inputs and outputs"
        )));
    }
    let d = d.unwrap_or_else(|| vec![vec![0.0.into(); m]; p]);
    let initial = initial.unwrap_or_else(|| vec![0.0.into(); n]);
    if initial.len() != n {
        return Err(misshapen(format!("`initial` must have a value for each of the {n} states")));
    }
    let states: Vec<String> = (1..=n).map(|k| format!("x{k}")).collect();
    let inputs: Vec<String> = (0..m).map(|k| numbered("in", k, m)).collect();

    let mut model = inputs.iter().fold(Hybrid::new(), |model, input| model.input(input, 0.0));
    // The terms of each derivative, and then of each output.
    let mut rows = vec![Vec::new(); n + p];
    let matrices = [
        ("a", a, 0..n, &states),
        ("b", b, 0..n, &inputs),
        ("c", c, n..n + p, &states),
        ("d", d, n..n + p, &inputs),
    ];
    for (name, matrix, range, columns) in matrices {
        if matrix.len() != range.len() || matrix.iter().any(|row| row.len() != columns.len()) {
            return Err(misshapen(format!("`{name}` must be {} by {}", range.len(), columns.len())));
        }
        for ((row, terms), i) in matrix.into_iter().zip(&mut rows[range]).zip(1..) {
            for ((entry, column), j) in
                row.into_iter().zip(columns).zip(1..).filter(|((entry, _), _)| !is_zero(entry))
            {
                let param = format!("{name}{i}_{j}");
                terms.push(format!("{param} * {column}"));
                model = with_finite(model, [(&*param, entry)]);
            }
        }
    }
    let mut rows = rows.into_iter().map(total);
    for ((state, value), rate) in states.iter().zip(initial).zip(&mut rows) {
        let param = format!("initial_{state}");
        model = with_finite(model, [(&*param, value)]).state(state, param).der(state, rate);
    }
    Ok(rows.enumerate().fold(model, |model, (k, value)| model.output(&numbered("out", k, p), value)))
}

/// Whether a coefficient is written as 0. Its term is then left out, so that a block without
/// feedthrough closes no algebraic loop and a sparse system stays sparse.
fn is_zero(coefficient: &Expr) -> bool {
    coefficient.text().as_str().parse() == Ok(0.0)
}

fn total(terms: impl IntoIterator<Item = String>) -> String {
    terms.into_iter().reduce(|sum, term| format!("{sum} + {term}")).unwrap_or("0".to_owned())
}

fn misshapen(message: String) -> LoadError {
    LoadError::new(Span::NONE, message)
}
