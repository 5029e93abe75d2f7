//! Steps the quantized states in order of time.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use portato_continuous::{Equations, Watches};
use portato_core::{Clock, Fault, Horizon, Network, Notices, Signals, Stats, Tick};

use crate::group::{Failure, Group};

/// Steps in one pass, after which the caller gets to look in.
const PASS_STEPS: u64 = 1 << 13;

/// The states of each order. Between orders signals are relayed, as they are to and from ODE islands.
#[derive(Resource, Default)]
pub(crate) struct Groups {
    orders: (Group<1>, Group<2>, Group<3>),
    disturbed: Vec<u32>,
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
    let Groups { orders, disturbed } = groups.into_inner();
    surroundings.take_turn(&mut orders.0, disturbed);
    surroundings.take_turn(&mut orders.1, disturbed);
    surroundings.take_turn(&mut orders.2, disturbed);
}

impl Surroundings<'_> {
    fn take_turn<const N: usize>(&mut self, group: &mut Group<N>, disturbed: &mut Vec<u32>) {
        let lane = self.equations.lane(Group::<N>::FAMILY);
        if !self.horizon.is_turn_of(lane) {
            return;
        }
        self.equations.take_disturbed(Group::<N>::FAMILY, disturbed);
        let (resolution, mut time) = (self.clock.resolution(), self.clock.seconds());
        let outcome = self.advance(group, disturbed, self.horizon.bound(lane), &mut time);
        self.clock.advance_to(resolution.floor(time));
        self.horizon.set_due(lane, group.peek().map_or(Tick::NEVER, |(next, _)| resolution.floor(next)));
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

    /// Steps up to `bound`, or to the first watch that is due. `time` follows the steps.
    fn advance<const N: usize>(
        &mut self,
        group: &mut Group<N>,
        disturbed: &[u32],
        bound: Tick,
        time: &mut f64,
    ) -> Result<(), Failure> {
        let (signals, watches, resolution) =
            (&mut *self.signals, &mut *self.watches, self.clock.resolution());
        group.restart(disturbed, self.equations.len(), *time, signals)?;
        let mut publish = |group: &mut Group<N>, from: Tick, signals: &mut Signals| {
            group.moved.drain(..).for_each(|curve| watches.curve_moved(curve, signals));
            watches.rescan(from, signals);
            resolution.seconds(bound.min(watches.due()))
        };
        let (mut limit, mut steps) = (publish(group, self.clock.now(), signals), 0);
        let outcome = loop {
            let Some((next, index)) = group.peek().filter(|&(next, _)| next < limit && steps < PASS_STEPS)
            else {
                break Ok(());
            };
            (*time, steps) = (next, steps + 1);
            if let Err(failure) = group.step(index, next, signals) {
                break Err(failure);
            } else if !group.moved.is_empty() {
                limit = publish(group, resolution.floor(next), signals);
            }
        };
        self.stats.solver_steps += steps;
        outcome
    }
}
