//! One system of states that are integrated together.

use bevy_ecs::prelude::Component;
use bevy_platform::cell::SyncCell;
use portato_continuous::{Equations, Forcing, Method, Solver};
use portato_core::{Curve, ModelId, Signals, Stats};

use crate::backend::lend;
use crate::fit::{Step, fit};
use crate::pieces::Pieces;
use crate::stepper::{self, Stepper};
use crate::stiffness::Stiffness;
use crate::system::{Assembly, System};

/// A state beyond this has run away.
const HUGE: f64 = 1e140;
/// A step of less than this part of a tick, with a NaN just beyond, is at the edge of the domain.
const CRAMPED: f64 = 1e-4;
/// A forcing term that allows only steps of this part of the time has a pole, or a gap in its bounds.
/// diffsol would ignore so near a stop, and step across.
const UNRESOLVED: f64 = 1e3 * f64::EPSILON;
/// Leaps in a row, after which the island is taken to be stuck at the edge of its equations' domain.
const MOST_LEAPS: u32 = 100;

/// Why an island cannot go on. A number is a state's place in the island.
pub(crate) enum Failure {
    Undefined(usize, f64),
    Unbounded(usize),
    Solver(usize, String),
    Block(ModelId, String),
}

/// The component of an island's entity.
#[derive(Component)]
pub(crate) struct Island {
    /// The curves of its states, and those of them that are watched, each with its place.
    pub(crate) curves: Vec<u32>,
    pub(crate) watched: Vec<(usize, u32)>,
    pub(crate) solver: Solver,
    /// Set when an explicit method that the user chose proves a poor choice.
    pub(crate) stiff: bool,
    system: SyncCell<Box<System>>,
    forced: bool,
    stepper: SyncCell<Option<Box<dyn Stepper>>>,
    /// The stepper that the last event stopped.
    used: SyncCell<Option<Box<dyn Stepper>>>,
    /// When the stepper started.
    origin: f64,
    /// The start of the last step in the stepper's time, and the state there.
    from: f64,
    start: Vec<f64>,
    /// The time that the island has reached, and the state there.
    reached: f64,
    state: Vec<f64>,
    /// Whether the curves show the last step.
    published: bool,
    /// A guess at the first step after a restart.
    first_step: f64,
    leaps: u32,
    stiffness: Stiffness,
    /// How far the outputs of its opaque blocks are known, if it has any.
    pieces: Option<Box<Pieces>>,
}

impl Island {
    pub(crate) fn new(
        curves: Vec<u32>,
        watched: Vec<(usize, u32)>,
        solver: Solver,
        equations: &Equations,
        signals: &Signals,
    ) -> Island {
        let system = System::new(&curves, equations, signals);
        Island {
            forced: system.is_forced(),
            system: SyncCell::new(Box::new(system)),
            stepper: SyncCell::new(None),
            used: SyncCell::new(None),
            start: vec![0.0; curves.len()],
            state: vec![0.0; curves.len()],
            stiffness: Stiffness::default(),
            pieces: None,
            stiff: false,
            published: true,
            origin: 0.0,
            from: 0.0,
            reached: 0.0,
            first_step: 0.0,
            leaps: 0,
            curves,
            watched,
            solver,
        }
    }

    /// Takes in opaque blocks, some of whose curves are not states.
    pub(crate) fn adopt(&mut self, assembly: Assembly) {
        self.curves = assembly.state_curves();
        self.start.truncate(self.curves.len());
        self.state.truncate(self.curves.len());
        self.pieces = Some(Box::new(Pieces::new(&assembly)));
        (self.system, self.forced) = (SyncCell::new(Box::new(System::assembled(assembly))), true);
    }

    /// How far the trajectory is known, in seconds.
    pub(crate) fn reached(&self) -> f64 {
        self.pieces.as_ref().map_or(self.reached, |pieces| pieces.reached)
    }

    /// Forgets the trajectory beyond `time`, at which an event has touched the island.
    pub(crate) fn rewind(&mut self, time: f64, signals: &Signals) {
        if let Some(stepper) = self.stepper.get().take() {
            // The next event is likely to be as far off as this one was.
            self.first_step = stepper.next_step().min(2.0 * (time - self.origin));
            *self.used.get() = Some(stepper);
        }
        for (value, &curve) in self.state.iter_mut().zip(&self.curves) {
            *value = signals.curves()[curve as usize].at(time);
        }
        self.reached = time;
        self.pieces.iter_mut().for_each(|pieces| pieces.reached = pieces.reached.min(time));
    }

