//! Steps the quantized states in order of time.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use portato_continuous::{Equations, Watches};
use portato_core::{Clock, Fault, Horizon, Network, Notices, Signals, Stats, Tick};

use crate::group::{Dependents, Failure, Group};

/// Steps in one pass, after which the caller gets to look in.
const PASS_STEPS: u64 = 1 << 13;

type Order<const N: usize> = (Group<N>, Dependents);

/// The states of each order. Between orders signals are relayed, as they are to and from ODE islands.
#[derive(Resource, Default)]
pub(crate) struct Groups {
    orders: (Order<1>, Order<2>, Order<3>),
    /// Room for a list of states.
    list: Vec<u32>,
}

pub(crate) fn link(
    mut groups: ResMut<Groups>,
    equations: Res<Equations>,
    watches: Res<Watches>,
    signals: Res<Signals>,
    clock: Res<Clock>,
) {
    groups.orders = (
        Group::new(&equations, &watches, &signals, &clock),
        Group::new(&equations, &watches, &signals, &clock),
        Group::new(&equations, &watches, &signals, &clock),
    );
}

#[derive(SystemParam)]
pub(crate) struct Surroundings<'w> {
    horizon: ResMut<'w, Horizon>,
    clock: ResMut<'w, Clock>,
    equations: ResMut<'w, Equations>,
    signals: ResMut<'w, Signals>,
    watches: ResMut<'w, Watches>,
    stats: ResMut<'w, Stats>,
    notices: ResMut<'w, Notices>,
    network: Res<'w, Network>,
}

pub(crate) fn quantize(groups: ResMut<Groups>, mut surroundings: Surroundings) {
    let Groups { orders, list } = groups.into_inner();
    surroundings.take_turn(&mut orders.0, list);
    surroundings.take_turn(&mut orders.1, list);
    surroundings.take_turn(&mut orders.2, list);
}

impl Surroundings<'_> {
    fn take_turn<const N: usize>(&mut self, (group, dependents): &mut Order<N>, list: &mut Vec<u32>) {
        let lane = self.equations.lane(Group::<N>::FAMILY);
        if !self.horizon.is_turn_of(lane) {
            return;
        }
        self.equations.take_disturbed(Group::<N>::FAMILY, list);
        // Their order matters, and must not depend on what else the instant has had in it.
        list.sort_unstable();
        let (resolution, mut time) = (self.clock.resolution(), self.clock.seconds());
        let outcome = self.advance(group, dependents, list, self.horizon.bound(lane), &mut time);
        self.clock.advance_to(resolution.floor(time));
        self.horizon.set_due(lane, resolution.floor(group.next.peek().0));
        self.watches.post(&mut self.horizon);

        let (equations, network, now) = (&*self.equations, &*self.network, self.clock.seconds());
        match outcome {
            Err(Failure::Undefined(curve, value)) => {
                self.horizon.halt(equations.undefined(curve, network, now, value))
            }
            Err(Failure::Unbounded(curve)) => self.horizon.halt(equations.unbounded(curve, network, now)),
            Ok(()) => {}
        }
        if let Some(complaint) =
            self.clock.end().and_then(|end| group.headway.judge(time, resolution.seconds(end)))
        {
            let equation = equations.get(complaint.state);
            let (message, advice) =
                complaint.words(&equations.path(complaint.state, network), equation.solver.method);
            if complaint.fatal {
                self.horizon.halt(Fault::new(now, [network.path(equation.model)], message).help(advice));
            } else {
                self.notices.push(format!("{message}; {advice}"));
            }
        }
    }

    /// Restarts the states in `list`, and steps up to `bound` or to the first watch that is due. `time`
    /// follows the steps.
    #[inline(never)]
    fn advance<const N: usize>(
        &mut self,
        group: &mut Group<N>,
        dependents: &Dependents,
        list: &mut Vec<u32>,
        bound: Tick,
        time: &mut f64,
    ) -> Result<(), Failure> {
        let (signals, watches) = (&mut *self.signals, &mut *self.watches);
        group.restart(list, self.equations.len(), *time, dependents, signals)?;
        let mut limit = publish(&mut group.moved, self.clock.now(), bound, watches, signals);
        let (mut steps, mut tied) = (0, &[][..]);
        let outcome = loop {
            // States that are due together step in the order of their numbers, whatever else is queued.
            let index = if let Some((&index, rest)) = tied.split_first() {
                tied = rest;
                if group.next.due(index) != *time {
                    continue;
                }
                index
            } else {
                let (next, index, is_tied) = group.next.peek();
                if !(next < limit && steps < PASS_STEPS) {
                    break Ok(());
                }
                *time = next;
                if is_tied {
                    group.next.ties(list);
                    tied = list;
                    continue;
                }
                index
            };
            steps += 1;
            if let Err(failure) = group.step(index, *time, dependents, signals) {
                break Err(failure);
            } else if !group.moved.is_empty() {
                group.prefetch(watches, signals);
                limit = publish(&mut group.moved, signals.resolution().floor(*time), bound, watches, signals);
            }
        };
        self.stats.solver_steps += steps;
        outcome
    }
}

/// Tells the watches of the curves that have `moved`. Returns up to what time states may now step.
#[inline(never)]
fn publish(
    moved: &mut Vec<u32>,
    from: Tick,
    bound: Tick,
    watches: &mut Watches,
    signals: &mut Signals,
) -> f64 {
    moved.drain(..).for_each(|curve| watches.curve_moved(curve, signals));
    watches.rescan(from, signals);
    signals.resolution().seconds(bound.min(watches.due()))
}
