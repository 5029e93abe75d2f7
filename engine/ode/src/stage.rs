//! Steps the islands, always the one that is furthest behind.

use bevy_ecs::prelude::*;
use portato_continuous::{Equations, Family, Forcing, Watches};
use portato_core::{Clock, Fault, Heap, Horizon, Network, Notices, Probes, Signals, Stats, Tick, Zone};

use crate::island::{Failure, Island};

/// Steps in one pass, after which the caller gets to look in. Each 32 states count as one more.
const PASS_WORK: usize = 1 << 13;
/// An explicit method that would need more steps than this to finish a stiff run is worth a warning.
const TEDIOUS: f64 = 1e6;

/// The islands, and the last tick that each has reached.
#[derive(Resource, Default)]
pub(crate) struct Islands {
    pub(crate) entities: Vec<Entity>,
    pub(crate) of_curve: Vec<u32>,
    reached: Heap<Tick>,
    disturbed: Vec<u32>,
    forcing: Forcing,
    warned: bool,
}

pub(crate) fn integrate(
    islands: ResMut<Islands>,
    mut query: Query<&mut Island>,
    (mut horizon, mut clock, mut equations): (ResMut<Horizon>, ResMut<Clock>, ResMut<Equations>),
    (signals, watches, stats): (ResMut<Signals>, ResMut<Watches>, ResMut<Stats>),
    (network, mut notices, probes): (Res<Network>, ResMut<Notices>, Option<Res<Probes>>),
) {
    let lane = equations.lane(Family::Ode);
    if !horizon.is_turn_of(lane) {
        return;
    }
    let (islands, signals, watches, stats) =
        (islands.into_inner(), signals.into_inner(), watches.into_inner(), stats.into_inner());
    let (resolution, bound) = (clock.resolution(), horizon.bound(lane));

    equations.take_disturbed(Family::Ode, &mut islands.disturbed);
    islands.disturbed.iter_mut().for_each(|curve| *curve = islands.of_curve[*curve as usize]);
    islands.disturbed.sort_unstable();
    islands.disturbed.dedup();
    for &index in &islands.disturbed {
        if let Ok(mut island) = query.get_mut(islands.entities[index as usize]) {
            island.rewind(clock.seconds(), signals);
            islands.reached.set(index, clock.now());
        }
    }

    let mut work = 0;
    while let Some((mut tick, index)) = islands.reached.peek()
        && tick < bound.min(watches.due())
        && work < PASS_WORK
    {
        islands.reached.remove(index);
        let Ok(island) = query.get_mut(islands.entities[index as usize]).map(Mut::into_inner) else {
            continue;
        };
        let others = islands.reached.peek().map_or(bound, |(next, _)| bound.min(next.plus(1)));
        let outcome = loop {
            clock.advance_to(tick);
            work += 1 + island.curves.len() / 32;
            let advanced = match &probes {
                None => island.advance(signals, &mut islands.forcing, stats),
                Some(probes) => probes.measure(Zone::Island(island.curves[0]), || {
                    island.advance(signals, &mut islands.forcing, stats)
                }),
            };
            let from = std::mem::replace(&mut tick, resolution.floor(island.reached()));
            if advanced.is_err() {
                break advanced;
            } else if !island.watched.is_empty() {
                if let Err(failure) = island.publish_watched(signals) {
                    break Err(failure);
                }
                island.watched.iter().for_each(|&(_, curve)| watches.curve_moved(curve, signals));
                watches.rescan(from, signals);
            }
            if tick >= others.min(watches.due()) || work >= PASS_WORK {
                break island.publish(signals);
            }
        };
        if let Err(failure) = outcome {
            horizon.halt(explain(failure, island, &equations, &network, clock.seconds()));
            break;
        }
        islands.reached.set(index, tick);
        if island.stiff && !islands.warned && is_tedious(&clock, stats) {
            islands.warned = true;
            let state = equations.path(island.curves[0], &network);
            notices.push(format!("`{state}` is part of a stiff system, on which Tsit45 makes little headway; Bdf or Auto would be much faster"));
        }
    }
    horizon.set_due(lane, islands.reached.peek().map_or(Tick::NEVER, |(tick, _)| tick));
    watches.post(&mut horizon);
}

fn is_tedious(clock: &Clock, stats: &Stats) -> bool {
    let end = clock.end().unwrap_or(Tick::BEYOND);
    stats.solver_steps as f64 * end.0 as f64 > TEDIOUS * clock.now().0 as f64
}

fn explain(failure: Failure, island: &Island, equations: &Equations, network: &Network, time: f64) -> Fault {
    match failure {
        Failure::Undefined(place, value) => equations.undefined(island.curves[place], network, time, value),
        Failure::Unbounded(place) => equations.unbounded(island.curves[place], network, time),
        Failure::Block(model, message) => Fault::new(time, [network.path(model)], message),
        Failure::Solver(place, reason) => {
            let (method, value) = (island.solver.method, island.value(place));
            equations
                .fault(island.curves[place], network, time, |state| format!("the solver {method} failed with `{state}` at {value:.6e}: {reason}"))
                .help("the solution may grow without bound here; if it should not, try looser tolerances or another solver")
        }
    }
}
