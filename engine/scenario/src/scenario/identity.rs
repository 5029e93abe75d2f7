//! What a checkpoint remembers of its scenario, so that it is not resumed as another unawares.

use bevy_ecs::prelude::*;
use portato_core::{Keeper, Notices, State};
use portato_expr::Value;
use serde::{Deserialize, Serialize};

#[derive(Resource, Serialize, Deserialize)]
pub(super) struct Identity {
    pub(super) seed: u64,
    pub(super) params: Vec<(String, Value)>,
    /// The checksum of its files.
    pub(super) text: String,
}

pub(super) const KEEPER: Keeper =
    Keeper { name: "scenario", save: |world| State::of(world.resource::<Identity>()), restore };

fn restore(world: &mut World, state: &State) -> Result<(), String> {
    let (saved, own) = (state.read::<Identity>()?, world.resource::<Identity>());
    for (name, value) in &own.params {
        if let Some((_, was)) = saved.params.iter().find(|(known, was)| known == name && was != value) {
            // A param that is drawn at random differs because the seed does.
            let seed = if saved.seed == own.seed { String::new() } else { format!(" --seed {}", saved.seed) };
            return Err(format!("its param `{name}` is {was}, not {value}; give `--set {name}={was}{seed}`"));
        }
    }
    if saved.seed != own.seed {
        return Err(format!("its seed is {0}, not {1}; give `--seed {0}`", saved.seed, own.seed));
    } else if saved.text != own.text {
        world.resource_mut::<Notices>().push("the scenario has been edited since the checkpoint was saved");
    }
    Ok(())
}
