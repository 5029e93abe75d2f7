//! The block diagram of a network. An array is drawn once, as its first element.

use std::collections::BTreeMap;

use bevy_ecs::world::World;
use portato_core::{Carried, ModelId, Network, PortId, Role, Routes};

use crate::blocks::MAX_DEPTH;
use crate::{Block, Pin, Wire};

/// A model shows all its outputs if it has no more than this, and else only the coupled ones.
const FEW_OUTPUTS: usize = 4;

/// A port as it is drawn: that of an array's first element stands for all.
type Drawn = (ModelId, u32);

/// The couplings that one wire stands for.
struct Bundle {
    is_event: bool,
    is_sum: bool,
    /// The array indexes at each end of the first.
    first: [Option<u32>; 2],
    /// Whether the others have the same index at each end, and the same distance between the two.
    fixed: [bool; 2],
    parallel: bool,
}

fn distance([from, to]: [Option<u32>; 2]) -> Option<i64> {
    Some(i64::from(to?) - i64::from(from?))
}

impl Bundle {
    fn add(&mut self, indexes: [Option<u32>; 2]) {
        self.fixed = [0, 1].map(|end| self.fixed[end] && self.first[end] == indexes[end]);
        self.parallel &= distance(self.first) == distance(indexes);
    }

    /// Which elements of arrays the wire joins.
    fn label(&self) -> String {
        let end = |end: usize| match self.first[end] {
            Some(index) if self.fixed[end] => format!("[{index}]"),
            Some(_) => "[*]".to_owned(),
            None => String::new(),
        };
        match distance(self.first).filter(|_| self.parallel && !self.fixed[0]) {
            _ if self.is_sum => "sum".to_owned(),
            _ if self.first == [None; 2] => String::new(),
            Some(0) => "[i] → [i]".to_owned(),
            Some(distance) => format!("[i] → [i{distance:+}]"),
            None => format!("{} → {}", end(0), end(1)).trim().to_owned(),
        }
    }
}

struct Survey<'a> {
    network: &'a Network,
    routes: &'a Routes,
    /// The wires in each coupled model.
    wires: BTreeMap<ModelId, BTreeMap<[Drawn; 2], Bundle>>,
    /// At each end of the last coupling, the array's parent, name and first element.
    arrays: [Option<(ModelId, &'a str, ModelId)>; 2],
}

impl Block {
    /// The diagram of `model`, which may be the root, and of everything in it.
    pub fn of(world: &World, model: ModelId) -> Block {
        let (network, routes) = (world.resource::<Network>(), world.resource::<Routes>());
        let mut survey = Survey { network, routes, wires: BTreeMap::new(), arrays: [None; 2] };
        for ((from, to), number) in network.couplings().zip(0..) {
            for &source in from.iter().chain(network.terms(number)) {
                survey.add(source, to, from.is_none());
            }
        }
        let mut block = survey.block(model, 0);
        (block.name, block.count) = (network.path(model), None);
        block
    }
}

impl Survey<'_> {
    fn add(&mut self, from: PortId, to: PortId, is_sum: bool) {
        let (network, routes) = (self.network, self.routes);
        let owners = [from, to].map(|port| network.owner(port));
        let (places, (receiver, input)) = (owners.map(|(model, _)| network.place(model)), owners[1]);
        let is_input = network.ports(receiver).layout.ports[input as usize].is_input();
        let holder = if is_input { places[1].parent } else { receiver };
        let elements = [0, 1].map(|end| places[end].index.filter(|_| owners[end].0 != holder));
        let ends = [0, 1].map(|end| {
            let ((model, index), name) = (owners[end], places[end].name);
            match self.arrays[end] {
                _ if elements[end].is_none() => (model, index),
                Some((parent, known, first)) if (parent, known) == (holder, name) => (first, index),
                _ => {
                    let first = network.children_named(holder, name).first().copied().unwrap_or(model);
                    self.arrays[end] = Some((holder, name, first));
                    (first, index)
                }
            }
        });
        let bundle = || {
            let is_event = matches!(routes.carried(network, from), Some(Carried::Messages(_)));
            Bundle { is_event, is_sum, first: elements, fixed: [true; 2], parallel: true }
        };
        self.wires.entry(holder).or_default().entry(ends).or_insert_with(bundle).add(elements);
    }

    fn block(&self, model: ModelId, depth: usize) -> Block {
        let network = self.network;
        let (place, layout) = (network.place(model), &network.ports(model).layout);
        let mut block = Block::new(place.name, short_name(layout.kind));
        block.count = place.index.map(|_| network.children_named(place.parent, place.name).len());
        let outputs = layout.ports.iter().filter(|port| !port.is_input()).count();
        let around = self.wires.get(&place.parent);
        for (port, index) in layout.ports.iter().zip(0..) {
            let is_coupled = || {
                let start = [(model, index), (ModelId::ROOT, 0)];
                around
                    .and_then(|wires| wires.range(start..).next())
                    .is_some_and(|(ends, _)| ends[0] == start[0])
            };
            if port.is_input() {
                block.inputs.push(port.name.to_string());
            } else if outputs <= FEW_OUTPUTS || !matches!(port.role, Role::Signal(_)) || is_coupled() {
                block.outputs.push(port.name.to_string());
            }
        }
        // Drawing refuses what is this deep, and going on could overflow the stack.
        if depth > MAX_DEPTH + 1 {
            return block;
        }
        let is_drawn = |child: ModelId| {
            let place = network.place(child);
            place.parent == model
                && place.index.unwrap_or(0) == 0
                && !network.is_hidden(child)
                && !network.is_removed(child)
        };
        let children = network.children(model).iter().filter(|&&child| is_drawn(child));
        block.children = children.map(|&child| self.block(child, depth + 1)).collect();
        let pin = |(owner, index): Drawn| {
            let port = &*network.ports(owner).layout.ports.get(index as usize)?.name;
            if owner == model {
                return Some(Pin::own(port));
            }
            is_drawn(owner).then(|| Pin::of(network.place(owner).name, port))
        };
        let wires = self.wires.get(&model).into_iter().flatten().filter_map(|(&[from, to], bundle)| {
            let wire = if bundle.is_event { Wire::event } else { Wire::signal };
            Some(wire(pin(from)?, pin(to)?).with_label(bundle.label()))
        });
        block.wires = wires.collect();
        block
    }
}

/// The kind of a Rust model is the whole path of its type.
fn short_name(kind: &str) -> &str {
    kind.split('<').next().and_then(|path| path.rsplit("::").next()).unwrap_or(kind)
}
