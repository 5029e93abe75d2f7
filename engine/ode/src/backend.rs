//! Presents a [`System`] to diffsol, on dense or on sparse matrices.

use std::cell::RefCell;

use diffsol::matrix::sparsity::MatrixSparsity;
use diffsol::{
    ConstantOp, FaerSparseMat, Matrix, NalgebraMat, NonLinearOp, NonLinearOpJacobian, OdeEquations,
    OdeEquationsRef, Op, UnitCallable, Vector, VectorCommon,
};

use crate::system::System;

pub(crate) type Dense = NalgebraMat<f64>;
pub(crate) type Sparse = FaerSparseMat<f64>;

/// A matrix type, with plain access to it and to its vectors.
pub(crate) trait Backend: Matrix<T = f64> {
    fn slice(vector: &Self::V) -> &[f64];
    fn slice_mut(vector: &mut Self::V) -> &mut [f64];
    fn fill(&mut self, system: &mut System, x: &[f64], t: f64);
}

impl Backend for Dense {
    #[inline]
    fn slice(vector: &Self::V) -> &[f64] {
        vector.inner().as_slice()
    }

    #[inline]
    fn slice_mut(vector: &mut Self::V) -> &mut [f64] {
        vector.inner_mut().as_mut_slice()
    }

    fn fill(&mut self, system: &mut System, x: &[f64], t: f64) {
        let mut values = vec![0.0; system.pattern.len()];
        system.jacobian(x, t, &mut values);
        self.inner_mut().fill(0.0);
        for (&cell, value) in system.pattern.iter().zip(values) {
            self.inner_mut()[cell] = value;
        }
    }
}

impl Backend for Sparse {
    #[inline]
    fn slice(vector: &Self::V) -> &[f64] {
        vector.inner().col_as_slice(0)
    }

    #[inline]
    fn slice_mut(vector: &mut Self::V) -> &mut [f64] {
        vector.inner_mut().col_as_slice_mut(0)
    }

    /// The matrix was made from the system's pattern, and keeps its entries in the same order.
    fn fill(&mut self, system: &mut System, x: &[f64], t: f64) {
        system.jacobian(x, t, self.inner_mut()[0].val_mut());
    }
}

thread_local! {
    static LENT: RefCell<Box<System>> = RefCell::default();
}

/// Runs `solve` with `system` as the equations of every [`Problem`] on this thread.
///
/// diffsol evaluates through `&self`, and an island must be able to move between threads. A lock
/// would allow both, but took a quarter of the time on a small island.
#[inline(always)]
pub(crate) fn lend<R>(system: &mut Box<System>, solve: impl FnOnce() -> R) -> R {
    LENT.with_borrow_mut(|lent| std::mem::swap(lent, system));
    let result = solve();
    LENT.with_borrow_mut(|lent| std::mem::swap(lent, system));
    result
}

/// An initial value problem, for the system that is [lent](lend).
pub(crate) struct Problem<M: Backend> {
    pub(crate) initial: Vec<f64>,
    pub(crate) context: M::C,
}

impl<M: Backend> Op for Problem<M> {
    type T = f64;
    type V = M::V;
    type M = M;
    type C = M::C;

    fn context(&self) -> &M::C {
        &self.context
    }

    fn nstates(&self) -> usize {
        self.initial.len()
    }

    fn nout(&self) -> usize {
        self.initial.len()
    }

    fn nparams(&self) -> usize {
        0
    }
}

impl<M: Backend> NonLinearOp for Problem<M> {
    #[inline]
    fn call_inplace(&self, x: &M::V, t: f64, y: &mut M::V) {
        LENT.with_borrow_mut(|system| system.derivatives(M::slice(x), t, M::slice_mut(y)));
    }
}

impl<M: Backend> NonLinearOpJacobian for Problem<M> {
    fn jac_mul_inplace(&self, x: &M::V, t: f64, v: &M::V, y: &mut M::V) {
        self.jacobian(x, t).gemv(1.0, v, 0.0, y);
    }

    fn jacobian_inplace(&self, x: &M::V, t: f64, y: &mut M) {
        LENT.with_borrow_mut(|system| y.fill(system, M::slice(x), t));
    }

    fn jacobian_sparsity(&self) -> Option<M::Sparsity> {
        let size = self.initial.len();
        M::is_sparse().then(|| {
            M::Sparsity::try_from_indices(size, size, LENT.with_borrow(|system| system.pattern.clone())).ok()
        })?
    }
}

impl<M: Backend> ConstantOp for Problem<M> {
    fn call_inplace(&self, _: f64, y: &mut M::V) {
        M::slice_mut(y).copy_from_slice(&self.initial);
    }
}

impl<'a, M: Backend> OdeEquationsRef<'a> for Problem<M> {
    type Rhs = &'a Self;
    type Init = &'a Self;
    type Mass = UnitCallable<M>;
    type Root = UnitCallable<M>;
    type Out = UnitCallable<M>;
    type Reset = UnitCallable<M>;
}

impl<M: Backend> OdeEquations for Problem<M> {
    fn rhs(&self) -> &Self {
        self
    }

    fn init(&self) -> &Self {
        self
    }

    fn mass(&self) -> Option<UnitCallable<M>> {
        None
    }

    fn set_params(&mut self, _: &M::V) {}

    fn get_params(&self, _: &mut M::V) {}
}
