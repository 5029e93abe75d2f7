//! Holds each instant back until its time has come.

use std::time::Duration;

use portato_core::{Clock, Fault, Horizon, Lane, Network, Notices, Order, Simulation, Stats, Tick};
use portato_record::{Lateness, Timing};
use portato_scenario::{Diagnosis, OnMiss, Scenario};

use crate::deadlines::{Deadline, Deadlines};
use crate::histogram::Histogram;
use crate::outside::Outside;

/// The longest wait, after which the caller gets to look in and the samples so far are written.
const SLICE: Duration = Duration::from_millis(50);
/// More inputs than this on one tick spill over to the next, so that a flood cannot hold time still.
const MOST_INPUTS: usize = 1024;

/// Runs a simulation by the clock of an [`Outside`].
pub struct Pacer<O: Outside> {
    outside: O,
    speed: f64,
    /// The simulated second at which the outside's clock reads zero, once the run has begun.
    origin: Option<f64>,
    /// Keeps an instant from starting before its input is in.
    lane: Lane,
    /// An input that arrived after the instant that is next.
    early: Option<(Tick, O::Input)>,
    deadlines: Deadlines,
    on_miss: OnMiss,
    transitions: u64,
    histogram: Histogram,
    timing: Timing,
    /// The most lateness so far, and when it was.
    worst: (Duration, f64),
    latest: Option<Duration>,
}

impl<O: Outside> Pacer<O> {
    /// A pacer for the `simulation` of `scenario`, at `speed` simulated seconds to a second.
    pub fn new(
        scenario: &Scenario,
        simulation: &mut Simulation,
        speed: f64,
        outside: O,
    ) -> Result<Pacer<O>, Diagnosis> {
        if !(speed > 0.0 && speed.is_finite()) {
            return Err(Diagnosis::new(format!("the speed must be a positive, finite number, not {speed}")));
        }
        let (field, world) = (scenario.realtime(), simulation.world_mut());
        let mut timing = Timing::default();
        timing.speed = speed;
        Ok(Pacer {
            outside,
            speed,
            origin: None,
            deadlines: Deadlines::new(field, world).map_err(|error| scenario.diagnose(error))?,
            lane: world.resource_mut::<Horizon>().add_lane(Order::Wake),
            early: None,
            on_miss: field.on_miss,
            transitions: 0,
            histogram: Histogram::default(),
            timing,
            worst: (Duration::ZERO, 0.0),
            latest: None,
        })
    }

    /// Runs to the end, and [concludes](Self::conclude).
    pub fn run(&mut self, simulation: &mut Simulation) -> Result<(), Fault> {
        let mut steps = std::iter::repeat_with(|| self.work(simulation, None));
        let outcome = steps.find(|more| *more != Ok(true));
        self.conclude(simulation);
        outcome.transpose().map(drop)
    }

    /// Waits a little, or does one instant, going no further than `limit`. Returns whether there is more.
    pub fn work(&mut self, simulation: &mut Simulation, limit: Option<Tick>) -> Result<bool, Fault> {
        self.latest = None;
        let clock = simulation.clock();
        let outcome = if self.origin.is_none() {
            self.origin = Some(clock.seconds());
            self.transitions = simulation.world().resource::<Stats>().transitions;
            self.deadlines.begin(simulation.world_mut());
            // A wall clock starts when it is first read.
            self.outside.now();
            self.settle(simulation, clock.now()).map(|()| true)
        } else {
            self.advance(simulation, [limit, clock.end()].into_iter().flatten().min())
        };
        outcome.inspect_err(|fault| simulation.world_mut().resource_mut::<Horizon>().halt(fault.clone()))
    }

    /// How late the last call of [`work`](Self::work) finished its instant, if it had transitions.
    pub fn lateness(&self) -> Option<Duration> {
        self.latest
    }

    /// Leaves the [`Timing`] so far in the simulation, for its summary.
    pub fn conclude(&self, simulation: &mut Simulation) {
        let (mut timing, mut lateness) = (self.timing.clone(), Lateness::default());
        [lateness.median, lateness.p99] = [50, 99].map(|rank| self.histogram.percentile(rank) as f64 / 1e9);
        (lateness.worst, lateness.worst_at) = (self.worst.0.as_secs_f64(), self.worst.1);
        timing.instants = self.histogram.total();
        timing.lateness = (timing.instants > 0).then_some(lateness);
        simulation.world_mut().insert_resource(timing);
    }

