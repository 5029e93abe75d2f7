//! The stage that sweeps the systems that have a period.

use bevy_ecs::prelude::*;
use portato_core::{Agenda, Clock, Fault, Heap, Horizon, Lane, Model, Network, Order, Signals, Stats, Tick};

use crate::model::Sequential;

/// Node updates in one pass, after which the stage lets the caller look in.
const PASS_UPDATES: usize = 1 << 16;

/// When each periodic system sweeps next. It follows from the systems' own state.
#[derive(Resource, Default)]
pub(crate) struct Timetable {
    lane: Option<Lane>,
    systems: Vec<Entity>,
    next: Heap<Tick>,
}

impl Timetable {
    fn first(&self) -> Tick {
        self.next.peek().map_or(Tick::NEVER, |(tick, _)| tick)
    }
}

/// The system that draws the timetable up, whenever the network is linked.
pub(crate) fn schedule(
    mut timetable: ResMut<Timetable>,
    models: Query<(Entity, &Model, &Sequential)>,
    mut horizon: ResMut<Horizon>,
) {
    let mut periodic: Vec<_> = models
        .iter()
        .filter_map(|(entity, model, system)| Some((model.0, entity, system.next_sweep()?)))
        .collect();
    if periodic.is_empty() && timetable.lane.is_none() {
        return;
    }
    periodic.sort_unstable_by_key(|&(model, ..)| model);
    timetable.next = Heap::default();
    timetable.systems = periodic.iter().map(|&(_, entity, _)| entity).collect();
    periodic.iter().zip(0..).for_each(|(&(.., tick), rank)| timetable.next.set(rank, tick));
    let lane = *timetable.lane.get_or_insert_with(|| horizon.add_lane(Order::Sample));
    horizon.set_due(lane, timetable.first());
}

/// The system that sweeps until it is another lane's turn, as it is once a signal has changed.
pub(crate) fn sweep(
    mut timetable: ResMut<Timetable>,
    mut models: Query<(&Model, &mut Sequential)>,
    (mut horizon, mut clock): (ResMut<Horizon>, ResMut<Clock>),
    (mut signals, mut agenda): (ResMut<Signals>, ResMut<Agenda>),
    (mut stats, network): (ResMut<Stats>, Res<Network>),
) {
    let Some(lane) = timetable.lane else { return };
    let mut updates = 0;
    while updates < PASS_UPDATES && horizon.is_turn_of(lane) {
        let now = horizon.due(lane);
        clock.advance_to(now);
        while let Some(rank) = timetable.next.pop_at_most(now) {
            let Ok((model, mut sequential)) = models.get_mut(timetable.systems[rank as usize]) else {
                continue;
            };
            // After a restore, the system is further on than the timetable knows.
            if let Some(next) = sequential.next_sweep().filter(|&next| next > now) {
                timetable.next.set(rank, next);
                continue;
            }
            let work = match sequential.activate(&clock, |slot| signals.read(slot, now)) {
                Ok(work) => work,
                Err(message) => {
                    return horizon.halt(Fault::new(clock.seconds(), [network.path(model.0)], message));
                }
            };
            updates += work.updates + 1;
            stats.transitions += work.sweeps as u64;
            sequential.system.state.periods += 1;
            timetable.next.set(rank, sequential.next_sweep().unwrap_or(Tick::NEVER));
            if work.changed || sequential.signals().any(|(slot, value)| signals.read(slot, now) != value) {
                agenda.request_examination(model.0);
                horizon.wake(Lane::EVENTS, now);
            }
        }
        horizon.set_due(lane, timetable.first());
    }
}
