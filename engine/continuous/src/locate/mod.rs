//! Event location: predicts when each guard and each switch next changes, and acts when it does.

mod chatter;
mod narrow;
mod rebound;
mod relay;
mod scan;

use std::sync::Arc;

use bevy_ecs::prelude::*;
use portato_core::{
    Agenda, Clock, Fault, Heap, Horizon, Lane, ModelId, Network, Order, Rows, Signals, Slot, Tick,
};
use portato_expr::Program;
use prefetch_index::prefetch_index;

use crate::equations::{Equations, curve_of};
use crate::shape::Shape;

use chatter::{Chatter, Pace};
use rebound::Rebounds;
pub(crate) use relay::{Relay, Totals};
use scan::{Scanner, Subject, same};

/// Why an expression is watched.
#[derive(Clone, Debug)]
pub(crate) enum Purpose {
    /// Its model must be examined. The guard matters only while the gate's slot holds its value.
    ///
    /// A watch that reads a running total may flip a rounding error before its model, which adds the
    /// terms up, would agree. It keeps the guard as `written`, with its frame, and takes its settled
    /// value from that, so that it wakes the model again until the two agree.
    Guard { text: Arc<str>, gate: Option<(Slot, f64)>, written: Option<(Arc<Program>, Slot)> },
    /// The equation of `curve` holds its value in `slot`.
    Switch { slot: Slot, curve: u32 },
    /// A relay has strayed from what it follows.
    Relay(Relay),
}

#[derive(Debug)]
struct Watch {
    shape: Arc<Shape>,
    model: ModelId,
    purpose: Purpose,
    /// Its value since it was last looked at.
    value: f64,
    /// Whether it is in the list `stale`.
    stale: bool,
    pace: Pace,
}

/// The expressions whose changes are events.
#[derive(Resource, Debug)]
pub struct Watches {
    all: Vec<Watch>,
    args: Rows<Slot>,
    /// The watches that an event on each slot may change.
    by_slot: Rows<u32>,
    /// The watches that read each curve.
    by_curve: Rows<u32>,
    next: Heap<Tick>,
    stale: Vec<u32>,
    changed: Vec<Slot>,
    scanner: Scanner,
    chatter: Chatter,
    rebounds: Rebounds,
    pub(crate) totals: Totals,
    lane: Lane,
    /// The last tick worth scanning.
    end: Tick,
}

impl FromWorld for Watches {
    fn from_world(world: &mut World) -> Self {
        Watches {
            all: Vec::new(),
            args: Rows::default(),
            by_slot: Rows::default(),
            by_curve: Rows::default(),
            next: Heap::default(),
            stale: Vec::new(),
            changed: Vec::new(),
            scanner: Scanner::default(),
            chatter: Chatter::default(),
            rebounds: Rebounds::default(),
            totals: Totals::default(),
            lane: world.resource_mut::<Horizon>().add_lane(Order::Wake),
            end: Tick::ZERO,
        }
    }
}

impl Watches {
    pub(crate) fn add(
        &mut self,
        shape: Arc<Shape>,
        args: impl IntoIterator<Item = Slot>,
        model: ModelId,
        purpose: Purpose,
    ) {
        self.stale.push(self.all.len() as u32);
        self.all.push(Watch { shape, model, purpose, value: 0.0, stale: true, pace: Pace::default() });
        self.args.push(args);
    }

    /// Forgets every watch, before they are linked again.
    pub(crate) fn clear(&mut self) {
        (self.all, self.args, self.next, self.stale, self.rebounds) = Default::default();
    }

    /// Indexes the watches, once all have been added.
    pub(crate) fn link(&mut self, signals: &mut Signals, clock: &Clock) {
        let (mut by_slot, mut by_curve) = (Vec::new(), Vec::new());
        for (watch, index) in self.all.iter().zip(0..) {
            let gate = if let Purpose::Guard { gate, .. } = watch.purpose { gate } else { None };
            for slot in self.args.row(index).iter().copied().chain(gate.map(|(slot, _)| slot)) {
                signals.keep_journal_of(slot);
                by_slot.push((slot.0, index));
                by_curve.extend(curve_of(signals, slot).map(|curve| (curve, index)));
            }
        }
        (self.by_slot, self.by_curve) = (Rows::grouped(&by_slot), Rows::grouped(&by_curve));
        self.end = clock.end().unwrap_or(Tick(Tick::BEYOND.0 - 1));
        self.chatter = Chatter::new(clock);
    }

