//! One model's entry in a checkpoint.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use portato_expr::{Random, Symbols, Type, Value};
use serde::{Deserialize, Serialize};

use super::Keepers;
use crate::agenda::Agenda;
use crate::archive::{Archive, Private, State};
use crate::id::ModelId;
use crate::kernel::Drivers;
use crate::model::Ports;
use crate::network::Network;
use crate::panics::contain;
use crate::port::{Layout, PortType};
use crate::signals::{Leaf, Signals};
use crate::time::{Clock, Tick};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct SavedModel {
    pub(super) path: String,
    kind: String,
    transitions: u64,
    /// The signals that are not computed from others.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    inputs: BTreeMap<String, Value>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    outputs: BTreeMap<String, Value>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    private: BTreeMap<String, Value>,
    /// When each clock was last started.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    clocks: BTreeMap<String, Tick>,
    /// Messages from outside that have yet to arrive.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    injected: Vec<(String, Value)>,
    /// Whether it has guards to look at after the next microstep.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    examine: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<State>,
}

#[derive(Clone, Copy, PartialEq)]
enum Group {
    Input,
    Output,
    Private,
    /// A slot that the model has not named. It is saved only if the run has changed it.
    Numbered,
}

/// A kind's name. That of a Rust type loses its module and parameters, which compilers spell as they like.
pub(super) fn kind_name(ports: Ports<&Layout>) -> &'static str {
    let path = ports.layout.kind.split('<').next().unwrap_or_default();
    path.rsplit("::").next().unwrap_or_default()
}

/// What each slot of a model's frame is called, by offset.
fn slot_names(
    ports: Ports<&Layout>,
    private: Vec<Private>,
    signals: &Signals,
) -> BTreeMap<u32, (Group, String, Type)> {
    let numbered = (0..signals.frame_length(ports.frame))
        .map(|at| (at, (Group::Numbered, format!("#{at}"), Type::Number)));
    let private = private.into_iter().map(|(at, name, ty)| (at, (Group::Private, name, ty)));
    let shown = ports.layout.ports.iter().filter_map(|port| {
        let Some(PortType::Value(ty)) = port.ty() else { return None };
        let group = if port.is_input() { Group::Input } else { Group::Output };
        Some((port.offset?, (group, port.name.to_string(), ty)))
    });
    // The last name of a slot counts.
    let mut names = BTreeMap::new();
    names.extend(numbered.chain(private).chain(shown));
    names
}

impl SavedModel {
    pub(super) fn take(
        id: ModelId,
        path: String,
        network: &mut Network,
        world: &mut World,
    ) -> Result<SavedModel, String> {
        let mut saved =
            SavedModel { path, kind: kind_name(network.ports(id)).to_owned(), ..Default::default() };
        match contain(|| saved.fill(id, network, world)).flatten() {
            Ok(()) => Ok(saved),
            Err(why) => {
                Err(format!("`{}`, of the kind `{}`, cannot be saved: {why}", saved.path, saved.kind))
            }
        }
    }

    fn fill(&mut self, id: ModelId, network: &mut Network, world: &mut World) -> Result<(), String> {
        let (entity, (ports, symbols)) = (network.entity(id), network.ports_and_symbols(id));
        let clock = *world.resource();
        let mut archive = Archive { layout: ports.layout, symbols, reseeding: None, clock };
        let mut private = Vec::new();
        if let Some(access) = Drivers::access(id, world) {
            let behaviour = access(world, entity).ok_or("its entity is gone")?;
            (self.state, private) = (Some(behaviour.save(&mut archive)?), behaviour.private());
        } else if !world.resource::<Keepers>().covers(entity, world) {
            return Err("its plugin does not save it".to_owned());
        }
        let agenda = world.resource::<Agenda>();
        (self.transitions, self.examine) = (agenda.transitions(id), agenda.awaits_examination(id));
        self.injected = agenda
            .injected(id)
            .map(|(port, raw)| archive.store_message(port, raw))
            .collect::<Result<_, _>>()?;

        let (signals, now) = (world.resource::<Signals>(), world.resource::<Clock>().now());
        for (offset, (group, name, ty)) in slot_names(ports, private, signals) {
            let values = match group {
                Group::Input => &mut self.inputs,
                Group::Output => &mut self.outputs,
                Group::Private | Group::Numbered => &mut self.private,
            };
            match signals.leaf_state(ports.frame.at(offset), now) {
                Some(Leaf::Value { changed: false, .. }) if group == Group::Numbered => {}
                Some(Leaf::Value { value, .. }) => {
                    drop(values.insert(name, archive.symbols.value(ty, value)))
                }
                Some(Leaf::Clock(origin)) => drop(self.clocks.insert(name, origin)),
                None => {}
            }
        }
        Ok(())
    }

