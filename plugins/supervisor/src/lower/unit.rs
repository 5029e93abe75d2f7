//! One `Atomic` of the plant: what is constant in it, and what makes up its state.

use std::sync::Arc;

use bevy_ecs::prelude::World;
use portato_continuous::ContinuousState;
use portato_core::{Clock, Layout, ModelId, Network, PortType, Resolution, Signals, Simulation};
use portato_expr::{Program, Symbols, Type};
use portato_finite::Value;
use portato_scenario::{Cause, LoadError, Outline, Text};
use rustc_hash::FxHashMap;

use super::finite;
use super::wiring::{Wiring, name_within};
use crate::abstraction::{Axis, Flow};
use crate::partial::{Doubt, Partial};
use crate::{Control, unplaced};

pub(super) struct Unit {
    /// Inside the model that is lowered.
    pub(super) name: String,
    /// Inside the scenario.
    pub(super) path: String,
    pub(super) outline: Arc<Outline>,
    pub(super) layout: Layout,
    /// The frame at the start.
    pub(super) frame: Vec<Partial>,
    /// The slots that are state: the variables, and the inputs that are read after their message.
    pub(super) memory: Vec<u32>,
    /// The slot of the signal `phase`, and what it shows in each phase.
    pub(super) phase: Option<(u32, Vec<f64>)>,
    pub(super) flow: Option<Flow>,
    /// Its inputs that follow a continuous state of another model, which tells it of each crossing.
    pub(super) followed: Vec<Axis>,
    pub(super) resolution: Resolution,
    pub(super) has_windows: bool,
}

impl Unit {
    pub(super) fn new(
        simulation: &mut Simulation,
        root: ModelId,
        model: ModelId,
        plant: Option<(&Control, ModelId)>,
        has_windows: bool,
    ) -> Result<Unit, LoadError> {
        let network = simulation.world().resource::<Network>();
        let (path, ports) = (network.path(model), network.ports(model));
        let (layout, first_slot) = (ports.layout.clone(), ports.frame);
        let outline = Outline::of(simulation.world(), model).cloned().ok_or_else(|| {
            unplaced(format!(
                "`{path}` is of the kind `{}`, and only `Atomic`s have a finite form",
                ports.layout.kind
            ))
        })?;
        let mut frame = Vec::new();
        for offset in 0..outline.slots.len() as u32 {
            let (slot, signals) = (first_slot.at(offset), simulation.world().resource::<Signals>());
            let is_held = signals.resolve(slot) == slot && !signals.varies(slot);
            frame.push(match is_held || outline.states.contains(&offset) {
                true => Partial::Known(simulation.read(slot)),
                false => Partial::Unknown(Doubt::Slot(offset)),
            });
        }

        let world = simulation.world();
        let network = world.resource::<Network>();
        let described =
            plant.and_then(|(control, plant)| Some((control, name_within(network, model, plant)?)));
        let flow = world.get::<ContinuousState>(network.entity(model));
        let flow =
            flow.map(|flow| Flow::new(world, &path, &outline, &flow.derivatives, described, &mut frame));
        let mut symbols = network.symbols().clone();
        let shown = outline.phases.iter().map(|name| symbols.intern(name.as_str()).raw()).collect();
        let slot = outline.slots.iter().position(|name| name.as_str() == "phase");
        let mut unit = Unit {
            name: name_within(network, model, root).unwrap_or_default(),
            phase: slot.filter(|_| !outline.phases.is_empty()).map(|slot| (slot as u32, shown)),
            memory: outline.vars.clone(),
            flow: flow.transpose()?,
            followed: Vec::new(),
            resolution: world.resource::<Clock>().resolution(),
            layout,
            path,
            outline,
            frame,
            has_windows,
        };
        let is_read_later = |&port: &u32| {
            unit.programs()
                .any(|(cause, program)| cause != Some(Cause::Input(port)) && program.reads().contains(&port))
        };
        let held: Vec<u32> = unit.message_inputs().filter(is_read_later).collect();
        unit.memory.extend(held);
        Ok(unit)
    }

    /// The inputs that do not follow a signal. An input's place among the ports is also its slot.
    pub(super) fn message_inputs(&self) -> impl Iterator<Item = u32> {
        let ports = (0..).zip(&self.layout.ports);
        ports
            .filter(|&(at, port)| port.is_input() && self.frame[at as usize].known().is_ok())
            .map(|(at, _)| at)
    }

    /// Each program, with the cause of its transition unless it is a derivative.
    pub(super) fn programs(&self) -> impl Iterator<Item = (Option<Cause>, &Program)> {
        let discrete = self.outline.rules.iter().flat_map(|rule| {
            let trigger = rule.trigger.iter().map(|(_, program)| program);
            trigger
                .chain([&rule.emit.program, &rule.set.program])
                .map(|program| (Some(rule.cause), &**program))
        });
        discrete.chain(self.flow.iter().flat_map(Flow::programs).map(|program| (None, program)))
    }

