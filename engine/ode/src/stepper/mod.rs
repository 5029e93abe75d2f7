//! One face for all of diffsol's solvers.

mod explicit;

use diffsol::{Bdf, DiffsolError, NalgebraLU, OdeBuilder, OdeSolverMethod, OdeSolverProblem, Sdirk, Vector};
use portato_continuous::{Method, Solver};

use crate::backend::{Backend, Dense, Problem, Sparse, lend};
use crate::band::SparseLu;
use crate::system::System;
use explicit::Explicit;

/// From this many states on, implicit methods use sparse matrices.
const SPARSE_FROM: usize = 40;
/// Tighter relative tolerances ask for more digits than there are.
pub(crate) const TIGHTEST: f64 = 1e-14;

/// A running solver. Its time starts at 0. Stepping it needs its system [lent](lend).
pub(crate) trait Stepper: Send {
    /// Takes one step, of at most `limit` if that is given. The box keeps the result in a register.
    fn step(&mut self, limit: Option<f64>) -> Result<(), Box<DiffsolError>>;
    /// The time reached, and the state there.
    fn state(&self) -> (f64, &[f64]);
    /// The length of the step that it would try next.
    fn next_step(&self) -> f64;
    /// The dense output at a time within the last step.
    fn interpolate(&mut self, t: f64) -> Result<&[f64], DiffsolError>;
    /// For a dense output that is a quartic with the solution's slopes at both ends: the first slope,
    /// the states at the time `middle` and at the end, and the last slope.
    fn quartic(&mut self, _middle: f64) -> Result<Option<[&[f64]; 4]>, DiffsolError> {
        Ok(None)
    }
    /// Starts again from `x`, with a step of at least `least_step`, if it can do so in place.
    fn restart(&mut self, _system: &mut System, _x: &[f64], _slopes: &[f64], _least_step: f64) -> bool {
        false
    }
}

/// A solver from `x`, where `system` has `slopes`. It is the `used` one if that can start again.
pub(crate) fn start(
    used: Option<Box<dyn Stepper>>,
    system: &mut Box<System>,
    (x, slopes): (&[f64], &[f64]),
    solver: Solver,
    least_step: f64,
) -> Result<Box<dyn Stepper>, DiffsolError> {
    if let Some(mut stepper) = used
        && stepper.restart(system, x, slopes, least_step)
    {
        return Ok(stepper);
    }
    let mut stepper = lend(system, || new(x, solver))?;
    stepper.restart(system, x, slopes, least_step);
    Ok(stepper)
}

fn new(initial: &[f64], solver: Solver) -> Result<Box<dyn Stepper>, DiffsolError> {
    let sparse = initial.len() >= SPARSE_FROM;
    let (dense_problem, sparse_problem) = (|| problem(initial, solver), || problem(initial, solver));
    match solver.method {
        Method::Bdf if sparse => SparseBdf::boxed(sparse_problem()?, |problem| problem.bdf()),
        Method::Bdf => DenseBdf::boxed(dense_problem()?, |problem| problem.bdf()),
        Method::TrBdf2 if sparse => SparseSdirk::boxed(sparse_problem()?, |problem| problem.tr_bdf2()),
        Method::TrBdf2 => DenseSdirk::boxed(dense_problem()?, |problem| problem.tr_bdf2()),
        Method::Esdirk34 if sparse => SparseSdirk::boxed(sparse_problem()?, |problem| problem.esdirk34()),
        Method::Esdirk34 => DenseSdirk::boxed(dense_problem()?, |problem| problem.esdirk34()),
        _ => Ok(Box::new(Explicit::new(initial, solver)?)),
    }
}

pub(crate) fn problem<M: Backend>(
    initial: &[f64],
    solver: Solver,
) -> Result<OdeSolverProblem<Problem<M>>, DiffsolError> {
    let equations = Problem { initial: initial.to_vec(), context: M::C::default() };
    let mut problem = OdeBuilder::<M>::new()
        .rtol(solver.rtol.max(TIGHTEST))
        .atol([solver.atol])
        .build_from_eqn(equations)?;
    problem.ode_options.max_number_timesteps = usize::MAX;
    problem.ode_options.min_timestep = 1e-24;
    // Enough to come down from the long steps of a quiet stretch to those of a sudden transient.
    problem.ode_options.max_error_test_failures = 100;
    problem.ode_options.max_nonlinear_solver_failures = 50;
    Ok(problem)
}

/// A solver borrows its problem, so the two are kept in one cell.
macro_rules! stepper {
    ($name:ident, $cell:ident, $dependent:ident, $matrix:ty, $solver:ty) => {
        type $dependent<'a> = $solver;

        self_cell::self_cell! {
            struct $cell {
                owner: OdeSolverProblem<Problem<$matrix>>,
                #[not_covariant]
                dependent: $dependent,
            }
        }

        struct $name {
            cell: $cell,
            time: f64,
            next_step: f64,
            state: Vec<f64>,
            between: <$matrix as diffsol::MatrixCommon>::V,
        }

        impl $name {
            fn boxed(
                problem: OdeSolverProblem<Problem<$matrix>>,
                make: impl for<'a> FnOnce(
                    &'a OdeSolverProblem<Problem<$matrix>>,
                ) -> Result<$dependent<'a>, DiffsolError>,
            ) -> Result<Box<dyn Stepper>, DiffsolError> {
                let state = problem.eqn.initial.clone();
                let between = Vector::zeros(state.len(), Default::default());
                let cell = $cell::try_new(problem, make)?;
                let next_step = cell.with_dependent(|_, solver| solver.state().h);
                Ok(Box::new($name { cell, time: 0.0, next_step, state, between }))
            }
        }

        impl Stepper for $name {
            fn step(&mut self, limit: Option<f64>) -> Result<(), Box<DiffsolError>> {
                self.cell.with_dependent_mut(|_, solver| {
                    if let Some(limit) = limit {
                        // A limit within rounding error of the current time is refused, and moot.
                        let _ = solver.set_stop_time(self.time + limit);
                    }
                    solver.step()?;
                    let state = solver.state();
                    (self.time, self.next_step) = (state.t, state.h);
                    self.state.copy_from_slice(<$matrix>::slice(state.y));
                    Ok(())
                })
            }

            fn state(&self) -> (f64, &[f64]) {
                (self.time, &self.state)
            }

            fn next_step(&self) -> f64 {
                self.next_step
            }

            fn interpolate(&mut self, t: f64) -> Result<&[f64], DiffsolError> {
                self.cell.with_dependent(|_, solver| solver.interpolate_inplace(t, &mut self.between))?;
                Ok(<$matrix>::slice(&self.between))
            }
        }
    };
}

stepper!(DenseBdf, Cell1, Solver1, Dense, Bdf<'a, Problem<Dense>, NalgebraLU<f64>>);
stepper!(SparseBdf, Cell2, Solver2, Sparse, Bdf<'a, Problem<Sparse>, SparseLu>);
stepper!(DenseSdirk, Cell3, Solver3, Dense, Sdirk<'a, Problem<Dense>, NalgebraLU<f64>>);
stepper!(SparseSdirk, Cell4, Solver4, Sparse, Sdirk<'a, Problem<Sparse>, SparseLu>);
