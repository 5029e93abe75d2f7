//! How plugins put state of their own into checkpoints.

use std::any::TypeId;

use bevy_ecs::prelude::*;

use crate::archive::State;
use crate::model::{Model, Ports};

/// Saves and restores one plugin's part of a checkpoint.
#[derive(Clone, Copy, Debug)]
pub struct Keeper {
    /// The name of the part in the file.
    pub name: &'static str,
    /// Gives the state.
    pub save: fn(&mut World) -> Result<State, String>,
    /// Takes it up, after the clock and the models, and says when the plugin's lanes are due.
    pub restore: fn(&mut World, &State) -> Result<(), String>,
}

/// The [`Keeper`]s of a simulation.
#[derive(Resource, Debug, Default)]
pub struct Keepers {
    pub(super) all: Vec<Keeper>,
    covered: Vec<TypeId>,
}

impl Keepers {
    /// Adds a part to every checkpoint.
    pub fn add(&mut self, keeper: Keeper) -> &mut Self {
        self.all.push(keeper);
        self
    }

    /// Vouches that `C` never changes, or that a keeper saves it. A model that has no
    /// [`Behaviour`](crate::Behaviour) can be saved only if that is so for all its components.
    #[doc(hidden)]
    pub fn cover<C: Component>(&mut self) -> &mut Self {
        self.covered.push(TypeId::of::<C>());
        self
    }

    pub(super) fn covers(&self, entity: Entity, world: &World) -> bool {
        let own = [TypeId::of::<Model>(), TypeId::of::<Ports>()];
        let is_covered = |ty: TypeId| own.contains(&ty) || self.covered.contains(&ty);
        world.get_entity(entity).is_ok_and(|entity| {
            let types = entity.archetype().components().iter();
            types.map(|&id| world.components().get_info(id)?.type_id()).all(|ty| ty.is_some_and(is_covered))
        })
    }
}
