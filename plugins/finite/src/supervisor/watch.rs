//! Event-based control: holding the plant's sensors to their time windows.
//!
//! The supervisor keeps a clock for each component that has windows, and resets it in the instants
//! in which it knows that the component's timers start. A check is added only where it holds in
//! every run of the closed loop, so a plant that keeps to its windows never raises an alarm.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Machine;
use super::machine::{Bound, Deadline};
use crate::semantics::{Microstep, Model, Onset, Surroundings};
use crate::{Delay, Error, Search, StateSpace, Trigger};

/// Whether a supervisor also watches the time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Watch {
    /// It only reacts to messages.
    #[default]
    Off,
    /// It emits a symbol such as `'high_early'` or `'high_late'` when a sensor misses its window,
    /// and goes on controlling.
    Windows {
        /// Seconds by which each window is widened at both ends, to allow for solver error.
        margin: f64,
    },
}

/// A phase and the place of one of its arms.
type ArmId = (usize, usize);

/// All the microsteps of the closed loop from one state at rest to the next.
struct Instant {
    /// `None` for the start of the run.
    from: Option<usize>,
    to: usize,
    onset: Onset,
    steps: Vec<Microstep>,
    /// The supervisor's part in it.
    arms: Vec<ArmId>,
}

impl Machine {
    /// `closed` must be the verified closed loop of this very machine.
    pub(crate) fn watch(
        &mut self,
        closed: &StateSpace,
        watch: Watch,
        search: &mut Search,
    ) -> Result<(), Error> {
        let Watch::Windows { margin } = watch else { return Ok(()) };
        let instants = instants(closed, search)?;
        for component in 0..closed.model.tables.len() - 1 {
            let clock = Clock::new(component, closed, &instants);
            let mut is_read = false;
            for ((phase, arm), earliest) in clock.earliest() {
                let arm = &mut self.phases[phase].arms[arm];
                if earliest > margin && arm.seen.is_some() && arm.earliest.is_none() {
                    arm.earliest = Some(Bound { component, seconds: earliest - margin });
                    is_read = true;
                }
            }
            for (phase, latest, sensors) in clock.deadlines() {
                let latest = Bound { component, seconds: latest + margin };
                self.phases[phase].deadlines.push(Deadline { latest, sensors });
                is_read = true;
            }
            for &(phase, arm) in clock.resets.iter().filter(|_| is_read) {
                self.phases[phase].arms[arm].resets.push(component);
            }
        }
        Ok(())
    }
}

fn instants(closed: &StateSpace, search: &mut Search) -> Result<Vec<Instant>, Error> {
    let model = &*closed.model;
    let complete = |from, mut steps: Vec<Microstep>| {
        let onset = steps.first().map(|step| step.onset.clone()).unwrap_or_default();
        let mut config = steps.last().map_or_else(|| model.start(), |step| step.next.clone());
        while model.is_urgent(&config) {
            let step = model.microstep(&config, Onset::default())?;
            config = step.next.clone();
            steps.push(step);
        }
        let arms = steps.iter().flat_map(|step| arms_taken(model, step)).collect();
        let to = closed.configs.get_index_of(&config).expect("a state space holds its states' successors");
        Ok::<_, Error>(Instant { from, to, onset, steps, arms })
    };
    let mut instants = vec![complete(None, Vec::new())?];
    let mut held = 0;
    for (from, config) in closed.configs.iter().enumerate().filter(|(_, config)| !model.is_urgent(config)) {
        for first in model.successors(config, Surroundings::Open, search)? {
            let instant = complete(Some(from), vec![first])?;
            held += instant.steps.len() + 1;
            search.tick("finding time windows", held)?;
            instants.push(instant);
        }
    }
    Ok(instants)
}

fn arms_taken(model: &Model, step: &Microstep) -> impl Iterator<Item = ArmId> {
    let by_supervisor = step.taken.iter().filter(|taken| taken.component == model.tables.len() - 1);
    by_supervisor.map(|taken| (taken.from as usize, taken.transition))
}

/// What an instant does to the timers of one component.
#[derive(Clone, Copy, PartialEq)]
enum Timers {
    RunOn,
    Restart,
    /// Some of each, which one clock cannot follow.
    Diverge,
}

/// What the supervisor can know of the time since one component's timers started.
struct Clock<'a> {
    component: usize,
    closed: &'a StateSpace,
    instants: &'a [Instant],
    resets: BTreeSet<ArmId>,
    /// For each state at rest, whether the clock is right there in every run.
    is_right: Vec<bool>,
}

