//! Decides when to sample, and hands samples and events to the sinks.

mod saved;

use std::io;

use bevy_ecs::prelude::*;
use indexmap::IndexMap;
use portato_core::{
    Clock, EventLog, Fault, Horizon, Lane, Network, Notices, Order, PortId, Signals, Simulation, Stats, Tick,
    contain,
};
use portato_scenario::{Interval, Recording, verdicts};
use rustc_hash::FxHashMap;

use crate::sink::{Legend, Sink};
use crate::summary::{Ending, RunStats, Status, Summary};

pub(crate) use saved::KEEPER;

/// Samples in one pass, after which the caller gets to look in.
const PASS_SAMPLES: usize = 256;

#[derive(Resource)]
pub(crate) struct Recorder {
    sinks: Vec<Box<dyn Sink>>,
    lane: Lane,
    /// The place of each recorded event port, and the count at each place.
    places: FxHashMap<PortId, usize>,
    counts: Vec<u64>,
    /// The last sample and the one before, when it was taken, and how many there have been.
    row: Vec<f64>,
    earlier: Vec<f64>,
    sampled: Option<Tick>,
    samples: u64,
    /// The tick of the last sample that the sinks were given.
    written: Option<Tick>,
}

impl FromWorld for Recorder {
    fn from_world(world: &mut World) -> Self {
        let lane = world.resource_mut::<Horizon>().add_lane(Order::Observe);
        let (sinks, places, counts, row, earlier) = Default::default();
        Recorder { sinks, lane, places, counts, row, earlier, sampled: None, samples: 0, written: None }
    }
}

/// Has a scenario's results go to `sink`, from now on.
pub fn add_sink(simulation: &mut Simulation, mut sink: impl Sink) -> io::Result<()> {
    let world = simulation.world_mut();
    let recording =
        world.get_resource().ok_or_else(|| io::Error::other("only a scenario says what to record"))?;
    guarded(|| sink.start(Legend { recording, symbols: world.resource::<Network>().symbols() }))?;
    if sink.wants_jumps() && !world.resource::<Recorder>().sinks.iter().any(|sink| sink.wants_jumps()) {
        let slots: Vec<_> = recording.signals.iter().map(|column| column.slot).collect();
        world.resource_mut::<Signals>().watch(slots);
    }
    world.resource_mut::<Recorder>().sinks.push(Box::new(sink));
    Ok(())
}

/// Calls a sink, whose panic is an error like any other.
fn guarded(call: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    contain(call).unwrap_or_else(|panic| Err(io::Error::other(format!("a sink {panic}"))))
}

impl Recorder {
    fn prepare(&mut self, recording: &Recording) {
        if self.counts.len() < recording.events.len() {
            self.counts = vec![0; recording.events.len()];
            self.places = recording.events.iter().map(|event| event.port).zip(0..).collect();
        }
    }

    /// How many messages each recorded port has sent.
    fn counts(&self, recording: &Recording) -> IndexMap<String, u64> {
        let counts = self.counts.iter().copied().chain(std::iter::repeat(0));
        recording.events.iter().map(|event| event.name.clone()).zip(counts).collect()
    }

    /// The tick of the next sample. `work` is the next tick on which anything happens.
    fn next(&self, interval: Interval, now: Tick, work: Tick) -> Tick {
        match (interval, self.sampled) {
            (_, None) => now,
            (Interval::Every(ticks), _) => Tick::multiple(ticks, self.samples),
            (Interval::Changes, Some(sampled)) if now > sampled => now,
            (Interval::Changes, Some(sampled)) => {
                Some(work).filter(|&work| work > sampled).unwrap_or(Tick::NEVER)
            }
        }
    }

    /// Reads the signals. Returns whether the sample is one to write.
    fn read(&mut self, tick: Tick, signals: &mut Signals, recording: &Recording) -> bool {
        std::mem::swap(&mut self.row, &mut self.earlier);
        self.row.resize(recording.signals.len(), 0.0);
        signals.read_all(recording.signals.iter().map(|column| column.slot), tick, &mut self.row);
        self.sampled.replace(tick).is_none()
            || recording.interval != Interval::Changes
            || self.row != self.earlier
    }

