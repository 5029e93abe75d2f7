//! Exact derivatives.

use std::f64::consts::{LN_2, LN_10};

use rustc_hash::FxHashMap;

use crate::graph::Graph;
use crate::op::{Binary, Id, Op, Unary};

/// A derivative. `None` is a zero that is known by structure, and so costs nothing.
type Rate = Option<Id>;

impl Graph {
    /// The derivative of `of` along a direction, where `rate` gives the derivative of each argument
    /// (`None` for a constant one). At a kink it is the derivative of one side, and at a jump 0.
    pub fn derivative(&mut self, of: Id, mut rate: impl FnMut(&mut Graph, u32) -> Option<Id>) -> Id {
        let mut rates: FxHashMap<Id, Id> = FxHashMap::default();
        for id in self.reachable(&[of]) {
            let known = |operand: Id| rates.get(&operand).copied();
            let derived = match self.op(id) {
                Op::Const(_) | Op::Draw(..) | Op::Call(..) => None,
                Op::Arg(index) => rate(self, index),
                Op::Unary(op, a) => known(a).and_then(|da| self.unary_rate(op, id, a, da)),
                Op::Binary(op, a, b) => match (known(a), known(b)) {
                    (None, None) => None,
                    (da, db) => self.binary_rate(op, id, (a, da), (b, db)),
                },
                Op::Select(c, a, b) => self.either(c, known(a), known(b)),
            };
            rates.extend(derived.map(|derived| (id, derived)));
        }
        rates.get(&of).copied().unwrap_or_else(|| self.constant(0.0))
    }

    /// The partial derivative of `of` by the argument at `index`.
    pub fn partial(&mut self, of: Id, index: u32) -> Id {
        self.derivative(of, |graph, arg| (arg == index).then(|| graph.constant(1.0)))
    }

    /// The partial derivatives of `of` by the first `count` arguments. Where there are many, one
    /// backward sweep finds them all, so that a long sum costs in proportion to its length.
    pub fn gradient(&mut self, of: Id, count: u32) -> Vec<Id> {
        // Forward differentiation keeps a NaN in a branch that is not taken out of the result.
        if count <= 16 {
            return (0..count).map(|index| self.partial(of, index)).collect();
        }
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        let mut weights: FxHashMap<Id, Id> = FxHashMap::from_iter([(of, one)]);
        for id in self.reachable(&[of]).into_iter().rev() {
            let Some(&weight) = weights.get(&id) else { continue };
            let shares = match self.op(id) {
                Op::Unary(op, a) => vec![(a, self.unary_rate(op, id, a, weight))],
                Op::Binary(op, a, b) => vec![
                    (a, self.binary_rate(op, id, (a, Some(weight)), (b, None))),
                    (b, self.binary_rate(op, id, (a, None), (b, Some(weight)))),
                ],
                Op::Select(c, a, b) => {
                    vec![(a, self.either(c, Some(weight), None)), (b, self.either(c, None, Some(weight)))]
                }
                Op::Const(_) | Op::Arg(_) | Op::Draw(..) | Op::Call(..) => Vec::new(),
            };
            for (operand, share) in shares {
                let total = self.sum(weights.get(&operand).copied(), share);
                weights.extend(total.map(|total| (operand, total)));
            }
        }
        (0..count).map(|index| weights.get(&self.arg(index)).copied().unwrap_or(zero)).collect()
    }

