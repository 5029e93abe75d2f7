//! The flat system of differential equations.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use portato_core::{Definition, Fault, Horizon, Lane, ModelId, Network, Order, Rows, Signals, Slot, Tick};
use smallvec::SmallVec;

use crate::shape::Rate;
use crate::solver::{Family, Solver};

/// The equation of one state.
#[derive(Clone, Debug)]
pub struct Equation {
    /// The model that has the state.
    pub model: ModelId,
    /// The state.
    pub slot: Slot,
    /// Its derivative.
    pub rate: Arc<Rate>,
    /// What integrates it.
    pub solver: Solver,
}

/// The work of one family's stage.
#[derive(Debug)]
struct Duty {
    lane: Lane,
    disturbed: Vec<u32>,
}

/// Every equation, numbered as the curves of their states are.
///
/// An equation's curve arguments are states of its own family, or else relays: curves numbered
/// from [`len`](Self::len) on, which follow a state of another family or a sum.
#[derive(Resource, Debug)]
pub struct Equations {
    pub(crate) all: Vec<Equation>,
    pub(crate) args: Rows<Slot>,
    /// The equations that must start afresh when a slot changes.
    pub(crate) readers: Rows<u32>,
    /// Whether each equation is in its family's list of disturbed ones.
    listed: Vec<bool>,
    duties: [Duty; Family::COUNT],
}

impl FromWorld for Equations {
    fn from_world(world: &mut World) -> Self {
        let mut horizon = world.resource_mut::<Horizon>();
        let duties = [(); Family::COUNT]
            .map(|()| Duty { lane: horizon.add_lane(Order::Solve), disturbed: Vec::new() });
        Equations {
            all: Vec::new(),
            args: Rows::default(),
            readers: Rows::default(),
            listed: Vec::new(),
            duties,
        }
    }
}

impl Equations {
    /// How many there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The equation of the state on `curve`.
    #[inline]
    pub fn get(&self, curve: u32) -> &Equation {
        &self.all[curve as usize]
    }

    /// The curves that `family` integrates.
    pub fn of_family(&self, family: Family) -> impl Iterator<Item = u32> {
        self.all
            .iter()
            .zip(0..)
            .filter(move |(equation, _)| equation.solver.method.family() == family)
            .map(|(_, at)| at)
    }

    /// The arguments of an equation's [`Rate`].
    #[inline]
    pub fn args(&self, curve: u32) -> &[Slot] {
        self.args.row(curve)
    }

    /// The curves among those arguments.
    pub fn curves_read<'a>(&'a self, curve: u32, signals: &'a Signals) -> impl Iterator<Item = u32> + 'a {
        self.args(curve)[..self.get(curve).rate.curves].iter().filter_map(|&slot| curve_of(signals, slot))
    }

    /// The lane of `family`'s stage.
    pub fn lane(&self, family: Family) -> Lane {
        self.duties[family.index()].lane
    }

    /// Moves into `into` the equations of `family` whose state or arguments the instant has changed.
    pub fn take_disturbed(&mut self, family: Family, into: &mut Vec<u32>) {
        into.clear();
        std::mem::swap(into, &mut self.duties[family.index()].disturbed);
        into.iter().for_each(|&curve| self.listed[curve as usize] = false);
    }

    /// Has the equation start afresh from `now`. Until it has, its curve holds no further.
    pub(crate) fn disturb(&mut self, curve: u32, now: Tick, signals: &mut Signals, horizon: &mut Horizon) {
        self.listed.resize(self.all.len(), false);
        let duty = &mut self.duties[self.all[curve as usize].solver.method.family().index()];
        if !std::mem::replace(&mut self.listed[curve as usize], true) {
            duty.disturbed.push(curve);
        }
        let time = signals.resolution().seconds(now);
        signals.curves_mut()[curve as usize].end = time;
        horizon.wake(duty.lane, now);
    }

    /// The derivative of the state on `curve` at `tick`, as the model defines it.
    pub(crate) fn slope(&self, curve: u32, signals: &Signals, tick: Tick) -> f64 {
        let args: SmallVec<[f64; 16]> =
            self.args(curve).iter().map(|&slot| signals.leaf(slot, tick)).collect();
        self.get(curve).rate.exact.value(&args)
    }

    /// A fault about the state on `curve`. `message` is given the state's path.
    pub fn fault(
        &self,
        curve: u32,
        network: &Network,
        time: f64,
        message: impl FnOnce(&str) -> String,
    ) -> Fault {
        Fault::new(time, [network.path(self.get(curve).model)], message(&self.path(curve, network)))
    }

    /// The fault for a derivative whose `value` is not finite.
    pub fn undefined(&self, curve: u32, network: &Network, time: f64, value: f64) -> Fault {
        let what = if value.is_nan() { "not a number (NaN)" } else { "infinite" };
        self.fault(curve, network, time, |state| format!("the derivative of `{state}` is {what}"))
            .help("look for a division by zero, or `sqrt`, `ln` or `^` of a negative number")
    }

    /// The fault for a state that has run away.
    pub fn unbounded(&self, curve: u32, network: &Network, time: f64) -> Fault {
        self.fault(curve, network, time, |state| format!("`{state}` grows without bound"))
    }

    /// The path of the state on `curve`.
    pub fn path(&self, curve: u32, network: &Network) -> String {
        let Equation { model, slot, .. } = *self.get(curve);
        let port = network.ports(model).iter().find(|&(port, _)| network.slot(port) == Some(slot));
        port.map_or_else(|| network.path(model), |(port, _)| network.port_path(port))
    }
}

/// The number of the curve that `slot` is on, if it is on one.
#[inline]
pub(crate) fn curve_of(signals: &Signals, slot: Slot) -> Option<u32> {
    if let Definition::Curve(curve) = signals.definition(slot) { Some(curve) } else { None }
}
