//! Makes the decisions, each when its instant has settled.

use bevy_ecs::prelude::*;
use portato_core::{Clock, Fault, Horizon, Lane, ModelId, Network, Order, Tick};
use portato_scenario::Trial;

use crate::access::{commit, fault, with_planner};
use crate::model::{Choice, Planner};
use crate::trials;

/// Decisions of one model in one instant. The kernel's own limit would take hours of trials to reach.
const MOST_DECISIONS: u32 = 1000;

/// The models that decide, in order. A simulation that has none lacks this.
#[derive(Resource)]
struct Planners {
    lane: Lane,
    all: Vec<(ModelId, Entity)>,
}

pub(crate) fn enrol(model: ModelId, world: &mut World) {
    if !world.contains_resource::<Planners>() {
        let lane = world.resource_mut::<Horizon>().add_lane(Order::Decide);
        world.insert_resource(Planners { lane, all: Vec::new() });
    }
    let (entity, now) = (world.resource::<Network>().entity(model), world.resource::<Clock>().now());
    let mut planners = world.resource_mut::<Planners>();
    planners.all.push((model, entity));
    // So nothing gets past the first instant, which may be a checkpoint's, before the system has looked.
    let lane = planners.lane;
    world.resource_mut::<Horizon>().wake(lane, now);
}

/// Sets the lane for the next decision. Returns whose that is, if it can be made now.
fn next_turn(world: &mut World) -> Option<(Tick, ModelId)> {
    let (Planners { lane, all }, now) = (world.get_resource()?, world.resource::<Clock>().now());
    let due =
        |&(model, entity): &(_, Entity)| Some((world.get::<Planner>(entity)?.next_decision(now), model));
    let (lane, next) = (*lane, all.iter().filter_map(due).min());
    let mut horizon = world.resource_mut::<Horizon>();
    horizon.set_due(lane, next.map_or(Tick::NEVER, |(tick, _)| tick));
    next.filter(|_| horizon.is_turn_of(lane))
}

/// The system that decides until it is another lane's turn, as it is once an action has been chosen.
pub(crate) fn decide(world: &mut World) {
    let Some((now, model)) = next_turn(world) else { return };
    world.resource_mut::<Clock>().advance_to(now);
    match choose(model, world) {
        Ok(choice) => choice.into_iter().for_each(|choice| commit(model, choice, world)),
        Err(mut fault) => {
            fault.time = world.resource::<Clock>().seconds();
            fault.models = vec![world.resource::<Network>().path(model)];
            world.resource_mut::<Horizon>().halt(fault);
        }
    }
    next_turn(world);
}

fn choose(model: ModelId, world: &mut World) -> Result<Option<Choice>, Fault> {
    let now = world.resource::<Clock>().now();
    let (count, trials) = with_planner(model, world, |it, _| Ok((it.begin(now), it.effort.trials)))?;
    if count > MOST_DECISIONS {
        let message = format!("a zero-time loop: more than {MOST_DECISIONS} decisions in one instant");
        return Err(fault(message).help("put a delay between an action and the request that it causes"));
    }
    let action = if trials == 0 || world.contains_resource::<Trial>() {
        with_planner(model, world, |planner, signals| planner.by_rule(signals, now))?
    } else {
        match with_planner(model, world, |planner, _| planner.candidates())?[..] {
            ref several @ [_, _, ..] => return trials::best(model, several, world).map(Some),
            ref few => few.first().copied(),
        }
    };
    Ok(action.map(|action| (action, None)))
}
