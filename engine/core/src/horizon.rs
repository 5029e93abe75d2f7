//! Decides whose turn it is, so that a stage can work for long without asking again.

use bevy_ecs::prelude::Resource;

use crate::fault::Fault;
use crate::time::Tick;

/// What comes first among things that are due on the same tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Order {
    /// Whatever starts the instant's events: outside input, located guards.
    Wake,
    /// Microsteps.
    Events,
    /// Ticks of sampled models.
    Sample,
    /// Decisions that are made from the settled values.
    Decide,
    /// Reading the settled values. It never keeps a run alive.
    Observe,
    /// Working out what the instant's changes mean for the continuous system.
    Settle,
    /// Integrating on from the tick.
    Solve,
}

/// One party that has work to do in simulated time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lane(usize);

impl Lane {
    /// The event kernel.
    pub const EVENTS: Lane = Lane(0);
    /// Due when a signal that a solver reads has changed.
    pub const SETTLE: Lane = Lane(1);
    pub(crate) const SAMPLE: Lane = Lane(2);
}

/// When each lane is next due. A lane may work on every tick before its [`bound`](Self::bound).
#[derive(Resource, Debug)]
pub struct Horizon {
    lanes: Vec<(Order, Tick)>,
    /// The last tick of the stretch being run.
    limit: Tick,
    /// Whether the run goes on to the limit even with nothing scheduled.
    timed: bool,
    /// The latest tick on which anything was done.
    reached: Tick,
    fault: Option<Fault>,
}

impl Default for Horizon {
    fn default() -> Self {
        let lanes = [Order::Events, Order::Settle, Order::Sample].map(|order| (order, Tick::NEVER)).to_vec();
        Horizon { lanes, limit: Tick::ZERO, timed: false, reached: Tick::ZERO, fault: None }
    }
}

impl Horizon {
    /// Adds a lane, with nothing due. Lanes of one order take their turns as they were added.
    #[doc(hidden)]
    pub fn add_lane(&mut self, order: Order) -> Lane {
        self.lanes.push((order, Tick::NEVER));
        Lane(self.lanes.len() - 1)
    }

    /// When `lane` is next due.
    #[doc(hidden)]
    #[inline]
    pub fn due(&self, lane: Lane) -> Tick {
        self.lanes[lane.0].1
    }

    /// Says when `lane` is next due.
    #[doc(hidden)]
    #[inline]
    pub fn set_due(&mut self, lane: Lane, tick: Tick) {
        self.lanes[lane.0].1 = tick;
    }

    /// Makes `lane` due at `tick` at the latest.
    #[doc(hidden)]
    #[inline]
    pub fn wake(&mut self, lane: Lane, tick: Tick) {
        self.set_due(lane, self.due(lane).min(tick));
    }

    /// The first tick on which `lane` must wait for another, or for the caller.
    #[doc(hidden)]
    #[inline]
    pub fn bound(&self, lane: Lane) -> Tick {
        if self.fault.is_some() {
            return Tick::ZERO;
        }
        let order = self.lanes[lane.0].0;
        let mut bound = match order {
            Order::Solve => self.limit,
            Order::Observe if !self.timed && self.next_work() == Tick::NEVER => self.reached.plus(1),
            _ => self.limit.plus(1),
        };
        for (other, &(other_order, due)) in self.lanes.iter().enumerate() {
            if other != lane.0 {
                bound = bound.min(due.plus(u64::from((other_order, other) > (order, lane.0))));
            }
        }
        bound
    }

    /// Whether `lane` has work that it may do now.
    #[doc(hidden)]
    #[inline]
    pub fn is_turn_of(&self, lane: Lane) -> bool {
        self.due(lane) <= self.limit && self.due(lane) < self.bound(lane)
    }

    /// The earliest tick on which something can happen, observing aside.
    #[doc(hidden)]
    pub fn next_work(&self) -> Tick {
        let working = self.lanes.iter().filter(|(order, _)| *order != Order::Observe);
        working.map(|&(_, due)| due).min().unwrap_or(Tick::NEVER)
    }

    /// Stops the run. Only the first fault is kept.
    pub fn halt(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
    }

    /// What stopped the run.
    pub fn fault(&self) -> Option<&Fault> {
        self.fault.as_ref()
    }

    pub(crate) fn open(&mut self, now: Tick, limit: Tick, timed: bool) {
        (self.reached, self.limit, self.timed) = (now, limit, timed);
    }

    /// Puts off to `now` whatever was due before it, for a run that goes on from a checkpoint.
    pub(crate) fn skip_to(&mut self, now: Tick) {
        self.lanes.iter_mut().for_each(|(_, due)| *due = now.max(*due));
    }

    /// Leaves no lane anything to do but those that observe.
    pub(crate) fn keep_only_observers(&mut self) {
        self.lanes.iter_mut().filter(|lane| lane.0 != Order::Observe).for_each(|lane| lane.1 = Tick::NEVER);
    }

    pub(crate) fn reach(&mut self, now: Tick) {
        self.reached = now;
    }

    pub(crate) fn has_turns(&self) -> bool {
        (0..self.lanes.len()).any(|lane| self.is_turn_of(Lane(lane)))
    }
}