    /// Hands on the jumps before `bound`. Returns the first failure.
    fn write_jumps(
        &mut self,
        bound: Tick,
        signals: &mut Signals,
        clock: &Clock,
        legend: Legend,
    ) -> Result<(), Fault> {
        let mut outcome = Ok(());
        while let Some(jump) = signals.take_jump(bound) {
            let (time, values) = (clock.resolution().seconds(jump.tick), [jump.before, jump.after]);
            outcome = outcome.and(feed(&mut self.sinks, clock, |sink| {
                if sink.wants_jumps() { sink.jump(time, jump.index, values, legend) } else { Ok(()) }
            }));
        }
        outcome
    }

    fn write(&mut self, clock: &Clock, legend: Legend) -> Result<(), Fault> {
        self.written = Some(clock.now());
        feed(&mut self.sinks, clock, |sink| sink.sample(clock.seconds(), &self.row, legend))
    }
}

/// Gives something to each sink. One that fails is given nothing more.
fn feed(
    sinks: &mut Vec<Box<dyn Sink>>,
    clock: &Clock,
    mut give: impl FnMut(&mut dyn Sink) -> io::Result<()>,
) -> Result<(), Fault> {
    let mut outcome = Ok(());
    sinks.retain_mut(|sink| {
        guarded(|| give(sink.as_mut()))
            .map_err(|error| outcome = Err(Fault::new(clock.seconds(), [], error.to_string())))
            .is_ok()
    });
    outcome
}

/// The system that has the first sample taken before time moves on.
pub(crate) fn plan_first(
    recorder: Res<Recorder>,
    recording: Option<Res<Recording>>,
    mut horizon: ResMut<Horizon>,
    clock: Res<Clock>,
) {
    if recording.is_some() && recorder.sampled.is_none() {
        horizon.set_due(recorder.lane, clock.now());
    }
}

/// The system that keeps the kernel from running past the next sample.
pub(crate) fn plan(
    recorder: ResMut<Recorder>,
    recording: Option<Res<Recording>>,
    mut horizon: ResMut<Horizon>,
    clock: Res<Clock>,
) {
    let (recorder, Some(recording)) = (recorder.into_inner(), recording) else { return };
    recorder.prepare(&recording);
    // A run with an end was checked when it was loaded.
    if clock.end().is_none()
        && horizon.next_work() < Tick::BEYOND
        && let Err(why) = recording.admit(horizon.next_work())
    {
        horizon.halt(Fault::new(clock.seconds(), [], why));
    }
    let next = recorder.next(recording.interval, clock.now(), horizon.next_work());
    horizon.set_due(recorder.lane, next);
}

/// The system that writes the pass's events, and the samples that are due.
pub(crate) fn record(
    recorder: ResMut<Recorder>,
    recording: Option<Res<Recording>>,
    (mut horizon, mut clock, mut signals): (ResMut<Horizon>, ResMut<Clock>, ResMut<Signals>),
    (log, network): (Res<EventLog>, Res<Network>),
) {
    let (recorder, Some(recording)) = (recorder.into_inner(), recording.as_deref()) else { return };
    let legend = Legend { recording, symbols: network.symbols() };
    for logged in log.entries() {
        if let Some(&place) = recorder.places.get(&logged.port) {
            recorder.counts[place] += 1;
            recorder
                .write_jumps(logged.tick, &mut signals, &clock, legend)
                .unwrap_or_else(|fault| horizon.halt(fault));
            let time = clock.resolution().seconds(logged.tick);
            feed(&mut recorder.sinks, &clock, |sink| sink.event(time, place, logged.value, legend))
                .unwrap_or_else(|fault| horizon.halt(fault));
        }
    }
    recorder
        .write_jumps(clock.now(), &mut signals, &clock, legend)
        .unwrap_or_else(|fault| horizon.halt(fault));
    for _ in 0..PASS_SAMPLES {
        if !horizon.is_turn_of(recorder.lane) {
            break;
        }
        clock.advance_to(horizon.due(recorder.lane));
        recorder.samples += 1;
        recorder
            .write_jumps(clock.now().plus(1), &mut signals, &clock, legend)
            .unwrap_or_else(|fault| horizon.halt(fault));
        if recorder.read(clock.now(), &mut signals, recording) {
            recorder.write(&clock, legend).unwrap_or_else(|fault| horizon.halt(fault));
        }
        // A search that need not stop at the first is several times as fast.
        if recorder.row.iter().fold(false, |any, value| any | value.is_nan())
            && let Some(at) = recorder.row.iter().position(|value| value.is_nan())
        {
            horizon.halt(network.nan_fault(recording.signals[at].slot, clock.seconds()));
        }
        let next = recorder.next(recording.interval, clock.now(), horizon.next_work());
        horizon.set_due(recorder.lane, next);
    }
}

