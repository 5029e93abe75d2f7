//! The graph that expressions are built in.

use rustc_hash::FxHashMap;

use crate::op::{Binary, Id, Op, Unary};
use crate::program::Program;
use crate::random::Draw;

/// Expressions over numbered arguments, in which equal subexpressions are one node.
///
/// Building folds constants but never rearranges arithmetic, so an expression gives the same bits
/// whether it is evaluated alone or spliced into another. Operands come before their users.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    ops: Vec<Op>,
    known: FxHashMap<Op, Id>,
}

impl Graph {
    /// The operation that computes `id`.
    pub fn op(&self, id: Id) -> Op {
        self.ops[id.index()]
    }

    /// Adds an operation, or finds it already there.
    pub fn add(&mut self, op: Op) -> Id {
        let op = match op {
            Op::Unary(f, a) => self.as_constant(a).map_or(op, |a| Op::Const(f.apply(a).to_bits())),
            Op::Binary(f, a, b) => match (self.as_constant(a), self.as_constant(b)) {
                (Some(a), Some(b)) => Op::Const(f.apply(a, b).to_bits()),
                _ => op,
            },
            Op::Select(c, a, b) => match self.as_constant(c) {
                Some(value) if value.is_nan() => return c,
                Some(value) => return if value > 0.0 { a } else { b },
                None => op,
            },
            Op::Draw(draw, operands, _) => Op::Draw(draw, operands, self.ops.len() as u32),
            Op::Const(_) | Op::Arg(_) | Op::Call(..) => op,
        };
        *self.known.entry(op).or_insert_with(|| {
            self.ops.push(op);
            Id(self.ops.len() as u32 - 1)
        })
    }

    /// A constant.
    pub fn constant(&mut self, value: f64) -> Id {
        self.add(Op::Const(value.to_bits()))
    }

    /// The value of `id`, if it is a constant.
    pub fn as_constant(&self, id: Id) -> Option<f64> {
        match self.op(id) {
            Op::Const(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The argument at `index`.
    pub fn arg(&mut self, index: u32) -> Id {
        self.add(Op::Arg(index))
    }

    /// A function of one operand.
    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        self.add(Op::Unary(op, a))
    }

    /// A function of two operands. Small whole powers become products, which are faster and whose
    /// derivatives are defined everywhere.
    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        match (op, self.as_constant(b)) {
            (Binary::Pow, Some(1.0)) => a,
            (Binary::Pow, Some(2.0)) => self.binary(Binary::Mul, a, a),
            (Binary::Pow, Some(power @ (3.0 | 4.0))) => {
                let square = self.binary(Binary::Mul, a, a);
                self.binary(Binary::Mul, square, if power == 3.0 { a } else { square })
            }
            _ => self.add(Op::Binary(op, a, b)),
        }
    }

    /// `if(condition, yes, no)`
    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        self.add(Op::Select(condition, yes, no))
    }

    /// `!a`
    pub fn not(&mut self, a: Id) -> Id {
        let (no, yes) = (self.constant(0.0), self.constant(1.0));
        self.select(a, no, yes)
    }

    /// `a && b`, in which `b` does not matter when `a` is false.
    pub fn and(&mut self, a: Id, b: Id) -> Id {
        let no = self.constant(0.0);
        self.select(a, b, no)
    }

    /// `a || b`, in which `b` does not matter when `a` is true.
    pub fn or(&mut self, a: Id, b: Id) -> Id {
        let yes = self.constant(1.0);
        self.select(a, yes, b)
    }

    /// A fresh random draw.
    pub fn draw(&mut self, draw: Draw, parameters: [Id; 3]) -> Id {
        self.add(Op::Draw(draw, parameters, 0))
    }

    /// Copies `program` in, with `arg` giving what stands for each argument. Returns its results.
    pub fn splice(&mut self, program: &Program, mut arg: impl FnMut(&mut Graph, u32) -> Id) -> Vec<Id> {
        let mut copies: Vec<Id> = Vec::with_capacity(program.ops().len());
        for &op in program.ops() {
            let copy = match op {
                Op::Arg(index) => arg(self, index),
                _ => self.add(op.map(|id| copies[id.index()])),
            };
            copies.push(copy);
        }
        program.results().iter().map(|id| copies[id.index()]).collect()
    }

    /// A copy of `root` in which `replace` may put something else for any operation. It is given the
    /// original's id, and the operation with its operands already replaced.
    pub fn rewrite(&mut self, root: Id, mut replace: impl FnMut(&mut Graph, Id, Op) -> Option<Id>) -> Id {
        let mut copies: FxHashMap<Id, Id> = FxHashMap::default();
        for id in self.reachable(&[root]) {
            let op = self.op(id).map(|operand| copies[&operand]);
            let copy = replace(self, id, op).unwrap_or_else(|| self.add(op));
            copies.insert(id, copy);
        }
        copies[&root]
    }

    /// Every expression that `results` depend on, themselves included, operands first.
    pub fn reachable(&self, results: &[Id]) -> Vec<Id> {
        let mut seen: rustc_hash::FxHashSet<Id> = results.iter().copied().collect();
        let mut found: Vec<Id> = seen.iter().copied().collect();
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            self.op(id).for_each_operand(|operand| {
                if seen.insert(operand) {
                    found.push(operand);
                }
            });
            next += 1;
        }
        found.sort_unstable();
        found
    }

    /// The program that computes `results`, and nothing else.
    pub fn program(&self, results: &[Id]) -> Program {
        let kept = self.reachable(results);
        let renumber = |id: Id| Id(kept.partition_point(|&other| other < id) as u32);
        let ops = kept.iter().map(|&id| self.op(id).map(renumber)).collect();
        Program::new(ops, results.iter().map(|&id| renumber(id)).collect())
    }
}