impl<'a> Clock<'a> {
    fn new(component: usize, closed: &'a StateSpace, instants: &'a [Instant]) -> Self {
        let is_right = vec![true; closed.state_count()];
        let mut clock = Self { component, closed, instants, resets: BTreeSet::new(), is_right };
        let effects: Vec<_> = instants.iter().map(|instant| (instant, clock.effect(instant))).collect();

        // An arm may reset the clock only if the timers restart in every instant that takes it.
        let others = effects.iter().filter(|(_, effect)| *effect != Timers::Restart);
        let barred: BTreeSet<_> = others.flat_map(|(instant, _)| &instant.arms).collect();
        let timed = instants.iter().filter(|instant| instant.from.is_some());
        clock.resets = timed
            .filter_map(|instant| instant.arms.iter().find(|arm| !barred.contains(arm)))
            .copied()
            .collect();

        loop {
            let before = clock.is_right.clone();
            for (instant, effect) in &effects {
                let Some(from) = instant.from else { continue };
                clock.is_right[instant.to] &= match effect {
                    Timers::RunOn => clock.is_right[from],
                    Timers::Restart => instant.arms.iter().any(|arm| clock.resets.contains(arm)),
                    Timers::Diverge => false,
                };
            }
            if clock.is_right == before {
                return clock;
            }
        }
    }

    fn effect(&self, instant: &Instant) -> Timers {
        let model = &self.closed.model;
        let taken = instant.steps.iter().flat_map(|step| &step.taken);
        let at_first = if instant.from.is_some() { Timers::RunOn } else { Timers::Restart };
        taken.filter(|taken| taken.component == self.component).fold(at_first, |effect, taken| {
            let transition = model.transition(self.component, taken.from, taken.transition);
            let timers = &model.tables[self.component][transition.to].timers;
            let kept =
                timers.iter().filter(|&&timer| transition.keeps.iter().any(|kept| kept.1 == timer)).count();
            match kept {
                0 => Timers::Restart,
                _ if kept == timers.len() || effect == Timers::Restart => effect,
                _ => Timers::Diverge,
            }
        })
    }

    /// Bounds on the clock when `timer` fires in `state`.
    fn window(&self, state: usize, timer: usize) -> (f64, f64) {
        let local = self.closed.configs[state].locals[self.component];
        match self.closed.model.transition(self.component, local, timer).trigger {
            Trigger::After(Delay::Window { earliest, latest }) if self.is_right[state] => (earliest, latest),
            _ => (0.0, f64::INFINITY),
        }
    }

    /// The most that the clock can show in `state`. The timers may be alternatives of which only one
    /// is really running, so the last counts.
    fn latest(&self, state: usize) -> f64 {
        let timers = &self.closed.model.table(&self.closed.configs[state].locals, self.component).timers;
        timers.iter().map(|&timer| self.window(state, timer).1).reduce(f64::max).unwrap_or(f64::INFINITY)
    }

    /// The component's timer among those that begin `instant`.
    fn cause(&self, instant: &Instant) -> Option<(usize, usize)> {
        Some((instant.from?, instant.onset.timers.iter().find(|timer| timer.0 == self.component)?.1))
    }

    /// For each arm, the least that the clock can show when it is taken.
    fn earliest(&self) -> FxHashMap<ArmId, f64> {
        let mut earliest = FxHashMap::default();
        for instant in self.instants {
            let mut reading = self.cause(instant).map_or(0.0, |(state, timer)| self.window(state, timer).0);
            for arm in &instant.arms {
                earliest.entry(*arm).and_modify(|least| *least = reading.min(*least)).or_insert(reading);
                if self.resets.contains(arm) {
                    reading = 0.0;
                }
            }
        }
        earliest
    }

    /// The phases in which the clock has a bound and a sensor is awaited, with both.
    fn deadlines(&self) -> impl Iterator<Item = (usize, f64, Vec<String>)> {
        let model = &*self.closed.model;
        let supervisor = model.tables.len() - 1;
        let phase_in = |state: usize| self.closed.configs[state].locals[supervisor] as usize;
        let mut latest = vec![0.0f64; model.tables[supervisor].len()];
        let mut sensors = vec![BTreeSet::new(); latest.len()];
        for instant in self.instants {
            // Guards are examined after every microstep, so phases that are only passed through count.
            let mut reading = instant.from.map_or(0.0, |from| self.latest(from));
            for step in &instant.steps {
                if arms_taken(model, step).any(|arm| self.resets.contains(&arm)) {
                    reading = 0.0;
                }
                let phase = step.next.locals[supervisor] as usize;
                latest[phase] = latest[phase].max(reading);
            }
            let phase = phase_in(instant.to);
            latest[phase] = latest[phase].max(self.latest(instant.to));

            if let Some(&(phase, arm)) = instant.arms.first()
                && self.cause(instant).is_some()
                && !instant.onset.is_tie()
                && let Trigger::Input(message) = &model.transition(supervisor, phase as u32, arm).trigger
            {
                sensors[phase].insert(message.port.clone());
            }
        }
        let phases = latest.into_iter().zip(sensors).enumerate();
        let watched = phases.filter(|(_, (latest, sensors))| latest.is_finite() && !sensors.is_empty());
        watched.map(|(phase, (latest, sensors))| (phase, latest, sensors.into_iter().collect()))
    }
}