    pub(super) fn restore(
        &self,
        id: ModelId,
        seed: Option<u64>,
        network: &mut Network,
        world: &mut World,
    ) -> Result<(), String> {
        contain(|| self.put_back(id, seed, network, world))
            .flatten()
            .map_err(|why| format!("`{}` is not the model that was saved: {why}", self.path))
    }

    fn put_back(
        &self,
        id: ModelId,
        seed: Option<u64>,
        network: &mut Network,
        world: &mut World,
    ) -> Result<(), String> {
        let (entity, (ports, symbols)) = (network.entity(id), network.ports_and_symbols(id));
        if kind_name(ports) != self.kind {
            return Err(format!("its kind was `{}`, and is `{}`", self.kind, kind_name(ports)));
        }
        let reseeding = seed.map(|seed| Random::new(seed, &self.path));
        let clock = *world.resource();
        let mut archive = Archive { layout: ports.layout, symbols, reseeding, clock };
        let (mut private, mut due) = (Vec::new(), Tick::NEVER);
        if let Some(access) = Drivers::access(id, world) {
            let behaviour = access(world, entity).ok_or("its entity is gone")?;
            behaviour.restore(self.state.as_ref().ok_or("no state was saved")?, &mut archive)?;
            (private, due) = (behaviour.private(), behaviour.due());
        }
        let now = world.resource::<Clock>().now();
        let mut agenda = world.resource_mut::<Agenda>();
        agenda.set_transitions(id, self.transitions);
        agenda.schedule(id, due, now);
        if self.examine {
            agenda.request_examination(id);
        }
        for message in &self.injected {
            let (port, raw) = archive.load_message(true, message)?;
            agenda.inject(id, port, raw);
        }
        self.put_signals(ports, private, archive.symbols, &mut world.resource_mut::<Signals>())
    }

    fn put_signals(
        &self,
        ports: Ports<&Layout>,
        private: Vec<Private>,
        symbols: &mut Symbols,
        signals: &mut Signals,
    ) -> Result<(), String> {
        let mut groups = [&self.inputs, &self.outputs, &self.private].map(BTreeMap::clone);
        let mut clocks = self.clocks.clone();
        for (offset, (group, name, ty)) in slot_names(ports, private, signals) {
            let (slot, missing) = (ports.frame.at(offset), || format!("no value of `{name}` was saved"));
            match signals.leaf_state(slot, Tick::ZERO) {
                Some(Leaf::Clock(_)) => signals.set_origin(slot, clocks.remove(&name).ok_or_else(missing)?),
                Some(Leaf::Value { .. }) => match groups[(group as usize).min(2)].remove(&name) {
                    Some(value) if value.ty() == ty => signals.write(slot, symbols.raw(&value)),
                    Some(value) => return Err(format!("`{name}` was a {}, and is a {ty}", value.ty())),
                    None if group == Group::Numbered => {}
                    None => return Err(missing()),
                },
                None => {}
            }
        }
        match groups.iter().flat_map(BTreeMap::keys).chain(clocks.keys()).next() {
            Some(name) => Err(format!("it no longer holds a value `{name}`")),
            None => Ok(()),
        }
    }
}
