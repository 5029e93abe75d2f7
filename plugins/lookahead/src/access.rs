//! Reaches a planner in a world: the real run's, or a trial's.

use bevy_ecs::prelude::*;
use portato_core::{Agenda, Clock, Fault, Horizon, Lane, ModelId, Network, Signals};

use crate::model::{Choice, Planner};

/// A fault whose time and model the stage fills in.
pub(crate) fn fault(message: impl Into<String>) -> Fault {
    Fault::new(0.0, [], message)
}

/// Runs `work` on the planner of `model`, which has just read its inputs.
pub(crate) fn with_planner<R>(
    model: ModelId,
    world: &mut World,
    work: impl FnOnce(&mut Planner, &mut Signals) -> Result<R, String>,
) -> Result<R, Fault> {
    let (entity, clock) = (world.resource::<Network>().entity(model), *world.resource::<Clock>());
    world.resource_scope(|world, mut signals: Mut<Signals>| {
        let mut planner = world.get_mut::<Planner>(entity).ok_or_else(|| fault("the model was removed"))?;
        planner.read(&mut signals, &clock);
        work(&mut planner, &mut signals).map_err(fault)
    })
}

/// Has `model` send its choice in the current instant.
pub(crate) fn commit(model: ModelId, choice: Choice, world: &mut World) {
    let (entity, now) = (world.resource::<Network>().entity(model), world.resource::<Clock>().now());
    if let Some(mut planner) = world.get_mut::<Planner>(entity) {
        planner.choose(choice);
    }
    world.resource_mut::<Agenda>().request_examination(model);
    world.resource_mut::<Horizon>().wake(Lane::EVENTS, now);
}