    /// Whether anything needs to hear of new pieces of `curve`.
    #[inline]
    pub fn is_watched(&self, curve: u32) -> bool {
        !self.by_curve.row(curve).is_empty() || self.totals.reads(curve)
    }

    /// Notes that a solver has published a new piece of `curve`. [`rescan`](Self::rescan) follows.
    #[inline]
    pub fn curve_moved(&mut self, curve: u32, signals: &mut Signals) {
        for moved in self.totals.update(curve, signals).chain([curve]) {
            mark(self.by_curve.row(moved), &mut self.all, &mut self.stale);
        }
    }

    /// Starts to fetch what a scan will need once `curve` has moved.
    #[inline]
    pub fn prefetch(&self, curve: u32, signals: &Signals) {
        if let Some(&index) = self.by_curve.row(curve).first() {
            [index, index + 1].into_iter().for_each(|index| prefetch_index(&self.all, index as usize));
            self.args.row(index).iter().for_each(|&slot| signals.prefetch_source(slot));
        }
    }

    /// Predicts anew the watches whose curves have moved, none of which has changed up to `from`.
    #[inline]
    pub fn rescan(&mut self, from: Tick, signals: &Signals) {
        while let Some(index) = self.stale.pop() {
            self.scan(index, from, signals);
        }
    }

    /// The next tick on which a watch must be looked at. No solver may step on from it before then.
    #[inline]
    pub fn due(&self) -> Tick {
        self.next.peek().map_or(Tick::NEVER, |(tick, _)| tick)
    }

    /// Tells the horizon of [`due`](Self::due). A solver's stage ends with this.
    pub fn post(&self, horizon: &mut Horizon) {
        horizon.set_due(self.lane, self.due());
    }

    fn scan(&mut self, index: u32, from: Tick, signals: &Signals) {
        let watch = &mut self.all[index as usize];
        watch.stale = false;
        let subject = self.rebounds.subject(index, &watch.shape, self.args.row(index), signals);
        let curves = subject.args[..watch.shape.curves].iter().filter_map(|&slot| curve_of(signals, slot));
        let valid = curves.fold(f64::INFINITY, |end, curve| end.min(signals.curves()[curve as usize].end));
        let to = signals.resolution().floor(valid).min(self.end);
        let look = (from < to && watch.is_open(signals))
            .then(|| self.scanner.next_look(subject, watch.value, from, to));
        match look.flatten() {
            Some(tick) => self.next.set(index, tick),
            None => self.next.remove(index),
        }
    }

    fn evaluate(&mut self, index: u32, now: Tick, signals: &Signals) -> f64 {
        let watch = &self.all[index as usize];
        let subject = self.rebounds.subject(index, &watch.shape, self.args.row(index), signals);
        if watch.is_open(signals) { self.scanner.value(subject, now) } else { 0.0 }
    }

    /// Takes note that a watch has changed by the passing of time alone.
    fn crossed(&mut self, index: u32, value: f64, clock: &Clock, signals: &Signals) -> Result<(), Trouble> {
        let watch = &mut self.all[index as usize];
        if matches!(watch.purpose, Purpose::Relay(_)) || watch.shape.curves == 0 {
            return Ok(());
        }
        if self.chatter.is_chattering(&mut watch.pace, clock.now()) {
            return Err(Trouble::Chatter);
        }
        if matches!(watch.purpose, Purpose::Guard { .. }) {
            let subject = Subject { shape: &watch.shape, args: self.args.row(index), extra: &[], signals };
            self.rebounds.crossed(index, value, subject, &mut self.scanner, clock.now())?;
        }
        Ok(())
    }

