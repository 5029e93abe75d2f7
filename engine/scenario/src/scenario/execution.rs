//! The fields `realtime` and `board`, which a plain run passes over.

use bevy_ecs::prelude::World;
use portato_core::{ModelId, Network};
use serde::Deserialize;

use super::Scenario;
use super::control::Globals;
use crate::error::LoadError;
use crate::path::Path;
use crate::syntax::{Expr, Map, Text};

/// The field `realtime`: how late a paced run may be, in seconds of the wall clock.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Realtime {
    /// The deadline of every transition.
    pub deadline: Option<Expr>,
    /// The deadline of the transitions of the models at these paths, and of the models inside them.
    pub deadlines: Map<Expr>,
    /// What a missed deadline does.
    pub on_miss: OnMiss,
}

/// What a missed deadline does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub enum OnMiss {
    /// It is counted and told of, and the run goes on.
    #[default]
    Warn,
    /// It is a fault.
    Stop,
}

/// The field `board`: what a run with hardware in the loop moves to the board.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Board {
    /// The paths of the models.
    pub models: Vec<Text>,
}

#[doc(hidden)]
impl Scenario {
    /// The field `realtime`.
    pub fn realtime(&self) -> &Realtime {
        &self.file.realtime
    }

    /// The field `board`.
    pub fn board(&self) -> &Board {
        &self.file.board
    }
}

impl Text {
    /// The models at this path, and all that are inside them, in the scenario that was built into `world`.
    #[doc(hidden)]
    pub fn models_in(&self, world: &World) -> Result<Vec<ModelId>, LoadError> {
        let (Globals(names, values), network) = (world.resource(), world.resource::<Network>());
        let path = Path::parse(self, names, &mut network.symbols().clone())?;
        let (mut models, mut next) = (path.models(network, ModelId::ROOT, values)?.into_vec(), 0);
        while let Some(&model) = models.get(next) {
            models.extend(network.children(model));
            next += 1;
        }
        Ok(models)
    }
}
