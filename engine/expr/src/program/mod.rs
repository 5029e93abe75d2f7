//! Programs, and the interpreter that defines what they compute.

mod jit;

use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Once, OnceLock};

use crate::op::{Id, Op, select};
use crate::random::Random;
use jit::Native;
pub use jit::compilations;

/// Evaluations that are counted together towards [compiling](jit::is_hot).
const BATCH: u32 = 200;

#[cfg(debug_assertions)]
thread_local! {
    static EVALUATIONS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

/// How many times this thread has evaluated a program, for tests to hold against a budget.
#[cfg(debug_assertions)]
#[doc(hidden)]
pub fn evaluations() -> u64 {
    EVALUATIONS.get()
}

/// A straight list of operations with numbered arguments and one or more results.
///
/// Methods that evaluate it panic if given fewer than [`arity`](Self::arity) arguments.
#[derive(Debug)]
pub struct Program {
    ops: Vec<Op>,
    results: Vec<Id>,
    reads: Vec<u32>,
    evaluations: AtomicU32,
    native: OnceLock<Native>,
    /// Whether there has been an attempt to compile it.
    tried: Once,
}

impl Program {
    pub(crate) fn new(ops: Vec<Op>, results: Vec<Id>) -> Program {
        let mut reads: Vec<u32> =
            ops.iter().filter_map(|op| if let Op::Arg(index) = op { Some(*index) } else { None }).collect();
        reads.sort_unstable();
        Program {
            ops,
            results,
            reads,
            evaluations: AtomicU32::new(0),
            native: OnceLock::new(),
            tried: Once::new(),
        }
    }

    /// The operations, operands first.
    pub fn ops(&self) -> &[Op] {
        &self.ops
    }

    /// The operations whose values are the results.
    pub fn results(&self) -> &[Id] {
        &self.results
    }

    /// The arguments that the program reads, in ascending order.
    pub fn reads(&self) -> &[u32] {
        &self.reads
    }

    /// How many arguments the program needs.
    pub fn arity(&self) -> usize {
        self.reads.last().map_or(0, |&last| last as usize + 1)
    }

    /// Whether the program draws random numbers.
    pub fn draws(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Draw(..)))
    }

    /// The result of a program that has one result and draws nothing.
    #[inline]
    pub fn value(&self, args: &[f64]) -> f64 {
        let mut result = [0.0];
        self.evaluate(args, &mut result, None);
        result[0]
    }

    /// Computes the results. Without a stream, draws give NaN.
    #[inline]
    pub fn evaluate(&self, args: &[f64], results: &mut [f64], random: Option<&mut Random>) {
        #[cfg(debug_assertions)]
        EVALUATIONS.set(EVALUATIONS.get() + 1);
        match self.native.get() {
            Some(native) => native.call(args, results, random),
            None => self.warm_up(args, results, random),
        }
    }

    #[cold]
    fn warm_up(&self, args: &[f64], results: &mut [f64], random: Option<&mut Random>) {
        // A count that two threads both write only delays compiling.
        let evaluations = self.evaluations.load(Relaxed).wrapping_add(1);
        self.evaluations.store(evaluations, Relaxed);
        if evaluations.is_multiple_of(BATCH) && !self.tried.is_completed() && jit::is_hot(self, BATCH) {
            self.compile();
        }
        self.interpret(args, results, random);
    }

    /// Compiles the program now. Returns false where there is no native code, in which case the
    /// interpreter goes on running it.
    pub fn compile(&self) -> bool {
        self.tried.call_once(|| {
            if let Some(native) = jit::compile(self) {
                self.native.get_or_init(|| native);
            }
        });
        self.native.get().is_some()
    }

    /// Computes the results with the interpreter.
    pub fn interpret(&self, args: &[f64], results: &mut [f64], mut random: Option<&mut Random>) {
        let (mut short, mut long) = ([0.0; 32], Vec::new());
        let values = short.get_mut(..self.ops.len()).unwrap_or_else(|| {
            long.resize(self.ops.len(), 0.0);
            &mut long
        });
        for (place, op) in self.ops.iter().enumerate() {
            let at = |id: Id| values[id.index()];
            values[place] = match *op {
                Op::Const(bits) => f64::from_bits(bits),
                Op::Arg(index) => args[index as usize],
                Op::Unary(op, a) => op.apply(at(a)),
                Op::Binary(op, a, b) => op.apply(at(a), at(b)),
                Op::Select(c, a, b) => select(at(c), at(a), at(b)),
                Op::Draw(draw, [a, b, c], _) => {
                    random.as_mut().map_or(f64::NAN, |random| random.draw(draw, at(a), at(b), at(c)))
                }
                Op::Call(function, operands, arity) => function.apply(&operands.map(at)[..arity.into()]),
            };
        }
        for (index, id) in self.results.iter().enumerate() {
            results[index] = values[id.index()];
        }
    }
}

impl PartialEq for Program {
    fn eq(&self, other: &Self) -> bool {
        self.ops == other.ops && self.results == other.results
    }
}

impl Eq for Program {}

impl Hash for Program {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.ops.hash(state);
        self.results.hash(state);
    }
}
