//! A derivative made smooth: each discontinuity in it becomes a switch, held between events.

use std::sync::{Arc, OnceLock};

use portato_expr::{Binary, Graph, Id, Op, Program, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Shape;

/// The right-hand side of a family of equations.
///
/// Its programs take curves, then clocks, then constants, the last of which are its switches.
#[derive(Debug)]
pub struct Rate {
    /// With the switches held, so that a solver can step across one and the event be located after.
    pub smooth: Program,
    /// As it was written. It serves where `smooth` is not defined beyond a switch.
    pub exact: Program,
    /// How many of the arguments are curves.
    pub curves: usize,
    /// How many are clocks.
    pub clocks: usize,
    pub(crate) switches: Vec<Switch>,
    gradient: OnceLock<Program>,
}

/// The true value of one switch, from some of the rate's arguments.
#[derive(Debug)]
pub(crate) struct Switch {
    pub(crate) shape: Arc<Shape>,
    pub(crate) picks: Vec<u32>,
}

impl Rate {
    pub(crate) fn new(shape: &Shape) -> Rate {
        let (mut graph, written) = shape.unpack();
        let root = graph.rewrite(written, |graph, _, op| expose_switch(graph, op));
        let jumps = jumps(&graph, root, shape.varying());
        let (mut switches, mut held) = (Vec::new(), FxHashMap::default());
        for (jump, matters) in relevance(&mut graph, root, &jumps) {
            held.insert(jump, graph.arg((shape.args + switches.len()) as u32));
            let zero = graph.constant(0.0);
            let value = graph.select(matters, jump, zero);
            switches.push(Switch::new(&graph.program(&[value]), shape));
        }
        // Where nothing needs holding, the original keeps its cheaper `abs`, `min` and `max`.
        let smooth =
            if held.is_empty() { written } else { graph.rewrite(root, |_, id, _| held.get(&id).copied()) };
        Rate {
            smooth: graph.program(&[smooth]),
            exact: graph.program(&[written]),
            curves: shape.curves,
            clocks: shape.clocks,
            switches,
            gradient: OnceLock::new(),
        }
    }

    /// The partial derivative of `smooth` by each curve.
    pub fn gradient(&self) -> &Program {
        self.gradient.get_or_init(|| {
            let mut graph = Graph::default();
            let root = graph.splice(&self.smooth, Graph::arg)[0];
            let partials = graph.gradient(root, self.curves as u32);
            graph.program(&partials)
        })
    }
}

impl Switch {
    fn new(program: &Program, of: &Shape) -> Switch {
        let picks = program.reads().to_vec();
        let below = |end: usize| picks.partition_point(|&pick| (pick as usize) < end);
        let mut graph = Graph::default();
        let root = graph.splice(program, |graph, index| graph.arg(below(index as usize) as u32));
        let counts = [below(of.curves), below(of.varying()) - below(of.curves), picks.len()];
        Switch { shape: Arc::new(Shape::new(graph.program(&root), counts)), picks }
    }
}

/// Writes a function with a kink or a jump in terms of a comparison or a staircase.
fn expose_switch(graph: &mut Graph, op: Op) -> Option<Id> {
    match op {
        Op::Unary(Unary::Abs, a) => {
            let (zero, flipped) = (graph.constant(0.0), graph.unary(Unary::Neg, a));
            let negative = graph.binary(Binary::Less, a, zero);
            Some(graph.select(negative, flipped, a))
        }
        Op::Binary(extreme @ (Binary::Min | Binary::Max), a, b) => {
            let less = graph.binary(Binary::Less, a, b);
            Some(if extreme == Binary::Min { graph.select(less, a, b) } else { graph.select(less, b, a) })
        }
        Op::Binary(Binary::Rem, a, b) => {
            let quotient = graph.binary(Binary::Div, a, b);
            let whole = graph.unary(Unary::Floor, quotient);
            let taken = graph.binary(Binary::Mul, b, whole);
            Some(graph.binary(Binary::Sub, a, taken))
        }
        // The angle jumps on the negative x axis. In the left half plane it is measured from there.
        Op::Binary(Binary::Atan2, y, x) => {
            let [zero, up, down] =
                [0.0, std::f64::consts::PI, -std::f64::consts::PI].map(|c| graph.constant(c));
            let [left, below] = [x, y].map(|side| graph.binary(Binary::Less, side, zero));
            let [minus_y, minus_x] = [y, x].map(|side| graph.unary(Unary::Neg, side));
            let (turn, from_axis) =
                (graph.select(below, down, up), graph.binary(Binary::Atan2, minus_y, minus_x));
            let (turned, plain) = (graph.binary(Binary::Add, from_axis, turn), graph.add(op));
            Some(graph.select(left, turned, plain))
        }
        _ => None,
    }
}

/// The comparisons and staircases whose operands change continuously.
fn jumps(graph: &Graph, root: Id, varying: usize) -> FxHashSet<Id> {
    let (mut moving, mut jumps) = (FxHashSet::default(), FxHashSet::default());
    for id in graph.reachable(&[root]) {
        let op = graph.op(id);
        let mut moves = matches!(op, Op::Arg(index) if (index as usize) < varying);
        op.for_each_operand(|operand| moves |= moving.contains(&operand));
        if moves {
            if op.is_discrete() { &mut jumps } else { &mut moving }.insert(id);
        }
    }
    jumps
}

/// The jumps that the result depends on, each with the condition under which it does. One in a
/// branch that is not taken must cause no event.
fn relevance(graph: &mut Graph, root: Id, jumps: &FxHashSet<Id>) -> Vec<(Id, Id)> {
    let always = graph.constant(1.0);
    let mut matters: FxHashMap<Id, Id> = FxHashMap::from_iter([(root, always)]);
    let mut found = Vec::new();
    for id in graph.reachable(&[root]).into_iter().rev() {
        let Some(&here) = matters.get(&id) else { continue };
        let mut uses = Vec::new();
        match graph.op(id) {
            _ if jumps.contains(&id) => found.push((id, here)),
            Op::Select(condition, yes, no) => {
                let otherwise = graph.not(condition);
                uses = vec![
                    (condition, here),
                    (yes, graph.and(here, condition)),
                    (no, graph.and(here, otherwise)),
                ];
            }
            op => op.for_each_operand(|operand| uses.push((operand, here))),
        }
        for (operand, when) in uses {
            let either = match matters.get(&operand) {
                Some(&before) if before != when && when != always => graph.or(before, when),
                _ => when,
            };
            matters.insert(operand, either);
        }
    }
    found
}