    /// The rate of `y = op(a)`.
    fn unary_rate(&mut self, op: Unary, y: Id, a: Id, da: Id) -> Rate {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        let slope = match op {
            Unary::Sign | Unary::Floor | Unary::Ceil | Unary::Round => return None,
            Unary::Neg => return self.difference(None, Some(da)),
            Unary::Abs => {
                let negative = self.binary(Binary::Less, a, zero);
                let flipped = self.difference(None, Some(da));
                return self.either(negative, flipped, Some(da));
            }
            Unary::Sqrt => {
                let twice = self.binary(Binary::Add, y, y);
                return self.over(Some(da), twice);
            }
            Unary::Ln => return self.over(Some(da), a),
            Unary::Log10 | Unary::Log2 => {
                let base = self.constant(if op == Unary::Log2 { LN_2 } else { LN_10 });
                let scaled = self.binary(Binary::Mul, a, base);
                return self.over(Some(da), scaled);
            }
            Unary::Asin | Unary::Acos => {
                let rest = self.one_with_square(Binary::Sub, a);
                let root = self.unary(Unary::Sqrt, rest);
                let rising = self.over(Some(da), root);
                return if op == Unary::Asin { rising } else { self.difference(None, rising) };
            }
            Unary::Atan => {
                let sum = self.one_with_square(Binary::Add, a);
                self.binary(Binary::Div, one, sum)
            }
            Unary::Exp => y,
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.unary(Unary::Neg, sine)
            }
            Unary::Tan => self.one_with_square(Binary::Add, y),
            Unary::Tanh => self.one_with_square(Binary::Sub, y),
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
        };
        self.times(slope, Some(da))
    }

    /// The rate of `y = op(a, b)`.
    fn binary_rate(&mut self, op: Binary, y: Id, (a, da): (Id, Rate), (b, db): (Id, Rate)) -> Rate {
        match op {
            Binary::Less | Binary::AtMost | Binary::Equal => None,
            Binary::Add => self.sum(da, db),
            Binary::Sub => self.difference(da, db),
            Binary::Mul => {
                let (left, right) = (self.times(b, da), self.times(a, db));
                self.sum(left, right)
            }
            Binary::Div => {
                let lost = self.times(y, db);
                let numerator = self.difference(da, lost);
                self.over(numerator, b)
            }
            Binary::Rem => {
                let quotient = self.binary(Binary::Div, a, b);
                let whole = self.unary(Unary::Floor, quotient);
                let lost = self.times(whole, db);
                self.difference(da, lost)
            }
            Binary::Pow => {
                let slope = self.power_slope(a, b);
                let logarithm = self.unary(Unary::Ln, a);
                let growth = self.binary(Binary::Mul, y, logarithm);
                let (left, right) = (self.times(slope, da), self.times(growth, db));
                self.sum(left, right)
            }
            Binary::Min | Binary::Max => {
                let a_is_less = self.binary(Binary::Less, a, b);
                let (yes, no) = if op == Binary::Min { (da, db) } else { (db, da) };
                self.either(a_is_less, yes, no)
            }
            Binary::Atan2 => {
                let (left, right) = (self.times(b, da), self.times(a, db));
                let numerator = self.difference(left, right);
                let (aa, bb) = (self.binary(Binary::Mul, a, a), self.binary(Binary::Mul, b, b));
                let norm = self.binary(Binary::Add, aa, bb);
                self.over(numerator, norm)
            }
        }
    }

    /// `b * a^(b-1)`, which is 0 where `b` is, even at `a = 0`.
    fn power_slope(&mut self, a: Id, b: Id) -> Id {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        let less = self.binary(Binary::Sub, b, one);
        let power = self.binary(Binary::Pow, a, less);
        let slope = self.binary(Binary::Mul, b, power);
        let flat = self.binary(Binary::Equal, b, zero);
        self.select(flat, zero, slope)
    }

    /// `1 op a²`
    fn one_with_square(&mut self, op: Binary, a: Id) -> Id {
        let (one, square) = (self.constant(1.0), self.binary(Binary::Mul, a, a));
        self.binary(op, one, square)
    }

    fn sum(&mut self, a: Rate, b: Rate) -> Rate {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.binary(Binary::Add, a, b)),
            _ => a.or(b),
        }
    }

    fn difference(&mut self, a: Rate, b: Rate) -> Rate {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.binary(Binary::Sub, a, b)),
            (None, Some(b)) => Some(self.unary(Unary::Neg, b)),
            (_, None) => a,
        }
    }

    fn times(&mut self, factor: Id, rate: Rate) -> Rate {
        let rate = rate?;
        match (self.as_constant(factor), self.as_constant(rate)) {
            (Some(0.0), _) | (_, Some(0.0)) => None,
            (Some(1.0), _) => Some(rate),
            (_, Some(1.0)) => Some(factor),
            _ => Some(self.binary(Binary::Mul, factor, rate)),
        }
    }

    fn over(&mut self, rate: Rate, divisor: Id) -> Rate {
        Some(self.binary(Binary::Div, rate?, divisor))
    }

    fn either(&mut self, condition: Id, yes: Rate, no: Rate) -> Rate {
        yes.or(no)?;
        let zero = self.constant(0.0);
        Some(self.select(condition, yes.unwrap_or(zero), no.unwrap_or(zero)))
    }
}
