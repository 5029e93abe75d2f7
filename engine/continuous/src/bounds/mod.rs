//! Bounds an expression over a stretch of time.
//!
//! Each value is a Taylor model: a polynomial in time with a bound on the rest. Plain intervals
//! would forget that `x - y` is zero when the two move together, and could never rule such a guard
//! out. Bounds are not rounded outwards, so they hold up to rounding error.

mod functions;
mod interval;
mod model;

use portato_expr::{Op, Program};

pub(crate) use interval::interval_program;
pub(crate) use model::Enclosure;

/// Bounds the one result of `program`. `values` is scratch space.
pub(crate) fn enclose(
    program: &Program,
    mut arg: impl FnMut(usize) -> Enclosure,
    values: &mut Vec<Enclosure>,
) -> Enclosure {
    values.clear();
    for &op in program.ops() {
        let value = match op {
            Op::Const(bits) => Enclosure::point(f64::from_bits(bits)),
            Op::Arg(index) => arg(index as usize),
            Op::Unary(op, a) => functions::unary(op, &values[a.index()]),
            Op::Binary(portato_expr::Binary::Mul, a, b) if a == b => values[a.index()].square(),
            Op::Binary(op, a, b) => functions::binary(op, &values[a.index()], &values[b.index()]),
            Op::Select(c, a, b) => {
                functions::select(&values[c.index()], &values[a.index()], &values[b.index()])
            }
            Op::Draw(..) | Op::Call(..) => Enclosure::UNKNOWN,
        };
        values.push(value);
    }
    values[program.results()[0].index()]
}

#[cfg(test)]
mod tests {
    use portato_expr::{Binary, Graph, Id, Unary};
    use proptest::prelude::*;

    use super::*;

    const UNARY: [Unary; 20] = {
        use Unary::*;
        [
            Neg, Abs, Sign, Floor, Ceil, Round, Sqrt, Exp, Ln, Log10, Log2, Sin, Cos, Tan, Asin, Acos, Atan,
            Sinh, Cosh, Tanh,
        ]
    };
    const BINARY: [Binary; 11] = {
        use Binary::*;
        [Add, Sub, Mul, Div, Rem, Pow, Min, Max, Atan2, Less, AtMost]
    };

    fn build(steps: &[(usize, usize, usize)]) -> Program {
        let mut graph = Graph::default();
        let mut ids: Vec<Id> = vec![graph.arg(0), graph.arg(1), graph.constant(5.0), graph.constant(-1.5)];
        for &(op, a, b) in steps {
            let (a, b) = (ids[ids.len() - 1 - a % ids.len()], ids[b % ids.len()]);
            ids.push(
                UNARY
                    .get(op)
                    .map(|&op| graph.unary(op, a))
                    .unwrap_or_else(|| graph.binary(BINARY[op - 20], a, b)),
            );
        }
        graph.program(&ids[ids.len() - 1..])
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 30_000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn an_enclosure_holds_every_value_on_the_way(
            steps in prop::collection::vec((0..31usize, 0..3usize, 0..8usize), 1..4),
            curves in [prop::array::uniform6(-2.0..2.0f64), prop::array::uniform6(-2.0..2.0f64)],
            radius in prop::sample::select(vec![1.0, 0.3, 0.01]),
        ) {
            let program = build(&steps);
            let bound = enclose(&program, |arg| Enclosure::polynomial(curves[arg], radius), &mut Vec::new());
            let horner = |terms: &[f64; 6], at: f64| terms.iter().rev().fold(0.0, |sum, term| sum * at + term);
            for s in (-20..=20).map(|step| f64::from(step) / 20.0) {
                let value = program.value(&curves.map(|curve| horner(&curve, s * radius)));
                if value.abs() < 1e100 {
                    let slack = 1e-7 * (1.0 + value.abs());
                    prop_assert!(bound.low - slack <= value && value <= bound.high + slack, "{value} in {bound:?}");
                    prop_assert!((value - horner(&bound.terms, s)).abs() <= bound.error * (1.0 + 1e-9) + slack);
                }
            }
        }
    }
}