    /// Extends the trajectory by one step.
    pub(crate) fn advance(
        &mut self,
        signals: &mut Signals,
        forcing: &mut Forcing,
        stats: &mut Stats,
    ) -> Result<(), Failure> {
        let outcome = match self.pieces {
            None => self.try_advance(signals, forcing, stats),
            Some(_) => self.advance_blocks(signals, forcing, stats),
        };
        let Err(failure) = outcome else { return Ok(()) };
        // What is read after the fault is the last good state.
        self.draw_lines(signals, self.reached, |_| 0.0);
        Err(failure)
    }

    /// Extends the blocks' outputs by one piece, after a new step if they have used the last one up.
    #[inline(never)]
    fn advance_blocks(
        &mut self,
        signals: &mut Signals,
        forcing: &mut Forcing,
        stats: &mut Stats,
    ) -> Result<(), Failure> {
        let mut outcome = Ok(());
        if self.reached() >= self.reached {
            if let Some(assembly) = &mut self.system.get().assembly {
                if self.stepper.get().is_none() {
                    assembly.reload(signals, self.reached);
                }
                assembly.complete_step(&self.state, self.reached);
                if self.curves.is_empty() {
                    self.reached = assembly.limit(self.reached);
                }
            }
            if !self.curves.is_empty() {
                outcome = self.try_advance(signals, forcing, stats).and_then(|()| self.publish(signals));
            }
        }
        if let (Some(assembly), Some(pieces)) = (&mut self.system.get().assembly, &mut self.pieces) {
            if outcome.is_ok() {
                pieces.advance(assembly, self.reached, &self.solver, signals);
            }
            // Whatever else went wrong came of this.
            outcome = assembly
                .error
                .clone()
                .map_or(outcome, |(model, message)| Err(Failure::Block(model, message)));
        }
        outcome
    }

    #[inline(always)]
    fn try_advance(
        &mut self,
        signals: &mut Signals,
        forcing: &mut Forcing,
        stats: &mut Stats,
    ) -> Result<(), Failure> {
        let mut stepper = match self.stepper.get().take() {
            Some(stepper) => stepper,
            None => match self.restart(signals, stats)? {
                Some(stepper) => stepper,
                None => return Ok(()),
            },
        };
        let (from, wanted) = (stepper.state().0, stepper.next_step());
        let safe = self
            .forced
            .then(|| self.system.get().safe_step(&self.state, from, wanted, &self.solver, forcing));
        if safe.is_some_and(|safe| safe < UNRESOLVED * self.reached) && self.is_racing(from, signals) {
            return self.give_up(signals, from, None);
        }
        let stepped = lend(self.system.get(), || stepper.step(safe.filter(|&safe| safe < wanted)));
        stats.solver_steps += 1;

        let (to, state) = stepper.state();
        let runaway = state.iter().position(|value| value.is_nan() || value.abs() > HUGE);
        let stuck = stepped.is_err() || to == from;
        let cramped = to - from < CRAMPED * signals.resolution().length();
        let undefined = self.system.get().undefined.take();
        match (undefined, runaway) {
            (Some((place, value)), _) if stuck || (value.is_nan() && (cramped || runaway.is_some())) => {
                return self.leap(signals, from, place, value);
            }
            (_, Some(place)) => return Err(Failure::Unbounded(place)),
            _ if stuck => return self.give_up(signals, from, stepped.err().map(|error| *error)),
            _ => {}
        }
        std::mem::swap(&mut self.start, &mut self.state);
        self.state.copy_from_slice(state);
        (self.from, self.reached, self.published, self.leaps) = (from, self.origin + to, false, 0);
        *self.stepper.get() = Some(stepper);

        if matches!(self.solver.method, Method::Auto | Method::Tsit45)
            && self.stiffness.count(to - from)
            && self.stiffness.look(self.system.get(), &self.state, to)
        {
            self.stiff = self.solver.method == Method::Tsit45;
            if !self.stiff {
                self.publish(signals)?;
                self.turn_implicit();
            }
        }
        Ok(())
    }

    /// Whether a state moves by more than its tolerance within a tick.
    #[cold]
    fn is_racing(&mut self, from: f64, signals: &Signals) -> bool {
        let mut slopes = vec![0.0; self.state.len()];
        self.system.get().derivatives(&self.state, from, &mut slopes);
        let tick = signals.resolution().length();
        slopes.iter().zip(&self.state).any(|(slope, &value)| slope.abs() * tick > self.solver.quantum(value))
    }

    fn turn_implicit(&mut self) {
        self.solver.method = Method::Bdf;
        (*self.stepper.get(), *self.used.get()) = (None, None);
    }

