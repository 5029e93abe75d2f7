//! By how much the comparisons in a guard hold.

use std::sync::Arc;

use portato_expr::{Binary, Op, Program};

use super::Shape;

/// The value of an armed watch whose state has sunk.
pub(crate) const SUNK: f64 = 2.0;
/// Guards with more states than this are not about a floor.
const MOST_CURVES: usize = 32;

/// One comparison in a guard.
#[derive(Debug)]
pub(crate) struct Margin {
    /// By how much it holds, and the gradient of that by the varying arguments.
    pub(crate) program: Program,
    /// The guard, but [`SUNK`] where the margin times a further argument exceeds one more.
    pub(crate) armed: Arc<Shape>,
}

pub(crate) fn margins(shape: &Shape) -> &[Margin] {
    shape.margins.get_or_init(|| {
        let (mut graph, guard) = shape.unpack();
        let comparisons = graph.reachable(&[guard]).into_iter().filter(|_| shape.curves <= MOST_CURVES);
        let margin = |id| {
            let Op::Binary(Binary::Less | Binary::AtMost, a, b) = graph.op(id) else { return None };
            let by = graph.binary(Binary::Sub, b, a);
            let mut results = graph.gradient(by, shape.varying() as u32);
            if results[..shape.curves].iter().all(|&partial| graph.as_constant(partial) == Some(0.0)) {
                return None;
            }
            results.insert(0, by);
            let [inward, limit] = [0, 1].map(|extra| graph.arg(shape.args as u32 + extra));
            let depth = graph.binary(Binary::Mul, by, inward);
            let sunk = graph.binary(Binary::Less, limit, depth);
            let both = graph.and(guard, sunk);
            let level = graph.binary(Binary::Add, guard, both);
            let armed =
                Arc::new(Shape::new(graph.program(&[level]), [shape.curves, shape.clocks, shape.args + 2]));
            Some(Margin { program: graph.program(&results), armed })
        };
        comparisons.filter_map(margin).collect()
    })
}