/// Ends the recording of a scenario's run: takes a last sample, sums the run up and closes the sinks.
pub fn finish(simulation: &mut Simulation, ending: Ending) -> Summary {
    let (clock, world) = (simulation.clock(), simulation.world_mut());
    let fault = world.resource::<Horizon>().fault().cloned();
    let expectations = verdicts(world, fault.is_none() && !ending.interrupted);
    let status = match expectations.iter().any(|verdict| verdict.passed == Some(false)) {
        _ if ending.interrupted => Status::Interrupted,
        true => Status::Failed,
        false => Status::Ok,
    };
    let Ending { build_seconds, run_seconds, .. } = ending;
    let stats = RunStats { counts: *world.resource::<Stats>(), build_seconds, run_seconds };
    let (values, counts, notices) =
        (Default::default(), Default::default(), world.resource::<Notices>().all().to_vec());
    let (time, realtime, link) =
        (clock.seconds(), world.get_resource().cloned(), world.get_resource().cloned());
    let mut summary =
        Summary { status, time, values, counts, expectations, fault: None, notices, realtime, link, stats };
    fault.into_iter().for_each(|fault| summary.fail(fault));
    let mut sinks = std::mem::take(&mut world.resource_mut::<Recorder>().sinks);
    let review = |sink: &mut dyn Sink| {
        sink.review(world);
        Ok(())
    };
    feed(&mut sinks, &clock, review).unwrap_or_else(|fault| summary.fail(fault));
    world.resource_mut::<Recorder>().sinks = sinks;
    world.run_system_cached_with(close, &mut summary).ok();
    summary
}

fn close(
    InMut(summary): InMut<Summary>,
    (recorder, mut signals): (ResMut<Recorder>, ResMut<Signals>),
    (recording, network, clock): (Option<Res<Recording>>, Res<Network>, Res<Clock>),
) {
    let (recorder, Some(recording)) = (recorder.into_inner(), recording.as_deref()) else { return };
    let legend = Legend { recording, symbols: network.symbols() };
    recorder.read(clock.now(), &mut signals, recording);
    for (column, &value) in recording.signals.iter().zip(&recorder.row) {
        summary.values.insert(column.name.clone(), legend.symbols.value(column.ty, value));
        if value.is_nan() {
            summary.fail(network.nan_fault(column.slot, clock.seconds()));
        }
    }
    summary.counts = recorder.counts(recording);
    recorder
        .write_jumps(Tick::NEVER, &mut signals, &clock, legend)
        .unwrap_or_else(|fault| summary.fail(fault));
    if recorder.written != Some(clock.now()) {
        recorder.write(&clock, legend).unwrap_or_else(|fault| summary.fail(fault));
    }
    // A sink that fails here changes the summary that the later ones are given.
    for mut sink in recorder.sinks.drain(..) {
        guarded(|| sink.finish(summary, legend))
            .unwrap_or_else(|error| summary.fail(Fault::new(clock.seconds(), [], error.to_string())));
    }
}
