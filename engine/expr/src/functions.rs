//! The functions that expressions can call.

use crate::graph::Graph;
use crate::op::{Binary, Id, Unary};
use crate::random::Draw;

#[derive(Clone, Copy)]
pub(crate) enum Function {
    If,
    Unary(Unary),
    Binary(Binary),
    /// Two or more operands, folded from the left.
    Fold(Binary),
    Clamp,
    Hypot,
    Trunc,
    Draw(Draw, usize),
}

pub(crate) const FUNCTIONS: [(&str, Function); 38] = [
    ("if", Function::If),
    ("abs", Function::Unary(Unary::Abs)),
    ("min", Function::Fold(Binary::Min)),
    ("max", Function::Fold(Binary::Max)),
    ("clamp", Function::Clamp),
    ("sign", Function::Unary(Unary::Sign)),
    ("floor", Function::Unary(Unary::Floor)),
    ("ceil", Function::Unary(Unary::Ceil)),
    ("round", Function::Unary(Unary::Round)),
    ("trunc", Function::Trunc),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("pow", Function::Binary(Binary::Pow)),
    ("hypot", Function::Hypot),
    ("exp", Function::Unary(Unary::Exp)),
    ("ln", Function::Unary(Unary::Ln)),
    ("log10", Function::Unary(Unary::Log10)),
    ("log2", Function::Unary(Unary::Log2)),
    ("sin", Function::Unary(Unary::Sin)),
    ("cos", Function::Unary(Unary::Cos)),
    ("tan", Function::Unary(Unary::Tan)),
    ("asin", Function::Unary(Unary::Asin)),
    ("acos", Function::Unary(Unary::Acos)),
    ("atan", Function::Unary(Unary::Atan)),
    ("atan2", Function::Binary(Binary::Atan2)),
    ("sinh", Function::Unary(Unary::Sinh)),
    ("cosh", Function::Unary(Unary::Cosh)),
    ("tanh", Function::Unary(Unary::Tanh)),
    ("mod", Function::Binary(Binary::Rem)),
    ("uniform", Function::Draw(Draw::Uniform, 2)),
    ("randint", Function::Draw(Draw::Integer, 2)),
    ("bernoulli", Function::Draw(Draw::Bernoulli, 1)),
    ("exponential", Function::Draw(Draw::Exponential, 1)),
    ("normal", Function::Draw(Draw::Normal, 2)),
    ("lognormal", Function::Draw(Draw::LogNormal, 2)),
    ("gamma", Function::Draw(Draw::Gamma, 2)),
    ("weibull", Function::Draw(Draw::Weibull, 2)),
    ("triangular", Function::Draw(Draw::Triangular, 3)),
    ("poisson", Function::Draw(Draw::Poisson, 1)),
];

impl Function {
    pub(crate) fn named(name: &str) -> Option<Function> {
        FUNCTIONS.iter().find(|(known, _)| *known == name).map(|&(_, function)| function)
    }

    /// How many operands it takes; for a fold, the fewest.
    pub(crate) fn arity(self) -> usize {
        match self {
            Function::Unary(_) | Function::Trunc => 1,
            Function::Binary(_) | Function::Fold(_) | Function::Hypot => 2,
            Function::If | Function::Clamp => 3,
            Function::Draw(_, arity) => arity,
        }
    }

    /// The call, whose operands have been counted and typed.
    pub(crate) fn build(self, graph: &mut Graph, x: &[Id]) -> Id {
        match self {
            Function::If => graph.select(x[0], x[1], x[2]),
            Function::Unary(op) => graph.unary(op, x[0]),
            Function::Binary(op) | Function::Fold(op) => {
                x[1..].iter().fold(x[0], |so_far, &next| graph.binary(op, so_far, next))
            }
            Function::Clamp => {
                let raised = graph.binary(Binary::Max, x[0], x[1]);
                graph.binary(Binary::Min, raised, x[2])
            }
            Function::Hypot => {
                let [a, b] = [x[0], x[1]].map(|side| graph.binary(Binary::Mul, side, side));
                let sum = graph.binary(Binary::Add, a, b);
                graph.unary(Unary::Sqrt, sum)
            }
            Function::Trunc => {
                let zero = graph.constant(0.0);
                let negative = graph.binary(Binary::Less, x[0], zero);
                let [up, down] = [Unary::Ceil, Unary::Floor].map(|op| graph.unary(op, x[0]));
                graph.select(negative, up, down)
            }
            Function::Draw(draw, _) => {
                let unused = graph.constant(0.0);
                graph.draw(draw, [0, 1, 2].map(|index| x.get(index).copied().unwrap_or(unused)))
            }
        }
    }
}
