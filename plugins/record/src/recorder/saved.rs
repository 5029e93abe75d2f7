//! How far the recording has got, in a checkpoint.

use bevy_ecs::prelude::*;
use indexmap::IndexMap;
use portato_core::{Clock, Horizon, Keeper, State, Tick};
use portato_scenario::{Interval, Recording};
use serde::{Deserialize, Serialize};

use super::Recorder;

#[derive(Serialize, Deserialize)]
struct Progress {
    /// How many messages each recorded port has sent.
    counts: IndexMap<String, u64>,
    /// When the last sample was taken.
    sampled: Option<Tick>,
}

pub(crate) const KEEPER: Keeper = Keeper { name: "record", save, restore };

fn save(world: &mut World) -> Result<State, String> {
    let recorder = world.resource::<Recorder>();
    let counts = world.get_resource().map(|recording| recorder.counts(recording)).unwrap_or_default();
    State::of(&Progress { counts, sampled: recorder.sampled })
}

fn restore(world: &mut World, state: &State) -> Result<(), String> {
    world.resource_scope(|world, mut recorder: Mut<Recorder>| {
        let Some(recording) = world.get_resource::<Recording>() else { return Ok(()) };
        let (Progress { counts, sampled }, now) = (state.read()?, world.resource::<Clock>().now());
        recorder.prepare(recording);
        for (count, port) in recorder.counts.iter_mut().zip(&recording.events) {
            *count = *counts
                .get(&port.name)
                .ok_or_else(|| format!("the saved run did not record `{}`", port.name))?;
        }
        recorder.sampled = sampled;
        // No value equals these, so the first sample counts as a change.
        recorder.row = vec![f64::NAN; recording.signals.len()];
        if let (Interval::Every(ticks), Some(sampled)) = (recording.interval, sampled) {
            // The interval need not be that of the saved run: by default it depends on the end time.
            recorder.samples = now.max(sampled.plus(1)).multiples_before(ticks);
        }
        // The solvers step before the recorder plans, and must not pass its first sample.
        let next = recorder.next(recording.interval, now, now.plus(1));
        world.resource_mut::<Horizon>().set_due(recorder.lane, next);
        Ok(())
    })
}
