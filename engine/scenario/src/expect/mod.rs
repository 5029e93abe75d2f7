//! Expectations, which make a scenario a test. They are checked as the run goes, in constant memory.

mod always;
mod build;
mod saved;

use bevy_ecs::prelude::*;
use portato_core::{Clock, EventLog, Horizon, Lane, Network, Order, PortId, Signals, Slot, Tick};
use portato_expr::{Symbols, Type, Value};
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::recording::Column;

use always::Monitor;
pub(crate) use build::Expectation;
pub(crate) use saved::KEEPER;

/// How one expectation has turned out.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// What was expected.
    pub expected: String,
    /// Whether it held; `None` if the run stopped before that could be told.
    pub passed: Option<bool>,
    /// What happened instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
}

#[derive(Debug)]
enum Check {
    At { tick: Tick, signal: Column, value: f64, tolerance: f64, seen: Option<f64> },
    Messages(Messages),
    Always(Entity),
}

/// Both `Events` and `Count`.
#[derive(Debug)]
struct Messages {
    count: u64,
    times: Vec<f64>,
    values: Vec<f64>,
    ty: Type,
    tolerance: f64,
    seen: u64,
    mismatch: Option<String>,
}

#[derive(Resource, Debug)]
pub(crate) struct Expectations {
    checks: Vec<(String, Check)>,
    by_port: FxHashMap<PortId, Vec<usize>>,
    /// The `At` checks still to be made, the latest first.
    waiting: Vec<(Tick, usize)>,
    lane: Lane,
    /// Whether the settings end the run before the scenario would, and whether it is to go on then.
    pub(crate) ends_early: bool,
    continued: bool,
}

impl FromWorld for Expectations {
    fn from_world(world: &mut World) -> Self {
        let lane = world.resource_mut::<Horizon>().add_lane(Order::Observe);
        let (checks, by_port, waiting) = Default::default();
        Expectations { checks, by_port, waiting, lane, ends_early: false, continued: false }
    }
}

impl Expectations {
    /// When each signal is read.
    pub(crate) fn readings(&self) -> impl Iterator<Item = (Tick, Slot)> {
        self.checks.iter().filter_map(|(_, check)| match check {
            Check::At { tick, signal, .. } => Some((*tick, signal.slot)),
            _ => None,
        })
    }

    fn post(&self, horizon: &mut Horizon) {
        horizon.set_due(self.lane, self.waiting.last().map_or(Tick::NEVER, |&(tick, _)| tick));
    }
}

fn is_near(ty: Type, seen: f64, wanted: f64, tolerance: f64) -> bool {
    seen == wanted || (ty == Type::Number && (seen - wanted).abs() <= tolerance)
}

impl Messages {
    fn receive(&mut self, time: f64, value: f64, symbols: &Symbols) {
        let at = self.seen as usize;
        self.seen += 1;
        if self.mismatch.is_some() {
            return;
        }
        if let Some(&wanted) =
            self.times.get(at).filter(|&&wanted| !is_near(Type::Number, time, wanted, self.tolerance))
        {
            self.mismatch = Some(format!("message {} came at {time}, not at {wanted}", self.seen));
        } else if let Some(&wanted) =
            self.values.get(at).filter(|&&wanted| !is_near(self.ty, value, wanted, self.tolerance))
        {
            let [value, wanted] = [value, wanted].map(|raw| symbols.value(self.ty, raw));
            self.mismatch = Some(format!("message {}, at {time}, was {value}, not {wanted}", self.seen));
        }
    }
}

/// The system that shows the pass's messages and the signals that are due to their checks.
pub(crate) fn check(
    expectations: ResMut<Expectations>,
    (mut horizon, mut clock, mut signals): (ResMut<Horizon>, ResMut<Clock>, ResMut<Signals>),
    (log, network): (Res<EventLog>, Res<Network>),
) {
    let expectations = expectations.into_inner();
    for logged in log.entries().iter().filter(|_| !expectations.by_port.is_empty()) {
        for &index in expectations.by_port.get(&logged.port).into_iter().flatten() {
            if let (_, Check::Messages(messages)) = &mut expectations.checks[index] {
                messages.receive(clock.resolution().seconds(logged.tick), logged.value, network.symbols());
            }
        }
    }
    while horizon.is_turn_of(expectations.lane)
        && let Some((tick, index)) = expectations.waiting.pop()
    {
        clock.advance_to(tick);
        if let (_, Check::At { signal, seen, .. }) = &mut expectations.checks[index] {
            *seen = Some(signals.read(signal.slot, tick));
        }
        expectations.post(&mut horizon);
    }
}

/// Says that the run is to be resumed. If its settings end it early, the expectations that the rest
/// may yet meet are then left open instead of failing.
pub fn to_be_continued(world: &mut World) {
    world.resource_mut::<Expectations>().continued = true;
}

/// The verdict on each of a scenario's expectations. `complete` says whether the run reached its end.
pub fn verdicts(world: &mut World, complete: bool) -> Vec<Verdict> {
    let (clock, expectations) = (*world.resource::<Clock>(), world.resource::<Expectations>());
    let complete = complete && !(expectations.ends_early && expectations.continued);
    world.resource_scope(|world, mut signals: Mut<Signals>| {
        let symbols = world.resource::<Network>().symbols();
        // `Err` is a failure. `Ok` says whether the check is over whatever the rest of the run brings.
        let mut judge = |check: &Check| match check {
            Check::At { tick, signal, value, tolerance, seen } => {
                // A run with no end time has ended because nothing more happens, so its values stay.
                let lasting = (complete && clock.end().is_none()).then(|| signals.read(signal.slot, *tick));
                match seen.or(lasting) {
                    Some(seen) if is_near(signal.ty, seen, *value, *tolerance) => Ok(true),
                    Some(seen) if signal.ty == Type::Number => {
                        Err(format!("it was {}, off by {:.2e}", Value::Number(seen), seen - value))
                    }
                    Some(seen) => Err(format!("it was {}", symbols.value(signal.ty, seen))),
                    None if complete => {
                        Err(format!("the run ended at {}, before that time", clock.seconds()))
                    }
                    None => Ok(false),
                }
            }
            Check::Messages(Messages { count, seen, mismatch, .. }) => {
                let miscounted =
                    (seen > count || (complete && seen < count)).then(|| format!("it sent {seen}"));
                let faults: Vec<String> = miscounted.into_iter().chain(mismatch.clone()).collect();
                if faults.is_empty() { Ok(false) } else { Err(faults.join("; ")) }
            }
            Check::Always(entity) => world
                .get::<Monitor>(*entity)
                .and_then(|monitor| monitor.breach(symbols))
                .map_or(Ok(false), Err),
        };
        let verdict = |(expected, check): &(String, Check)| {
            let outcome = judge(check);
            let passed = outcome.as_ref().map_or(Some(false), |&over| (over || complete).then_some(true));
            Verdict { expected: expected.clone(), passed, detail: outcome.err() }
        };
        world.resource::<Expectations>().checks.iter().map(verdict).collect()
    })
}
