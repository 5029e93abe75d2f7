//! One face for all of diffsol's solvers.

use diffsol::{
    Bdf, DiffsolError, ExplicitRk, FaerSparseLU, NalgebraLU, OdeBuilder, OdeSolverMethod, OdeSolverProblem,
    Sdirk, Vector,
};
use portato_continuous::{Method, Solver};

use crate::backend::{Backend, Dense, Problem, Sparse};

/// From this many states on, implicit methods use sparse matrices.
const SPARSE_FROM: usize = 40;
/// Tighter relative tolerances ask for more digits than there are.
const TIGHTEST: f64 = 1e-14;

/// A running solver. Its time starts at 0. Starting and stepping it need its system [lent](crate::backend::lend).
pub(crate) trait Stepper: Send {
    /// Takes one step, of at most `limit` if that is given.
    fn step(&mut self, limit: Option<f64>) -> Result<(), DiffsolError>;
    /// The time reached, and the state there.
    fn state(&self) -> (f64, &[f64]);
    /// The length of the step that it would try next.
    fn next_step(&self) -> f64;
    /// The dense output at a time within the last step.
    fn interpolate(&mut self, t: f64) -> Result<&[f64], DiffsolError>;
}

/// A solver from `initial`. An explicit one starts with a step of at least `first_step`.
pub(crate) fn start(
    initial: &[f64],
    solver: Solver,
    first_step: f64,
) -> Result<Box<dyn Stepper>, DiffsolError> {
    let sparse = initial.len() >= SPARSE_FROM;
    let (dense_problem, sparse_problem) = (|| problem(initial, solver), || problem(initial, solver));
    match solver.method {
        Method::Bdf if sparse => SparseBdf::boxed(sparse_problem()?, |problem| problem.bdf()),
        Method::Bdf => DenseBdf::boxed(dense_problem()?, |problem| problem.bdf()),
        Method::TrBdf2 if sparse => SparseSdirk::boxed(sparse_problem()?, |problem| problem.tr_bdf2()),
        Method::TrBdf2 => DenseSdirk::boxed(dense_problem()?, |problem| problem.tr_bdf2()),
        Method::Esdirk34 if sparse => SparseSdirk::boxed(sparse_problem()?, |problem| problem.esdirk34()),
        Method::Esdirk34 => DenseSdirk::boxed(dense_problem()?, |problem| problem.esdirk34()),
        _ => Explicit::boxed(dense_problem()?, |problem| {
            let mut solver = problem.tsit45()?;
            if first_step > solver.state().h {
                *solver.state_mut().h = first_step;
            }
            Ok(solver)
        }),
    }
}

fn problem<M: Backend>(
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
            fn step(&mut self, limit: Option<f64>) -> Result<(), DiffsolError> {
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

stepper!(Explicit, Cell1, Solver1, Dense, ExplicitRk<'a, Problem<Dense>>);
stepper!(DenseBdf, Cell2, Solver2, Dense, Bdf<'a, Problem<Dense>, NalgebraLU<f64>>);
stepper!(SparseBdf, Cell3, Solver3, Sparse, Bdf<'a, Problem<Sparse>, FaerSparseLU<f64>>);
stepper!(DenseSdirk, Cell4, Solver4, Dense, Sdirk<'a, Problem<Dense>, NalgebraLU<f64>>);
stepper!(SparseSdirk, Cell5, Solver5, Sparse, Sdirk<'a, Problem<Sparse>, FaerSparseLU<f64>>);