    fn advance(&mut self, simulation: &mut Simulation, end: Option<Tick>) -> Result<bool, Fault> {
        let (clock, work) = (simulation.clock(), simulation.world().resource::<Horizon>().next_work());
        let (now, is_idle) = (clock.now(), work == Tick::NEVER && self.early.is_none());
        if end.map_or(is_idle && self.outside.is_closed(), |end| now >= end) {
            return Ok(false);
        } else if now.plus(1) >= Tick::BEYOND {
            return Err(
                Fault::new(clock.seconds(), [], "the clock counts no further").help("lower the speed")
            );
        }
        // Slices end on fixed ticks, so that the run is cut in the same places however fast it goes.
        let slice = (clock.resolution().ticks(SLICE.as_secs_f64() * self.speed) as u64).max(1);
        let slice_end = Tick(now.0 - now.0 % slice).plus(slice).min(Tick(Tick::BEYOND.0 - 1));
        let next = work.max(now.plus(1)).min(slice_end).min(end.unwrap_or(Tick::NEVER));

        let due = self.wall_time(&clock, next);
        if self.early.is_none() {
            let until = due.min(self.outside.now() + SLICE);
            self.early = self.wait(&clock, until, now.plus(1))?;
            if self.early.is_none() && (until < due || self.outside.now() < due) {
                return Ok(true);
            }
        }
        match self.early.take_if(|(tick, _)| *tick <= next) {
            Some((tick, input)) => self.take_inputs(simulation, tick, input)?,
            None => self.settle(simulation, next)?,
        }
        Ok(true)
    }

    fn wait(
        &mut self,
        clock: &Clock,
        until: Duration,
        earliest: Tick,
    ) -> Result<Option<(Tick, O::Input)>, Fault> {
        let found = self.outside.wait(until, self.wall_time(clock, earliest));
        let seconds = |at: Duration| self.origin.unwrap_or(0.0) + at.as_secs_f64() * self.speed;
        // The first tick that is not before the arrival.
        let stamp = |(at, input)| {
            let nearest = clock.resolution().nearest(seconds(at));
            (nearest.plus(u64::from(self.wall_time(clock, nearest) < at)).max(earliest), input)
        };
        Ok(found.map_err(|why| Fault::new(clock.seconds(), [], why))?.map(stamp))
    }

    /// When the outside's clock reaches `tick`.
    fn wall_time(&self, clock: &Clock, tick: Tick) -> Duration {
        let seconds = (clock.resolution().seconds(tick) - self.origin.unwrap_or(0.0)) / self.speed;
        Duration::from_nanos((seconds * 1e9).round() as u64)
    }

    /// Runs the instant at `tick`, with `input` and all else that has arrived for it.
    fn take_inputs(&mut self, simulation: &mut Simulation, tick: Tick, input: O::Input) -> Result<(), Fault> {
        simulation.world_mut().resource_mut::<Horizon>().set_due(self.lane, tick);
        while simulation.work(Some(tick))? && !simulation.world().resource::<Horizon>().is_turn_of(self.lane)
        {
        }
        simulation.world_mut().resource_mut::<Horizon>().set_due(self.lane, Tick::NEVER);
        simulation.world_mut().resource_mut::<Clock>().advance_to(tick);

        let (clock, mut taken) = (simulation.clock(), 0);
        self.early = Some((tick, input));
        while let Some((_, input)) = self.early.take_if(|(at, _)| *at == tick) {
            self.outside.deliver(input, simulation).map_err(|why| Fault::new(clock.seconds(), [], why))?;
            taken += 1;
            let until = self.wall_time(&clock, tick);
            match self.wait(&clock, until, tick.plus(u64::from(taken >= MOST_INPUTS))) {
                Ok(next) => self.early = next,
                // What did arrive counts, whatever has happened to its source since.
                Err(fault) => return self.settle(simulation, tick).and(Err(fault)),
            }
        }
        self.settle(simulation, tick)
    }

    /// Runs through the instant at `tick`, and judges how late that was done.
    fn settle(&mut self, simulation: &mut Simulation, tick: Tick) -> Result<(), Fault> {
        while simulation.work(Some(tick))? {}
        let (clock, world) = (simulation.clock(), simulation.world_mut());
        let transitions = world.resource::<Stats>().transitions;
        if std::mem::replace(&mut self.transitions, transitions) == transitions {
            return Ok(());
        }
        let lateness = self.outside.now().saturating_sub(self.wall_time(&clock, tick));
        self.histogram.add(lateness.as_nanos() as u64);
        self.latest = Some(lateness);
        if lateness > self.worst.0 {
            self.worst = (lateness, clock.seconds());
        }

        let Some(Deadline { seconds, model, trigger }) = self.deadlines.take(world) else { return Ok(()) };
        self.timing.deadlines += 1;
        if lateness.as_secs_f64() <= seconds {
            return Ok(());
        }
        self.timing.missed += 1;
        let what = trigger.map_or("a transition".to_owned(), |trigger| format!("the transition `{trigger}`"));
        let message = format!(
            "{what} was {lateness:.1?} late, and its deadline is {:?}",
            Duration::from_secs_f64(seconds)
        );
        let miss =
            Fault::new(clock.seconds(), model.map(|model| world.resource::<Network>().path(model)), message);
        if self.on_miss == OnMiss::Stop {
            return Err(
                miss.help("lighten the computer's load, run at a lower speed, or allow a longer deadline")
            );
        } else if self.timing.missed == 1 {
            world.resource_mut::<Notices>().push(format!("{miss}; further misses are only counted"));
        }
        Ok(())
    }
}