    /// Starts a solver from the state reached, unless straight lines from there are exact.
    fn restart(
        &mut self,
        signals: &mut Signals,
        stats: &mut Stats,
    ) -> Result<Option<Box<dyn Stepper>>, Failure> {
        self.origin = self.reached;
        let system = self.system.get();
        system.reload(signals, self.origin);
        system.undefined = None;
        system.derivatives(&self.state, 0.0, &mut self.start);
        let resting = system.is_autonomous() && self.start.iter().all(|&slope| slope == 0.0);
        if let Some((place, value)) = system.undefined.take() {
            return Err(Failure::Undefined(place, value));
        } else if resting || system.is_uniform() {
            let slopes = std::mem::take(&mut self.start);
            self.draw_lines(signals, f64::INFINITY, |place| slopes[place]);
            self.start = slopes;
            return Ok(None);
        }
        stats.solver_restarts += 1;
        let (used, point) = (self.used.get().take(), (&self.state[..], &self.start[..]));
        let stepper = stepper::start(used, self.system.get(), point, self.solver, self.first_step);
        stepper.map(Some).map_err(|error| Failure::Solver(0, error.to_string()))
    }

    /// Crosses two ticks on straight lines. The solver cannot, because the derivative at `place` is
    /// not defined just ahead; but an event there, such as a tank running dry, may be what comes next.
    fn leap(&mut self, signals: &mut Signals, from: f64, place: usize, value: f64) -> Result<(), Failure> {
        self.leaps += 1;
        if self.leaps > MOST_LEAPS {
            return Err(Failure::Undefined(place, value));
        }
        let mut slopes = vec![0.0; self.state.len()];
        self.system.get().derivatives(&self.state, from, &mut slopes);
        let resolution = signals.resolution();
        self.draw_lines(signals, resolution.seconds(resolution.floor(self.reached).plus(2)), |place| {
            slopes[place]
        });
        self.rewind(self.reached, signals);
        Ok(())
    }

    /// After a failed step: lets `Auto` try its implicit method, or blames the fastest state.
    fn give_up(
        &mut self,
        signals: &mut Signals,
        from: f64,
        error: Option<diffsol::DiffsolError>,
    ) -> Result<(), Failure> {
        if self.solver.method == Method::Auto {
            self.turn_implicit();
            self.draw_lines(signals, self.reached, |_| 0.0);
            return Ok(());
        }
        self.system.get().derivatives(&self.state, from, &mut self.start);
        let speed = |place: &usize| self.start[*place].abs() / self.solver.quantum(self.state[*place]);
        let fastest = (0..self.state.len()).max_by(|a, b| speed(a).total_cmp(&speed(b))).unwrap_or(0);
        let reason = match error {
            Some(diffsol::DiffsolError::OdeSolverError(_)) | None => {
                "its steps have shrunk to nothing".to_owned()
            }
            Some(error) => error.to_string(),
        };
        Err(Failure::Solver(fastest, reason))
    }

    /// Publishes straight lines from the state reached up to `end`.
    fn draw_lines(&mut self, signals: &mut Signals, end: f64, slope: impl Fn(usize) -> f64) {
        let curves = signals.curves_mut();
        for (place, (&curve, &value)) in self.curves.iter().zip(&self.state).enumerate() {
            curves[curve as usize] =
                Curve { start: self.reached, end, coefficients: [value, slope(place), 0.0, 0.0, 0.0, 0.0] };
        }
        (self.reached, self.published) = (end, true);
    }

    /// Makes the curves show the last step. Steps that nothing looks at need not be published.
    pub(crate) fn publish(&mut self, signals: &mut Signals) -> Result<(), Failure> {
        match self.stepper.get() {
            Some(stepper) if !std::mem::replace(&mut self.published, true) => {
                let step = Step { origin: self.origin, from: self.from, start: &self.start };
                fit(stepper.as_mut(), step, self.curves.iter().copied().enumerate(), signals.curves_mut())
                    .map_err(|error| Failure::Solver(0, error.to_string()))
            }
            _ => Ok(()),
        }
    }

    /// The same, but only the watched curves are sure to. A large island tends to have few.
    pub(crate) fn publish_watched(&mut self, signals: &mut Signals) -> Result<(), Failure> {
        match self.stepper.get() {
            Some(stepper) if !self.published && 4 * self.watched.len() < self.curves.len() => {
                let step = Step { origin: self.origin, from: self.from, start: &self.start };
                fit(stepper.as_mut(), step, self.watched.iter().copied(), signals.curves_mut())
                    .map_err(|error| Failure::Solver(0, error.to_string()))
            }
            _ => self.publish(signals),
        }
    }

    /// The value reached by the state at `place`.
    pub(crate) fn value(&self, place: usize) -> f64 {
        self.state[place]
    }
}
