//! Turns the models' declarations into equations and watches.
//!
//! When the structure changes during a run this is done again from nothing, and the curves are numbered
//! afresh.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use portato_core::{
    Clock, Definition, Horizon, Lane, LinkError, Model, ModelId, Network, Ports, Rows, Signals, Slot,
};
use portato_expr::{Binary, Op};
use rustc_hash::FxHashMap;

use crate::components::{ContinuousState, Guards};
use crate::equations::{Equation, Equations, curve_of};
use crate::flatten::Flattener;
use crate::locate::{Purpose, Relay, Totals, Watches};
use crate::shape::{Rate, Shape};
use crate::solver::{Family, Solver};

/// More arguments than this, over all equations, would exhaust memory.
const MOST_ARGS: usize = 1 << 27;

pub(crate) fn link(
    mut commands: Commands,
    states: Query<(&Model, &Ports, &ContinuousState)>,
    guards: Query<(&Model, &Ports, &Guards)>,
    (equations, watches): (ResMut<Equations>, ResMut<Watches>),
    (signals, mut horizon): (ResMut<Signals>, ResMut<Horizon>),
    (clock, network): (Res<Clock>, Res<Network>),
    mut own_slots: Local<Vec<Slot>>,
) {
    let (signals, equations, watches) = (signals.into_inner(), equations.into_inner(), watches.into_inner());
    let mut declared = Vec::new();
    for (model, ports, state) in &states {
        for derivative in state.derivatives.iter() {
            let slot = ports.frame.at(derivative.offset);
            declared.extend(
                curve_of(signals, slot).map(|curve| (curve, model.0, ports.frame, derivative, state.solver)),
            );
        }
    }
    declared.sort_unstable_by_key(|&(curve, ..)| curve);
    let states: Vec<Slot> =
        declared.iter().map(|&(_, _, frame, derivative, _)| frame.at(derivative.offset)).collect();
    signals.renumber_curves(&states, clock.now());
    for former in std::mem::take(&mut equations.all) {
        equations.take_disturbed(former.solver.method.family(), &mut Vec::new());
    }
    equations.args = Rows::default();
    watches.clear();
    let families = declared.iter().map(|(.., solver)| solver.method.family()).collect();
    let mut linker = Linker {
        signals,
        equations,
        watches,
        own_slots: &mut own_slots,
        used_slots: 0,
        flattener: Flattener::default(),
        families,
        totals: FxHashMap::default(),
        relays: FxHashMap::default(),
        relay_shape: Relay::shape(),
        readers: Vec::new(),
    };
    linker.total_sums();

    let mut guarded: Vec<_> = guards.iter().collect();
    guarded.sort_unstable_by_key(|(model, ..)| model.0);
    let linked = declared
        .into_iter()
        .try_for_each(|(_, model, frame, derivative, solver)| {
            linker.equation(model, frame, derivative, solver)
        })
        .and_then(|()| {
            guarded
                .into_iter()
                .try_for_each(|(model, ports, guards)| linker.guards(model.0, ports.frame, guards, &network))
        });
    if let Err(error) = linked {
        return commands.insert_resource(error);
    }
    let Linker { signals, equations, watches, readers, .. } = linker;
    readers.iter().for_each(|&(slot, _)| signals.keep_journal_of(Slot(slot)));
    equations.readers = Rows::grouped(&readers);
    watches.link(signals, &clock);
    for curve in 0..equations.len() as u32 {
        equations.disturb(curve, clock.now(), signals, &mut horizon);
    }
    horizon.wake(Lane::SETTLE, clock.now());
}

struct Linker<'a> {
    signals: &'a mut Signals,
    equations: &'a mut Equations,
    watches: &'a mut Watches,
    /// The slots that linking has allocated, which the next linking uses again.
    own_slots: &'a mut Vec<Slot>,
    used_slots: usize,
    flattener: Flattener,
    /// By curve.
    families: Vec<Family>,
    /// The curve that stands in for each sum of quantized states.
    totals: FxHashMap<Slot, Slot>,
    /// The relay of each slot, for readers with the same family and tolerances.
    relays: FxHashMap<(Slot, Family, [u64; 2]), Slot>,
    relay_shape: Arc<Shape>,
    readers: Vec<(u32, u32)>,
}