    /// Its own continuous states, and then those that it follows.
    pub(super) fn axes(&self) -> impl Iterator<Item = &Axis> {
        self.flow.iter().flat_map(|flow| &flow.axes).chain(&self.followed)
    }

    /// Whether a message on this input can do anything.
    pub(super) fn hears(&self, port: u32) -> bool {
        let is_trigger = self.outline.rules.iter().any(|rule| rule.cause == Cause::Input(port));
        (is_trigger || self.memory.contains(&port)) && self.frame[port as usize].known().is_ok()
    }

    pub(super) fn port_name(&self, port: u32) -> &str {
        &self.layout.ports[port as usize].name
    }

    pub(super) fn port_type(&self, port: u32) -> Type {
        match self.layout.ports[port as usize].ty() {
            Some(PortType::Value(ty)) => ty,
            _ => Type::Number,
        }
    }

    /// For a continuous state, `raw` is the place of a region.
    pub(super) fn value(&self, port: u32, raw: f64, symbols: &Symbols) -> Value {
        match self.axes().find(|axis| self.layout.ports[port as usize].offset == Some(axis.slot)) {
            Some(axis) => axis.regions[raw as usize].as_str().into(),
            None => finite(symbols.value(self.port_type(port), raw)),
        }
    }

    /// The port that shows `slot`.
    pub(super) fn port_of(&self, slot: u32) -> u32 {
        self.layout.ports.iter().position(|port| port.offset == Some(slot)).unwrap_or(0) as u32
    }

    /// The refusal of `text`, which gives `role` and cannot be told from the finite state.
    pub(super) fn not_finite(&self, text: &Text, role: &str, doubt: Doubt) -> LoadError {
        let (cause, help) = match doubt {
            Doubt::Chance => ("is random".to_owned(), "only delays may be random; give each outcome a timer"),
            Doubt::Slot(slot) => {
                let name = &self.outline.slots[slot as usize];
                if self.axes().any(|axis| axis.slot == slot) {
                    let help = "compare the state, with `<` or `>`, to a bound of one of its `regions`";
                    (format!("changes inside a region of `{name}`"), help)
                } else if matches!(name.as_str(), "time" | "elapsed") {
                    (format!("reads `{name}`"), "use a timer: `after:`")
                } else {
                    let help = "send the value in messages, or follow a continuous state that has `regions`";
                    (format!("reads `{name}`, which follows a signal or varies"), help)
                }
            }
        };
        text.error(format!("`{}` is not finite: {role} {cause}", self.path)).help(help)
    }
}

/// Lets each sensor that follows a continuous state of another model hear of that state's crossings.
pub(super) fn attach_sensors(world: &World, wiring: &mut Wiring, units: &mut [Unit]) {
    let (network, signals) = (world.resource::<Network>(), world.resource::<Signals>());
    let frames: Vec<_> = wiring.models.iter().map(|&model| network.ports(model).frame).collect();
    let mut states = FxHashMap::default();
    for (owner, unit) in units.iter().enumerate() {
        let located =
            |axis: &Axis| (frames[owner].at(axis.slot), (owner, unit.port_of(axis.slot), axis.clone()));
        states.extend(unit.axes().map(located));
    }
    for (at, sensor) in units.iter_mut().enumerate() {
        for input in 0..sensor.layout.ports.iter().filter(|port| port.is_input()).count() as u32 {
            if let Some((owner, port, axis)) = states.get(&signals.resolve(frames[at].at(input)))
                && sensor
                    .programs()
                    .any(|(cause, program)| cause.is_some() && program.reads().contains(&input))
            {
                let mut axis = axis.clone();
                axis.slot = input;
                sensor.followed.push(axis);
                wiring.connect(network, (*owner, *port), (at, input));
            }
        }
    }
}

/// A misspelt name in `regions` or `vary` would otherwise be passed over.
pub(super) fn check_subjects(control: &Control, units: &[Unit]) -> Result<(), LoadError> {
    let known = |slots: fn(&Outline) -> Vec<u32>| -> Vec<String> {
        let named = |unit: &Unit, slot: u32| format!("{}.{}", unit.name, unit.outline.slots[slot as usize]);
        let continuous = units.iter().filter(|unit| unit.flow.is_some());
        continuous
            .flat_map(|unit| slots(&unit.outline).into_iter().map(move |slot| named(unit, slot)))
            .collect()
    };
    let states = known(|outline| outline.states.clone());
    let others = known(|outline| {
        let is_free = |slot: &u32| !outline.states.contains(slot) && !outline.vars.contains(slot);
        (0..outline.slots.len() as u32).filter(is_free).collect()
    });
    let regions = control.regions.names().map(|name| (name, &states, "a continuous state"));
    let varied =
        control.vary.names().map(|name| (name, &others, "an input or a param of a continuous model"));
    match regions.chain(varied).find(|(name, known, _)| !known.iter().any(|known| known == name.as_str())) {
        Some((name, known, what)) => {
            Err(name.error(format!("`{name}` is not {what} in the plant")).suggest(name.as_str(), known))
        }
        None => Ok(()),
    }
}
