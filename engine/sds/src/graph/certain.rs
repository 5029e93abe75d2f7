//! Finds out whether a rule that draws has only one possible result, as `bernoulli(0)` has.

use portato_expr::{Binary, Draw, Op, Program};

/// What is known of a value without drawing anything.
#[derive(Clone, Copy, PartialEq)]
enum Known {
    Exactly(f64),
    /// From the first up to, but not including, the second.
    Within(f64, f64),
    Nothing,
}

/// The result of `program`, if no draw can affect it.
pub(super) fn result(program: &Program, args: &[f64]) -> Option<f64> {
    use Known::{Exactly, Nothing, Within};
    let mut known: Vec<Known> = Vec::with_capacity(program.ops().len());
    for &op in program.ops() {
        let at = |id: portato_expr::Id| known[id.index()];
        known.push(match op {
            Op::Const(bits) => Exactly(f64::from_bits(bits)),
            Op::Arg(index) => Exactly(args[index as usize]),
            Op::Unary(op, a) => match at(a) {
                Exactly(a) => Exactly(op.apply(a)),
                _ => Nothing,
            },
            Op::Binary(op, a, b) => match (op, at(a), at(b)) {
                (_, Exactly(a), Exactly(b)) => Exactly(op.apply(a, b)),
                (Binary::Less, Within(low, _), Exactly(b)) if low >= b => Exactly(0.0),
                (Binary::Less | Binary::AtMost, Within(_, high), Exactly(b)) if high <= b => Exactly(1.0),
                _ => Nothing,
            },
            Op::Select(condition, yes, no) => match at(condition) {
                Exactly(condition) if condition.is_nan() => Exactly(condition),
                Exactly(condition) => at(if condition > 0.0 { yes } else { no }),
                _ if at(yes) == at(no) => at(yes),
                _ => Nothing,
            },
            Op::Call(function, operands, arity) => {
                let args = operands[..arity.into()]
                    .iter()
                    .map(|&id| if let Exactly(arg) = at(id) { Some(arg) } else { None });
                args.collect::<Option<Vec<_>>>().map_or(Nothing, |args| Exactly(function.apply(&args)))
            }
            Op::Draw(draw, [a, b, _], _) => match (draw, at(a), at(b)) {
                (Draw::Bernoulli, Exactly(p), _) if p == 0.0 || p == 1.0 => Exactly(p),
                // A draw that cannot be made must be reported, not waved through as uncertain.
                (Draw::Bernoulli, Exactly(p), _) if !(0.0..=1.0).contains(&p) => Exactly(f64::NAN),
                (Draw::Uniform, Exactly(low), Exactly(high)) if low < high => Within(low, high),
                _ => Nothing,
            },
        });
    }
    match known[program.results()[0].index()] {
        Exactly(value) => Some(value),
        _ => None,
    }
}
