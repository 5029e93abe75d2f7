//! A simulation's logical state, by name. `docs/checkpoints.md` describes the format, which is frozen:
//! later versions add to these types, and go on reading what they say today.

mod file;
mod keepers;
mod model;

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use portato_expr::Random;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::agenda::Agenda;
use crate::archive::State;
use crate::horizon::{Horizon, Lane};
use crate::id::ModelId;
use crate::network::Network;
use crate::panics::contain;
use crate::sampling;
use crate::signals::Signals;
use crate::simulation::Simulation;
use crate::stats::Stats;
use crate::time::{Clock, Tick};

pub use file::checksum;
pub use keepers::{Keeper, Keepers};
use model::SavedModel;

/// Why a simulation cannot be saved, or cannot go on from a checkpoint.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CheckpointError(String);

impl From<String> for CheckpointError {
    fn from(message: String) -> Self {
        CheckpointError(message)
    }
}

/// The state of a simulation between two microsteps.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Checkpoint {
    /// The length of a tick in seconds.
    resolution: f64,
    tick: Tick,
    microstep: u32,
    /// Whether the models have taken up their initial states.
    started: bool,
    stats: Stats,
    models: Vec<SavedModel>,
    parts: BTreeMap<String, State>,
}

impl Checkpoint {
    /// Saves the simulation whose world this is, from outside or from one of its systems. The run is
    /// not disturbed.
    pub fn take(world: &mut World) -> Result<Checkpoint, CheckpointError> {
        if let Some(fault) = world.resource::<Horizon>().fault() {
            return Err(format!("a fault has stopped the run ({fault})").into());
        } else if let Some(model) = world.resource::<Network>().restructured_by() {
            return Err(format!("`{model}` has changed the structure, which a checkpoint cannot hold").into());
        } else if world.resource::<Signals>().has_writes() {
            return Err("a system has written a signal, which has yet to change".to_owned().into());
        }
        let models = world.resource_scope(|world, mut network: Mut<Network>| {
            let paths = paths(&network).into_iter();
            paths.map(|(path, id)| SavedModel::take(id, path, &mut network, world)).collect::<Result<_, _>>()
        })?;
        let mut parts = BTreeMap::new();
        for keeper in world.resource::<Keepers>().all.clone() {
            let state = contain(|| (keeper.save)(world)).flatten();
            let state = state.map_err(|error| format!("`{}` cannot be saved: {error}", keeper.name))?;
            parts.insert(keeper.name.to_owned(), state);
        }
        let clock = world.resource::<Clock>();
        Ok(Checkpoint {
            resolution: clock.resolution().length(),
            tick: clock.now(),
            microstep: clock.microstep(),
            started: world.resource::<Agenda>().started,
            stats: *world.resource(),
            models,
            parts,
        })
    }

    /// Puts `simulation`, which has the same models and has not run, into the saved state.
    pub fn restore(&self, simulation: Simulation) -> Result<Simulation, CheckpointError> {
        self.put_back(simulation, None)
    }

    /// The same, but every random stream is replaced by one that depends only on `seed` and on the
    /// path of its model.
    #[doc(hidden)]
    pub fn restore_reseeded(&self, simulation: Simulation, seed: u64) -> Result<Simulation, CheckpointError> {
        // Hashed, so that the scenario's own seed does not bring the run's own streams back.
        self.put_back(simulation, Some(Random::new(seed, " reseeded").unit().to_bits()))
    }

    fn put_back(&self, mut simulation: Simulation, seed: Option<u64>) -> Result<Simulation, CheckpointError> {
        let world = simulation.world_mut();
        self.check_clock(world)?;
        let (now, pairs) = (self.tick, self.pair(world.resource())?);
        world.resource_mut::<Clock>().resume_at(now, self.microstep);
        world.resource_mut::<Agenda>().started = self.started;
        world.insert_resource(self.stats);
        world.resource_scope(|world, mut network: Mut<Network>| {
            seed.into_iter().for_each(|seed| network.set_seed(seed));
            pairs.into_iter().try_for_each(|(id, saved)| saved.restore(id, seed, &mut network, world))
        })?;
        // Whoever had a guard to examine is noted as such, so the listeners are not told again.
        if let Err(slot) = world.resource_mut::<Signals>().commit(now, |_| {}) {
            return Err(world.resource::<Network>().nan_fault(slot, 0.0).message.into());
        }
        sampling::post(world);
        let next = world.resource_mut::<Agenda>().next(now);
        world.resource_mut::<Horizon>().set_due(Lane::EVENTS, next);
        self.restore_parts(world)?;
        world.resource_mut::<Horizon>().skip_to(now);
        Ok(simulation)
    }

    fn check_clock(&self, world: &World) -> Result<(), String> {
        let clock = world.resource::<Clock>();
        let resolution = clock.resolution();
        if world.resource::<Agenda>().started {
            Err("the simulation has run already".to_owned())
        } else if resolution.length() != self.resolution {
            Err(format!("its `resolution` is {:e}, not {:e}", self.resolution, resolution.length()))
        } else if let Some(end) = Some(clock.end().unwrap_or(Tick::BEYOND)).filter(|&end| end < self.tick) {
            let [at, end] = [self.tick, end].map(|tick| resolution.seconds(tick));
            Err(format!("it was saved at time {at}, and this run ends at {end}; give a later `until`"))
        } else {
            Ok(())
        }
    }

    /// Each model of `network` with what was saved of it.
    fn pair(&self, network: &Network) -> Result<Vec<(ModelId, &SavedModel)>, String> {
        let mut saved: FxHashMap<&str, _> = self.models.iter().map(|model| (&*model.path, model)).collect();
        let find = |(path, id): (String, ModelId)| {
            saved.remove(&*path).map(|model| (id, model)).ok_or_else(|| format!("it has no model `{path}`"))
        };
        let pairs = paths(network).into_iter().map(find).collect::<Result<_, _>>()?;
        // The engine's own models only watch, and a fork does without them.
        match saved.into_keys().filter(|path| !path.starts_with('#')).min() {
            Some(path) => Err(format!("it has a model `{path}`, which the scenario has not")),
            None => Ok(pairs),
        }
    }

    fn restore_parts(&self, world: &mut World) -> Result<(), String> {
        let keepers = world.resource::<Keepers>().all.clone();
        if let Some(name) = self.parts.keys().find(|&name| keepers.iter().all(|keeper| keeper.name != name)) {
            return Err(format!("it has the state of a plugin `{name}`, which this program has not"));
        }
        // A plugin that the saving program lacked starts afresh.
        let mut known = keepers.iter().filter_map(|keeper| Some((keeper, self.parts.get(keeper.name)?)));
        known.try_for_each(|(keeper, state)| contain(|| (keeper.restore)(world, state)).flatten())
    }
}

/// Every model with its path. One that has no name is called after its kind, as in `#Always[0]`.
fn paths(network: &Network) -> Vec<(String, ModelId)> {
    let mut hidden = FxHashMap::<&str, u32>::default();
    let path = |model| {
        if !network.is_hidden(model) {
            return (network.path(model), model);
        }
        let kind = model::kind_name(network.ports(model));
        let index = hidden.entry(kind).and_modify(|index| *index += 1).or_insert(0);
        (format!("#{kind}[{index}]"), model)
    };
    network.models().map(path).collect()
}