impl Linker<'_> {
    fn family(&self, slot: Slot) -> Option<Family> {
        self.families.get(curve_of(self.signals, slot)? as usize).copied()
    }

    fn new_slot(&mut self, value: f64) -> Slot {
        if self.used_slots == self.own_slots.len() {
            self.own_slots.push(self.signals.allocate(&[value]));
        }
        let slot = self.own_slots[self.used_slots];
        self.used_slots += 1;
        self.signals.set_private(slot, value);
        slot
    }

    fn new_curve(&mut self) -> (Slot, u32) {
        let slot = self.new_slot(0.0);
        (slot, self.signals.make_curve(slot))
    }

    /// Gives each long sum of quantized states a curve of its own.
    fn total_sums(&mut self) {
        const LONG: usize = 16;
        let mut sums = Vec::new();
        for sum in self.signals.sums().collect::<Vec<_>>() {
            if let Definition::Sum(terms) = self.signals.definition(sum)
                && terms.len() >= LONG
                && terms.iter().all(|&term| matches!(self.family(term), Some(Family::Qss(_))))
            {
                let terms = terms.iter().filter_map(|&term| curve_of(self.signals, term)).collect();
                let (slot, curve) = self.new_curve();
                self.totals.insert(sum, slot);
                sums.push((curve, terms));
            }
        }
        self.watches.totals = Totals::new(sums, self.signals);
    }

    fn equation(
        &mut self,
        model: ModelId,
        frame: Slot,
        derivative: &crate::Derivative,
        solver: Solver,
    ) -> Result<(), LinkError> {
        let (curve, slot) = (self.equations.len() as u32, frame.at(derivative.offset));
        let (shape, mut args) = self
            .flattener
            .flatten(self.signals, &derivative.program, frame, |sum| self.totals.get(&sum).copied());
        let rate = shape.rate.get_or_init(|| Arc::new(Rate::new(&shape))).clone();
        for switch in &rate.switches {
            let slot = self.new_slot(0.0);
            let picked = switch.picks.iter().map(|&pick| args[pick as usize]);
            self.watches.add(switch.shape.clone(), picked, model, Purpose::Switch { slot, curve });
            args.push(slot);
        }
        for arg in &mut args[..rate.curves] {
            if self.family(*arg) != Some(solver.method.family()) {
                *arg = self.relay(*arg, model, solver);
            }
        }
        self.readers.extend(
            args[..shape.args].iter().filter(|&&arg| arg != slot).chain([&slot]).map(|arg| (arg.0, curve)),
        );
        if self.readers.len() > MOST_ARGS {
            let error =
                LinkError::new(model, format!("the derivatives read more than {MOST_ARGS} signals in all"));
            return Err(
                error.help("pass a signal that is computed from many states through a state of its own")
            );
        }
        self.equations.args.push(args);
        self.equations.all.push(Equation { model, slot, rate, solver });
        Ok(())
    }

    /// The relay through which `solver` reads `source`.
    fn relay(&mut self, source: Slot, model: ModelId, solver: Solver) -> Slot {
        let key = (source, solver.method.family(), [solver.rtol, solver.atol].map(f64::to_bits));
        if let Some(&slot) = self.relays.get(&key) {
            return slot;
        }
        let ((slot, curve), band) = (self.new_curve(), self.new_slot(-1.0));
        let relay =
            Relay { slot, band, source: curve_of(self.signals, source).unwrap_or(curve), curve, solver };
        self.watches.add(self.relay_shape.clone(), [source, slot, band], model, Purpose::Relay(relay));
        self.relays.insert(key, slot);
        slot
    }

    fn guards(
        &mut self,
        model: ModelId,
        frame: Slot,
        guards: &Guards,
        network: &Network,
    ) -> Result<(), LinkError> {
        for guard in guards.0.iter() {
            if !guard.program.reads().iter().any(|&offset| self.signals.varies(frame.at(offset))) {
                continue;
            }
            let (shape, args) = self
                .flattener
                .flatten(self.signals, &guard.program, frame, |sum| self.totals.get(&sum).copied());
            let on_total = args[..shape.curves].iter().any(|&arg| self.family(arg).is_none());
            let written = on_total.then(|| (guard.program.clone(), frame));
            if waits_for_equality(&shape) {
                let (text, path) = (&guard.text, network.path(model));
                let message = format!(
                    "the guard `{text}` of `{path}` waits for a continuous value to equal another, which it may do between two ticks"
                );
                return Err(
                    LinkError::new(model, message).help("use `>=` or `<=`, which hold from the crossing on")
                );
            }
            let gate = guard.gate.map(|(offset, open)| (frame.at(offset), open));
            self.watches.add(shape, args, model, Purpose::Guard { text: guard.text.clone(), gate, written });
        }
        Ok(())
    }
}

/// Whether a guard needs `==` to hold for a value that passes smoothly through others.
fn waits_for_equality(shape: &Shape) -> bool {
    // For each operation: whether it moves smoothly with a state, and whether it needs an equality.
    let mut known: Vec<(bool, bool)> = Vec::new();
    for &op in shape.program.ops() {
        let at = |id: portato_expr::Id| known[id.index()];
        let is =
            |id: portato_expr::Id, value: f64| shape.program.ops()[id.index()] == Op::Const(value.to_bits());
        known.push(match op {
            Op::Arg(index) => ((index as usize) < shape.curves, false),
            Op::Binary(Binary::Equal, a, b) => (false, at(a).0 || at(b).0),
            // A negation: `!=` holds nearly always.
            Op::Select(_, yes, _) if is(yes, 0.0) => (false, false),
            Op::Select(c, yes, no) => (false, at(c).1 || at(yes).1 || at(no).1),
            // These can rest on a value.
            Op::Binary(Binary::Min | Binary::Max, ..) => (false, false),
            _ if op.is_discrete() => (false, false),
            Op::Unary(_, a) => (at(a).0, false),
            Op::Binary(_, a, b) => (at(a).0 || at(b).0, false),
            Op::Const(_) | Op::Draw(..) | Op::Call(..) => (false, false),
        });
    }
    known[shape.program.results()[0].index()].1
}
