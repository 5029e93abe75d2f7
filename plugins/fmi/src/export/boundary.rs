//! Chooses an exported scenario's inputs and outputs, and connects them to the outside.

use std::sync::Arc;

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use portato_core::{
    Behaviour, Builder, Carried, Context, Inputs, Layout, ModelId, Network, Outputs, Place, PortId, PortSpec,
    PortType, Routes, Signals, Slot, Tick,
};
use portato_expr::{Type, Value, did_you_mean};
use portato_scenario::Recording;
use rustc_hash::{FxHashMap, FxHashSet};

use super::manifest::{Role, Variable};

/// The ports of a network by their paths.
pub(super) struct Paths([FxHashMap<String, PortId>; 2]);

impl Paths {
    pub(super) fn new(network: &Network) -> Paths {
        let mut sides = [FxHashMap::default(), FxHashMap::default()];
        for model in network.models().filter(|&model| !network.is_hidden(model)) {
            for (port, spec) in network.ports(model).iter() {
                sides[usize::from(spec.is_input())].insert(network.port_path(port), port);
            }
        }
        Paths(sides)
    }

    /// An input can be read too, unless an output has its name.
    pub(super) fn find(&self, path: &str, input: bool) -> Result<PortId, String> {
        let side = &self.0[usize::from(input)];
        side.get(path).or(self.0[1].get(path)).copied().ok_or_else(|| {
            let mut known: Vec<&String> = side.keys().collect();
            known.sort();
            let hint = did_you_mean(path, known).map(|hint| format!("; {hint}")).unwrap_or_default();
            format!("the scenario has no {} `{path}`{hint}", if input { "input" } else { "output" })
        })
    }
}

/// The variables for the ports at these paths, or else for the default ones.
pub(super) fn survey(world: &World, inputs: &[String], outputs: &[String]) -> Result<Vec<Variable>, String> {
    let (network, routes, signals) =
        (world.resource::<Network>(), world.resource::<Routes>(), world.resource::<Signals>());
    let (paths, mut variables, mut seen) = (Paths::new(network), Vec::new(), FxHashSet::default());
    let input = |port: PortId| {
        let (ty, slot) = receiver(network, port)?;
        let start =
            network.symbols().value(ty, slot.map_or(0.0, |slot| signals.constants()[slot.0 as usize]));
        Some(Variable::new(network.port_path(port), Role::Input, start))
    };
    if inputs.is_empty() {
        let fed: FxHashSet<PortId> = network.couplings().map(|(_, to)| to).collect();
        let models = network.children(ModelId::ROOT).iter().filter(|&&model| !network.is_hidden(model));
        let open = models
            .flat_map(|&model| network.ports(model).iter())
            .filter(|(port, spec)| spec.is_input() && !fed.contains(port));
        variables.extend(open.filter_map(|(port, _)| input(port)));
    }
    for path in inputs.iter().filter(|&path| seen.insert(path)) {
        let useless = || format!("the input `{path}` leads to no number, boolean or symbol");
        variables.push(input(paths.find(path, true)?).ok_or_else(useless)?);
    }

    let recording = world.resource::<Recording>();
    let events = recording.events.iter().filter(|event| event.ty.is_some()).map(|event| &event.name);
    let recorded =
        recording.signals.iter().map(|column| &column.name).chain(events).filter(|_| outputs.is_empty());
    let taken: FxHashSet<String> = variables.iter().map(|variable| variable.name.clone()).collect();
    seen.clear();
    for path in outputs.iter().chain(recorded).filter(|&path| seen.insert(path)) {
        let port = paths.find(path, false)?;
        let (role, ty, continuous) = match (routes.signal(network, port), routes.carried(network, port)) {
            (Some((ty, slot)), _) => (Role::Signal, ty, ty == Type::Number && signals.varies(slot)),
            (_, Some(Carried::Messages(PortType::Value(ty)))) => (Role::Event, ty, false),
            _ => return Err(format!("`{path}` carries no number, boolean or symbol")),
        };
        let name = if taken.contains(path) { format!("{path}.out") } else { path.clone() };
        variables.push(Variable {
            name,
            continuous,
            ..Variable::new(path.clone(), role, network.symbols().value(ty, 0.0))
        });
    }
    Ok(variables)
}

