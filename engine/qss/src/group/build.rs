//! Sets a group up from the equations.

use std::sync::Arc;

use portato_continuous::{Equation, Equations, Family, Method, Watches};
use portato_core::{Clock, Rows, Signals, Tick};
use rustc_hash::FxHashMap;

use super::{Dependents, Group, State};
use crate::headway::Headway;
use crate::kernel::Kernel;
use crate::queue::Queue;

impl<const N: usize> Group<N> {
    pub(crate) const FAMILY: Family = Family::Qss(N as u8);

    pub(crate) fn new(
        equations: &Equations,
        watches: &Watches,
        signals: &Signals,
        clock: &Clock,
    ) -> (Group<N>, Dependents) {
        let mut group = Group {
            end: clock.resolution().seconds(clock.end().unwrap_or(Tick::BEYOND)),
            ..Group::default()
        };
        let (mut kernels, mut operands, mut dependents) = (FxHashMap::default(), Vec::new(), Vec::new());
        for index in equations.of_family(Self::FAMILY) {
            let Equation { rate, solver, .. } = equations.get(index);
            let curves: Vec<u32> = equations.curves_read(index, signals).collect();
            let own = curves.iter().position(|&curve| curve == index).map(|place| place as u32);
            let kernel = *kernels.entry((Arc::as_ptr(rate), own)).or_insert_with(|| {
                group.kernels.push(Kernel::new(rate.clone(), N, own));
                group.kernels.len() as u32 - 1
            });
            let others = equations.args(index)[curves.len()..].iter().map(|slot| slot.0);
            let (args, place) = (group.args.len(), |curve: usize| (1 + (N + 1) * curve) as u32);
            group.args.resize(args + place(curves.len()) as usize + others.len(), 0.0);
            operands.extend(curves.iter().copied().chain(others).map(|operand| (index, operand)));
            let read = curves.iter().enumerate().filter(|&(_, &curve)| curve != index);
            dependents.extend(read.map(|(at, &curve)| (curve, (index, args as u32 + place(at)))));

            let implicit = matches!(solver.method, Method::Liqss1 | Method::Liqss2 | Method::Liqss3);
            group.states.resize(index as usize, State::default());
            group.states.push(State {
                solver: *solver,
                kernel,
                args: args as u32,
                own: own.map_or(0, |own| args as u32 + place(own as usize)),
                implicit,
                watched: watches.is_watched(index),
                ..State::default()
            });
        }
        if !group.states.is_empty() {
            group.quantized.resize(signals.curves().len(), Default::default());
        }
        group.next = Queue::new(equations.of_family(Self::FAMILY));
        group.headway = Headway::new(equations.of_family(Self::FAMILY).count(), clock.seconds());
        (Group { operands: Rows::grouped(&operands), ..group }, Rows::grouped(&dependents))
    }
}