    fn fault(
        &self,
        index: u32,
        trouble: Trouble,
        equations: &Equations,
        network: &Network,
        time: f64,
    ) -> Fault {
        let watch = &self.all[index as usize];
        let what = match &watch.purpose {
            Purpose::Guard { text, .. } => format!("the guard `{text}`"),
            Purpose::Switch { curve, .. } => {
                format!("a discontinuity in the derivative of `{}`", equations.path(*curve, network))
            }
            Purpose::Relay(_) => "a signal between two solvers".to_owned(),
        };
        let fault = |message: String| Fault::new(time, [network.path(watch.model)], message);
        match trouble {
            Trouble::Chatter => fault(format!("chattering, or an accumulation of events (Zeno): {what} keeps switching with next to no time in between"))
                .help("add hysteresis, a delay, or a phase in which the model slides or rests; if it is meant to be this fast, choose a finer `resolution`"),
            Trouble::Sinking => fault(format!("an accumulation of events (Zeno): the rebounds from {what} have died away, and the state is passing through it"))
                .help("go to a phase in which the model rests once a rebound is small enough"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Trouble {
    Chatter,
    Sinking,
}

impl Watch {
    #[inline]
    fn is_open(&self, signals: &Signals) -> bool {
        !matches!(self.purpose, Purpose::Guard { gate: Some((slot, open)), .. } if signals.constants()[slot.0 as usize] != open)
    }
}

#[inline]
fn mark(watches: &[u32], all: &mut [Watch], stale: &mut Vec<u32>) {
    stale.extend(watches.iter().filter(|&&index| !std::mem::replace(&mut all[index as usize].stale, true)));
}

/// The system that starts an instant at which watches are due, by having their models examined.
pub(crate) fn wake(
    watches: ResMut<Watches>,
    mut horizon: ResMut<Horizon>,
    mut clock: ResMut<Clock>,
    mut agenda: ResMut<Agenda>,
    (signals, equations, network): (Res<Signals>, Res<Equations>, Res<Network>),
) {
    let watches = watches.into_inner();
    if !horizon.is_turn_of(watches.lane) {
        return;
    }
    let now = horizon.due(watches.lane);
    clock.advance_to(now);
    while let Some(index) = watches.next.pop_at_most(now) {
        let value = watches.evaluate(index, now, &signals);
        if !same(value, watches.all[index as usize].value)
            && let Err(trouble) = watches.crossed(index, value, &clock, &signals)
        {
            horizon.halt(watches.fault(index, trouble, &equations, &network, clock.seconds()));
        }
        let watch = &watches.all[index as usize];
        if matches!(watch.purpose, Purpose::Guard { .. }) {
            agenda.request_examination(watch.model);
            horizon.wake(Lane::EVENTS, now);
        }
        mark(&[index], &mut watches.all, &mut watches.stale);
    }
    watches.post(&mut horizon);
    horizon.wake(Lane::SETTLE, now);
}

/// The system that ends an instant: it disturbs the equations that the instant's events have
/// touched, and predicts the touched watches anew.
pub(crate) fn settle(
    watches: ResMut<Watches>,
    equations: ResMut<Equations>,
    signals: ResMut<Signals>,
    horizon: ResMut<Horizon>,
    clock: Res<Clock>,
) {
    if !horizon.is_turn_of(Lane::SETTLE) {
        return;
    }
    let (watches, equations, signals, horizon) =
        (watches.into_inner(), equations.into_inner(), signals.into_inner(), horizon.into_inner());
    horizon.set_due(Lane::SETTLE, Tick::NEVER);
    let now = clock.now();
    let disturb_readers =
        |slot: Slot, equations: &mut Equations, signals: &mut Signals, horizon: &mut Horizon| {
            for at in 0..equations.readers.row(slot.0).len() {
                equations.disturb(equations.readers.row(slot.0)[at], now, signals, horizon);
            }
        };

    signals.take_journal(&mut watches.changed);
    while let Some(slot) = watches.changed.pop() {
        disturb_readers(slot, equations, signals, horizon);
        mark(watches.by_slot.row(slot.0), &mut watches.all, &mut watches.stale);
        watches.rebounds.touched(slot, equations, signals, now);
        if let Some(curve) = curve_of(signals, slot) {
            watches.curve_moved(curve, signals);
        }
    }
    for at in 0..watches.stale.len() {
        let index = watches.stale[at];
        let mut value = watches.evaluate(index, now, signals);
        let watch = &watches.all[index as usize];
        match watch.purpose {
            Purpose::Guard { written: Some((ref program, frame)), .. } if watch.is_open(signals) => {
                let args: Vec<f64> =
                    (0..program.arity() as u32).map(|at| signals.read(frame.at(at), now)).collect();
                value = program.value(&args);
            }
            Purpose::Guard { .. } => {
                let subject =
                    Subject { shape: &watch.shape, args: watches.args.row(index), extra: &[], signals };
                watches.rebounds.settled(index, &mut value, subject, &mut watches.scanner, equations, now);
            }
            Purpose::Switch { slot, curve } if !same(value, signals.constants()[slot.0 as usize]) => {
                signals.set_private(slot, value);
                equations.disturb(curve, now, signals, horizon);
            }
            Purpose::Relay(relay) if value != 0.0 => {
                relay.catch_up(signals, clock.seconds());
                disturb_readers(relay.slot, equations, signals, horizon);
                value = 0.0;
            }
            _ => {}
        }
        watches.all[index as usize].value = value;
    }
    watches.rescan(now, signals);
    watches.post(horizon);
}
