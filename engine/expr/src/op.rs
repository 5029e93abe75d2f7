//! The operations that programs are made of, and what each computes.

#![expect(unpredictable_function_pointer_comparisons, reason = "a false difference only repeats a call")]

use crate::random::Draw;

/// An expression: a place in a [`Graph`](crate::Graph) or in a [`Program`](crate::Program)'s list of operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub(crate) u32);

impl Id {
    /// The place, for indexing a table that has an entry for each operation.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A Rust function of up to three numbers.
///
/// It can be neither differentiated nor bounded over a step, so the parser lets it stand only where
/// an expression is evaluated once per event, as it does with random draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RustFunction(pub(crate) fn(&[f64]) -> f64);

impl RustFunction {
    /// Its value, which is NaN if an argument is.
    pub fn apply(self, args: &[f64]) -> f64 {
        if args.iter().any(|arg| arg.is_nan()) { f64::NAN } else { self.0(args) }
    }
}

/// One step of a program. Operands are the results of earlier steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A number, by its bits.
    Const(u64),
    /// One of the program's arguments.
    Arg(u32),
    /// A function of one operand.
    Unary(Unary, Id),
    /// A function of two operands.
    Binary(Binary, Id, Id),
    /// The second operand if the first is true, else the third; NaN if the first is NaN.
    Select(Id, Id, Id),
    /// A random number with up to three parameters. The serial number keeps equal draws apart.
    Draw(Draw, [Id; 3], u32),
    /// A plugin's function of the first so many operands. Like a draw, it is in no expression that a
    /// solver integrates or watches.
    Call(RustFunction, [Id; 3], u8),
}

impl Op {
    /// The same operation on other operands.
    pub fn map(self, mut f: impl FnMut(Id) -> Id) -> Op {
        match self {
            Op::Const(_) | Op::Arg(_) => self,
            Op::Unary(op, a) => Op::Unary(op, f(a)),
            Op::Binary(op, a, b) => Op::Binary(op, f(a), f(b)),
            Op::Select(c, a, b) => Op::Select(f(c), f(a), f(b)),
            Op::Draw(draw, operands, serial) => Op::Draw(draw, operands.map(f), serial),
            Op::Call(function, operands, arity) => Op::Call(function, operands.map(f), arity),
        }
    }

    /// Whether the result is constant between jumps, however its operands move.
    pub fn is_discrete(self) -> bool {
        matches!(self, Op::Unary(op, _) if op.is_staircase())
            || matches!(self, Op::Binary(op, ..) if op.is_comparison())
    }

    /// Calls `f` on each operand.
    pub fn for_each_operand(self, mut f: impl FnMut(Id)) {
        self.map(|id| {
            f(id);
            id
        });
    }
}

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
#[expect(missing_docs, reason = "each is the function of that name")]
pub enum Unary {
    Neg,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Log2,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
}

impl Unary {
    /// The function's value at `x`.
    #[inline]
    pub extern "C" fn apply(self, x: f64) -> f64 {
        match self {
            Unary::Neg => -x,
            Unary::Abs => x.abs(),
            Unary::Sign if x == 0.0 => 0.0,
            Unary::Sign => x.signum(),
            Unary::Floor => x.floor(),
            Unary::Ceil => x.ceil(),
            Unary::Round => x.round(),
            Unary::Sqrt => x.sqrt(),
            Unary::Exp => x.exp(),
            Unary::Ln => x.ln(),
            Unary::Log10 => x.log10(),
            Unary::Log2 => x.log2(),
            Unary::Sin => x.sin(),
            Unary::Cos => x.cos(),
            Unary::Tan => x.tan(),
            Unary::Asin => x.asin(),
            Unary::Acos => x.acos(),
            Unary::Atan => x.atan(),
            Unary::Sinh => x.sinh(),
            Unary::Cosh => x.cosh(),
            Unary::Tanh => x.tanh(),
        }
    }

    /// Whether the function is a staircase: constant between jumps, and never decreasing.
    pub fn is_staircase(self) -> bool {
        matches!(self, Unary::Sign | Unary::Floor | Unary::Ceil | Unary::Round)
    }
}

/// A function of two numbers. Each gives NaN if either operand is NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum Binary {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`
    Div,
    /// `a % b`, with the sign of `b`.
    Rem,
    /// `a ^ b`
    Pow,
    /// `min(a, b)`
    Min,
    /// `max(a, b)`
    Max,
    /// `atan2(a, b)`
    Atan2,
    /// `a < b`
    Less,
    /// `a <= b`
    AtMost,
    /// `a == b`
    Equal,
}

impl Binary {
    /// The function's value at `a` and `b`.
    #[inline]
    pub extern "C" fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            Binary::Div => a / b,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::Rem => {
                let rest = a % b;
                if rest != 0.0 && (rest < 0.0) != (b < 0.0) { rest + b } else { rest }
            }
            Binary::Pow => a.powf(b),
            // The total order puts -0 below +0, as the machine's minimum and maximum do.
            Binary::Min => std::cmp::min_by(a, b, f64::total_cmp),
            Binary::Max => std::cmp::max_by(a, b, f64::total_cmp),
            Binary::Atan2 => a.atan2(b),
            Binary::Less => f64::from(a < b),
            Binary::AtMost => f64::from(a <= b),
            Binary::Equal => f64::from(a == b),
        }
    }

    /// Whether the result is a boolean.
    pub fn is_comparison(self) -> bool {
        matches!(self, Binary::Less | Binary::AtMost | Binary::Equal)
    }
}

/// What [`Op::Select`] computes.
#[inline]
pub(crate) fn select(condition: f64, yes: f64, no: f64) -> f64 {
    if condition.is_nan() {
        condition
    } else if condition > 0.0 {
        yes
    } else {
        no
    }
}
