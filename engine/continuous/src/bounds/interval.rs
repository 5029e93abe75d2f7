//! Bounds an expression by plain intervals, in a program that can be compiled.
//!
//! This is enough for most guards, which compare one moving value with a limit, and costs a small part
//! of what Taylor models do. Rounding never reverses an order, so the bounds hold for the computed values.

use portato_expr::{Binary, Graph, Id, Op, Program, Unary};

use crate::shape::Shape;

/// A program for the least and the greatest value of `shape`, unless a function in it has no rule here.
///
/// It takes the shape's arguments, with the least value of each that varies, and then their greatest.
/// Either result is NaN where the expression can be.
pub(crate) fn interval_program(shape: &Shape) -> Option<Program> {
    let (mut graph, mut ranges) = (Graph::default(), Vec::<[Id; 2]>::new());
    for &op in shape.program.ops() {
        let at = |id: Id| ranges[id.index()];
        let mut moves = false;
        op.for_each_operand(|operand| moves |= at(operand)[0] != at(operand)[1]);
        let range = match op {
            Op::Arg(index) if (index as usize) < shape.varying() => {
                [index, shape.args as u32 + index].map(|place| graph.arg(place))
            }
            Op::Draw(..) | Op::Call(..) => return None,
            _ if !moves => [graph.add(op.map(|operand| at(operand)[0])); 2],
            Op::Unary(op, a) => unary(&mut graph, op, at(a))?,
            Op::Binary(op, a, b) => binary(&mut graph, op, at(a), at(b))?,
            Op::Select(condition, yes, no) => select(&mut graph, at(condition), at(yes), at(no)),
            _ => return None,
        };
        ranges.push(range);
    }
    Some(graph.program(&ranges[shape.program.results()[0].index()]))
}

fn unary(graph: &mut Graph, op: Unary, [low, high]: [Id; 2]) -> Option<[Id; 2]> {
    Some(match op {
        Unary::Neg => [high, low].map(|end| graph.unary(op, end)),
        Unary::Abs => {
            let ([least, most], zero) = (unary(graph, Unary::Neg, [low, high])?, graph.constant(0.0));
            let nearest = graph.binary(Binary::Max, low, least);
            [graph.binary(Binary::Max, nearest, zero), graph.binary(Binary::Max, high, most)]
        }
        _ => return None,
    })
}

fn binary(graph: &mut Graph, op: Binary, a: [Id; 2], b: [Id; 2]) -> Option<[Id; 2]> {
    let mut corner = |left: usize, right: usize| graph.binary(op, a[left], b[right]);
    Some(match op {
        Binary::Add | Binary::Min | Binary::Max => [corner(0, 0), corner(1, 1)],
        Binary::Sub => [corner(0, 1), corner(1, 0)],
        Binary::Less | Binary::AtMost => [corner(1, 0), corner(0, 1)],
        Binary::Mul => {
            let corners = [corner(0, 0), corner(1, 1), corner(0, 1), corner(1, 0)];
            [Binary::Min, Binary::Max].map(|extreme| {
                let distinct = if a[0] == a[1] || b[0] == b[1] { &corners[1..2] } else { &corners[1..] };
                distinct.iter().fold(corners[0], |so_far, &next| graph.binary(extreme, so_far, next))
            })
        }
        // A divisor that moves may pass through zero.
        Binary::Div if b[0] == b[1] => {
            let (first, last) = (corner(0, 0), corner(1, 0));
            [Binary::Min, Binary::Max].map(|extreme| graph.binary(extreme, first, last))
        }
        _ => return None,
    })
}

fn select(graph: &mut Graph, [always, ever]: [Id; 2], yes: [Id; 2], no: [Id; 2]) -> [Id; 2] {
    [(0, Binary::Min), (1, Binary::Max)].map(|(end, extreme)| {
        let otherwise = if always == ever {
            no[end]
        } else {
            let either = graph.binary(extreme, yes[end], no[end]);
            graph.select(ever, either, no[end])
        };
        graph.select(always, yes[end], otherwise)
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const BINARY: [Binary; 8] = {
        use Binary::*;
        [Add, Sub, Mul, Div, Min, Max, Less, AtMost]
    };

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_interval_holds_every_value_in_the_box(
            steps in prop::collection::vec((0..11usize, 0..3usize, 0..9usize, 0..9usize), 1..6),
            [x, y, constant] in prop::array::uniform3(-2.0..2.0f64),
            widths in prop::array::uniform2(0.0..2.0f64),
        ) {
            let mut graph = Graph::default();
            let mut ids: Vec<Id> = (0..3).map(|arg| graph.arg(arg)).collect();
            for (op, a, b, c) in steps {
                let (a, b, c) = (ids[ids.len() - 1 - a], ids[b % ids.len()], ids[c % ids.len()]);
                ids.push(match op {
                    8 => graph.unary(Unary::Neg, a),
                    9 => graph.unary(Unary::Abs, a),
                    10 => graph.select(a, b, c),
                    _ => graph.binary(BINARY[op], a, b),
                });
            }
            let shape = Shape::new(graph.program(&ids[ids.len() - 1..]), [2, 0, 3]);
            let Some(program) = interval_program(&shape) else { return Ok(()) };
            let mut range = [0.0; 2];
            program.interpret(&[x, y, constant, x + widths[0], y + widths[1]], &mut range, None);
            for point in (0..25).filter(|_| range.iter().all(|end| end.is_finite())) {
                let [across, up] = [point % 5, point / 5].map(|part| f64::from(part) / 4.0);
                let mut value = [0.0];
                shape.program.interpret(&[x + across * widths[0], y + up * widths[1], constant], &mut value, None);
                prop_assert!(range[0] <= value[0] && value[0] <= range[1], "{value:?} in {range:?}");
            }
        }
    }
}