/// The type and the slot of an input, or of the first one that a coupled model passes it on to.
fn receiver(network: &Network, port: PortId) -> Option<(Type, Option<Slot>)> {
    let (mut open, mut seen) = (vec![port], FxHashSet::default());
    while let Some(port) = open.pop() {
        if let Some(PortType::Value(ty)) = network.spec(port).ty() {
            return Some((ty, network.slot(port)));
        }
        let onward = network.couplings().rev().filter(|&(from, to)| from == Some(port) && seen.insert(to));
        open.extend(onward.map(|(_, to)| to));
    }
    None
}

/// Adds the model that stands for the outside, once the scenario's own have been built. It has a port
/// and a slot for each variable, in their order.
pub(super) struct Boundary {
    pub(super) variables: Vec<Variable>,
    /// What the variables start with.
    pub(super) values: Vec<Value>,
}

/// That model, or why there is none.
#[derive(Resource)]
pub(super) struct Connected(pub(super) Result<ModelId, String>);

impl Plugin for Boundary {
    fn build(&self, _: &mut App) {}

    fn finish(&self, app: &mut App) {
        let connected = self.connect(&mut Builder::new(app.world_mut()));
        app.insert_resource(Connected(connected));
    }
}

impl Boundary {
    fn connect(&self, builder: &mut Builder) -> Result<ModelId, String> {
        let (paths, symbols) = (Paths::new(builder.network()), builder.network_mut().symbols_mut());
        let (mut ports, mut sending, mut held) = (Vec::new(), Vec::new(), Vec::new());
        for ((variable, value), index) in self.variables.iter().zip(&self.values).zip(0..) {
            let role = match variable.role {
                Role::Input => portato_core::Role::Event(PortType::Value(value.ty())),
                _ => portato_core::Role::Hold(value.ty()),
            };
            ports.push(PortSpec::new(variable.name.clone(), role).at(index));
            held.push(symbols.raw(&variable.start));
            if variable.role == Role::Input && *value != variable.start {
                sending.push((index, symbols.raw(value)));
            }
        }
        let frame = builder.signals().allocate(&held);
        let layout = Arc::new(Layout { kind: "Outside", ports });
        let outside = Outside { layout: layout.clone(), frame, sending };
        let model = builder.active(Place::new(ModelId::ROOT, ""), layout, frame, outside, ());
        let network = builder.network_mut();
        for (variable, index) in self.variables.iter().zip(0..) {
            let own = network.ports(model).id(index);
            match variable.role {
                Role::Input => network.couple(own, paths.find(&variable.path, true)?),
                Role::Event => network.couple(paths.find(&variable.path, false)?, own),
                Role::Param | Role::Signal => continue,
            };
        }
        Ok(model)
    }
}

/// Holds what event ports send, and sends on what is injected at one of its own outputs.
#[derive(Component)]
struct Outside {
    layout: Arc<Layout>,
    frame: Slot,
    sending: Vec<(u32, f64)>,
}

impl Behaviour for Outside {
    fn due(&self) -> Tick {
        if self.sending.is_empty() { Tick::NEVER } else { Tick::ZERO }
    }

    fn output(&mut self, outputs: &mut Outputs, _: &mut Context) {
        self.sending.drain(..).for_each(|(port, value)| outputs.send_raw(port, value));
    }

    fn transition(&mut self, _: bool, inputs: &Inputs, context: &mut Context) {
        for (port, value) in inputs.raw() {
            match self.layout.ports[port as usize].is_input() {
                true => context.write(self.frame.at(port), value),
                false => self.sending.push((port, value)),
            }
        }
    }
}
