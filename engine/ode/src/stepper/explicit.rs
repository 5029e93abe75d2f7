//! diffsol's Tsit45. Small hybrid islands take only a few steps between events, so it is restarted in
//! place, and its dense output is read with one interpolation.

use diffsol::{
    DiffsolError, ExplicitRk, NalgebraVec, OdeSolverMethod, OdeSolverProblem, OdeSolverStopReason, Vector,
};
use portato_continuous::Solver;

use super::{Stepper, TIGHTEST, problem};
use crate::backend::{Backend, Dense, Problem};
use crate::system::System;

type Method<'a> = ExplicitRk<'a, Problem<Dense>>;

self_cell::self_cell! {
    struct Cell {
        owner: OdeSolverProblem<Problem<Dense>>,
        #[not_covariant]
        dependent: Method,
    }
}

pub(crate) struct Explicit {
    cell: Cell,
    solver: Solver,
    time: f64,
    next_step: f64,
    /// The state, and the slopes at the start and at the end of the last step, one after another.
    known: Vec<f64>,
    between: NalgebraVec<f64>,
    /// Whether diffsol still has a time to stop at, which cannot be withdrawn.
    limited: bool,
}

impl Explicit {
    /// A solver that has yet to be [restarted](Stepper::restart).
    pub(crate) fn new(initial: &[f64], solver: Solver) -> Result<Explicit, DiffsolError> {
        Ok(Explicit {
            cell: Cell::try_new(problem(initial, solver)?, |problem| problem.tsit45())?,
            known: vec![0.0; 3 * initial.len()],
            between: Vector::zeros(initial.len(), Default::default()),
            time: 0.0,
            next_step: 0.0,
            limited: false,
            solver,
        })
    }

    /// A first step, by the rule of Hairer, Nørsett and Wanner that diffsol has for a new solver.
    fn first_step(&mut self, system: &mut System, x: &[f64], slopes: &[f64]) -> f64 {
        let Solver { rtol, atol, .. } = self.solver;
        let norm = |part: &dyn Fn(usize) -> f64| {
            let weighed = |at: usize| part(at) / (x[at].abs() * rtol.max(TIGHTEST) + atol);
            ((0..x.len()).map(|at| weighed(at).powi(2)).sum::<f64>() / x.len() as f64).sqrt()
        };
        let (size, speed) = (norm(&|at| x[at]), norm(&|at| slopes[at]));
        let trial = if size < 1e-5 || speed < 1e-5 { 1e-6 } else { 0.01 * (size / speed) };
        let (ahead, later) = (&mut self.known[..x.len()], Dense::slice_mut(&mut self.between));
        (0..x.len()).for_each(|at| ahead[at] = x[at] + trial * slopes[at]);
        system.derivatives(ahead, trial, later);
        let fastest = speed.max(norm(&|at| later[at] - slopes[at]) / trial);
        let fitting = if fastest < 1e-15 { (1e-3 * trial).max(1e-6) } else { (0.01 / fastest).powf(0.2) };
        fitting.min(100.0 * trial)
    }
}

impl Stepper for Explicit {
    fn restart(&mut self, system: &mut System, x: &[f64], slopes: &[f64], least_step: f64) -> bool {
        if self.limited {
            return false;
        }
        (self.time, self.next_step) = (0.0, self.first_step(system, x, slopes).max(least_step));
        self.known[..x.len()].copy_from_slice(x);
        self.known[2 * x.len()..].copy_from_slice(slopes);
        self.cell.with_dependent_mut(|_, solver| {
            let state = solver.state_mut();
            Dense::slice_mut(state.y).copy_from_slice(x);
            Dense::slice_mut(state.dy).copy_from_slice(slopes);
            (*state.t, *state.h) = (0.0, self.next_step);
        });
        true
    }

    fn step(&mut self, limit: Option<f64>) -> Result<(), Box<DiffsolError>> {
        self.cell.with_dependent_mut(|_, solver| {
            if let Some(limit) = limit {
                // A limit within rounding error of the current time is refused, and moot.
                self.limited = solver.set_stop_time(self.time + limit).is_ok();
            }
            self.limited &= !matches!(solver.step()?, OdeSolverStopReason::TstopReached);
            let state = solver.state();
            (self.time, self.next_step) = (state.t, state.h);
            let (y, dy) = (Dense::slice(state.y), Dense::slice(state.dy));
            let (values, slopes) = self.known.split_at_mut(y.len());
            let (first, last) = slopes.split_at_mut(y.len());
            for (((value, first), last), (&y, &dy)) in
                values.iter_mut().zip(first).zip(last).zip(y.iter().zip(dy))
            {
                (*value, *first) = (y, std::mem::replace(last, dy));
            }
            Ok(())
        })
    }

    fn state(&self) -> (f64, &[f64]) {
        (self.time, &self.known[..self.known.len() / 3])
    }

    fn next_step(&self) -> f64 {
        self.next_step
    }

    fn interpolate(&mut self, t: f64) -> Result<&[f64], DiffsolError> {
        self.cell.with_dependent(|_, solver| solver.interpolate_inplace(t, &mut self.between))?;
        Ok(Dense::slice(&self.between))
    }

    fn quartic(&mut self, middle: f64) -> Result<Option<[&[f64]; 4]>, DiffsolError> {
        let size = self.interpolate(middle)?.len();
        let [end, first, last] = [0, 1, 2].map(|part| &self.known[part * size..][..size]);
        Ok(Some([first, Dense::slice(&self.between), end, last]))
    }
}
