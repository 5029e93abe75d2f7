//! Evaluating a program whose arguments are known in part.

use portato_expr::{Binary, Draw, Op, Program};

/// Two thresholds this close, relatively, are one that was computed in two ways.
const ROUNDING: f64 = 1e-12;

/// What keeps a value from being known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Doubt {
    /// The slot of a clock, a signal or a continuous state.
    Slot(u32),
    Chance,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Partial {
    Known(f64),
    /// For a continuous state, the ends are excluded.
    Between(f64, f64, Doubt),
    Unknown(Doubt),
}

impl Partial {
    pub(crate) fn known(self) -> Result<f64, Doubt> {
        match self {
            Partial::Known(value) => Ok(value),
            Partial::Between(.., doubt) | Partial::Unknown(doubt) => Err(doubt),
        }
    }
}

/// The results of `program`.
pub(crate) fn results(program: &Program, args: &[Partial]) -> impl Iterator<Item = Partial> {
    let values = operations(program, args);
    program.results().iter().map(move |id| values[id.index()])
}

/// The value of each operation of `program`.
pub(crate) fn operations(program: &Program, args: &[Partial]) -> Vec<Partial> {
    let mut values: Vec<Partial> = Vec::with_capacity(program.ops().len());
    for &op in program.ops() {
        values.push(match op {
            Op::Const(bits) => Partial::Known(f64::from_bits(bits)),
            Op::Arg(slot) => args[slot as usize],
            Op::Unary(op, a) => {
                values[a.index()].known().map_or_else(Partial::Unknown, |a| Partial::Known(op.apply(a)))
            }
            Op::Binary(op, a, b) => binary(op, values[a.index()], values[b.index()]),
            Op::Select(condition, yes, no) => {
                let (yes, no) = (values[yes.index()], values[no.index()]);
                match values[condition.index()].known() {
                    Ok(truth) if truth.is_nan() => Partial::Known(truth),
                    Ok(truth) if truth > 0.0 => yes,
                    Err(doubt) if yes != no => Partial::Unknown(doubt),
                    _ => no,
                }
            }
            Op::Call(function, operands, arity) => {
                let args = operands[..arity.into()].iter().map(|id| values[id.index()].known());
                args.collect::<Result<Vec<_>, _>>()
                    .map_or_else(Partial::Unknown, |args| Partial::Known(function.apply(&args)))
            }
            Op::Draw(draw, parameters, _) => match (draw, parameters.map(|id| values[id.index()].known())) {
                (Draw::Uniform | Draw::Integer, [Ok(low), Ok(high), _])
                | (Draw::Triangular, [Ok(low), _, Ok(high)]) => Partial::Between(low, high, Doubt::Chance),
                _ => Partial::Unknown(Doubt::Chance),
            },
        });
    }
    values
}

fn binary(op: Binary, a: Partial, b: Partial) -> Partial {
    let (low, high, doubt, other, is_first) = match (a, b) {
        (Partial::Known(a), Partial::Known(b)) => return Partial::Known(op.apply(a, b)),
        (Partial::Between(low, high, doubt), Partial::Known(other)) => (low, high, doubt, other, true),
        (Partial::Known(other), Partial::Between(low, high, doubt)) => (low, high, doubt, other, false),
        _ => {
            // A delay may be random, so a doubt that is never acceptable goes first.
            let doubts = [a, b].into_iter().filter_map(|value| value.known().err());
            return Partial::Unknown(
                doubts.min_by_key(|&doubt| doubt == Doubt::Chance).unwrap_or(Doubt::Chance),
            );
        }
    };
    let at = |x: f64| if is_first { op.apply(x, other) } else { op.apply(other, x) };
    let is_monotone = matches!(op, Binary::Add | Binary::Sub)
        || other != 0.0 && (op == Binary::Mul || op == Binary::Div && is_first);
    let slack = ROUNDING * other.abs().min(f64::MAX);
    match op {
        Binary::Less | Binary::AtMost if doubt != Doubt::Chance && other <= low + slack => {
            Partial::Known(f64::from(!is_first))
        }
        Binary::Less | Binary::AtMost if doubt != Doubt::Chance && other >= high - slack => {
            Partial::Known(f64::from(is_first))
        }
        _ if is_monotone && other.is_finite() => {
            Partial::Between(at(low).min(at(high)), at(low).max(at(high)), doubt)
        }
        _ => Partial::Unknown(doubt),
    }
}
