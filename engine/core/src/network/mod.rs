//! The hierarchy of models and their couplings, as they were declared.

mod rewire;
mod roster;
mod routes;
mod targets;

use std::fmt::Write;
use std::ops::{Deref, Range};
use std::sync::Arc;

use bevy_ecs::prelude::*;
use portato_expr::{Random, Symbols, did_you_mean};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::fault::Fault;
use crate::id::{ModelId, PortId};
use crate::model::{Place, Ports};
use crate::port::{Layout, PortSpec, Role};
use crate::signals::Slot;

pub(crate) use rewire::Rewiring;
use roster::Roster;
pub(crate) use routes::link;
pub use routes::{Carried, Routes};
pub(crate) use targets::Target;

/// Why a network is not well formed. A system in [`Link`](crate::Link) inserts one to refuse it.
#[derive(Resource, Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct LinkError {
    /// The cause.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// The coupling at fault, as numbered by [`Network::couple`].
    pub coupling: Option<u32>,
    /// The model at fault.
    pub model: Option<ModelId>,
}

impl LinkError {
    /// An error about `model`.
    pub fn new(model: ModelId, message: impl Into<String>) -> LinkError {
        LinkError { message: message.into(), help: None, coupling: None, model: Some(model) }
    }

    /// Adds advice.
    pub fn help(self, help: impl Into<String>) -> LinkError {
        LinkError { help: Some(help.into()), ..self }
    }
}

#[derive(Debug, Default)]
struct Children {
    all: Vec<ModelId>,
    /// Where in `all` each name stands; an array's elements follow each other.
    named: FxHashMap<Arc<str>, Range<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Coupling {
    /// [`Coupling::NO_SOURCE`] for a sum, or for a coupling that has been cut.
    from: PortId,
    to: PortId,
}

impl Coupling {
    const NO_SOURCE: PortId = PortId(u32::MAX);

    fn source(self) -> Option<PortId> {
        (self.from != Coupling::NO_SOURCE).then_some(self.from)
    }
}

/// The signals of many ports, added up and coupled to one.
#[derive(Debug)]
struct Sum {
    terms: Vec<PortId>,
    couplings: Range<u32>,
}

/// The models, their hierarchy and their couplings.
#[derive(Resource, Debug)]
pub struct Network {
    roster: Roster,
    removed: FxHashSet<ModelId>,
    children: FxHashMap<ModelId, Children>,
    couplings: Vec<Coupling>,
    sums: Vec<Sum>,
    selects: Vec<(ModelId, Vec<ModelId>)>,
    observed: FxHashSet<PortId>,
    symbols: Symbols,
    seed: u64,
    /// The first model that changed the structure during the run.
    restructured_by: Option<ModelId>,
}

impl Default for Network {
    fn default() -> Self {
        let layout = Arc::new(Layout { kind: "Coupled", ports: Vec::new() });
        let mut roster = Roster::default();
        roster.push(
            Place::new(ModelId::ROOT, ""),
            Entity::PLACEHOLDER,
            Ports { layout, first: PortId(0), frame: Slot::TIME },
        );
        Network {
            roster,
            removed: FxHashSet::default(),
            children: FxHashMap::default(),
            couplings: Vec::new(),
            sums: Vec::new(),
            selects: Vec::new(),
            observed: FxHashSet::default(),
            symbols: Symbols::default(),
            seed: 0,
            restructured_by: None,
        }
    }
}

impl Network {
    pub(crate) fn next_ids(&self) -> (ModelId, PortId) {
        self.roster.next_ids()
    }

    fn port_count(&self) -> usize {
        self.next_ids().1.0 as usize
    }

    pub(crate) fn add(&mut self, place: Place, entity: Entity, ports: Ports) {
        let (model, _) = self.next_ids();
        let Children { all, named } = self.children.entry(place.parent).or_default();
        all.push(model);
        match named.get_mut(&place.name) {
            Some(elements) => elements.end = all.len(),
            None => drop(named.insert(place.name.clone(), all.len() - 1..all.len())),
        }
        self.roster.push(place, entity, ports);
    }

    /// Marks `model` as removed. It keeps its number, its path and its place among its parent's children.
    fn remove(&mut self, model: ModelId) {
        let place = self.roster.place(model);
        self.removed.insert(model);
        if let Some(siblings) = self.children.get_mut(&place.parent).filter(|_| place.index.is_none()) {
            siblings.named.remove(place.name);
        }
        self.children.remove(&model);
    }

    /// Whether `model` has been removed during the run. It then has no entity.
    pub fn is_removed(&self, model: ModelId) -> bool {
        self.removed.contains(&model)
    }

    pub(crate) fn note_restructuring(&mut self, by: ModelId) {
        self.restructured_by.get_or_insert(by);
    }

    pub(crate) fn restructured_by(&self) -> Option<String> {
        self.restructured_by.map(|model| self.path(model))
    }

    /// Whether coupling these ports would have a discrete-event model send to itself. A sampled model
    /// keeps its outputs' values, and its loops have a rule of their own.
    #[doc(hidden)]
    pub fn is_direct_feedback(&self, from: PortId, to: PortId) -> bool {
        let is_devs = matches!(self.spec(from).role, Role::Event(_)) && self.slot(from).is_none();
        is_devs && self.owner(from).0 == self.owner(to).0
    }

    /// Couples two ports. Returns the coupling's number.
    #[doc(hidden)]
    pub fn couple(&mut self, from: PortId, to: PortId) -> u32 {
        self.couplings.push(Coupling { from, to });
        self.couplings.len() as u32 - 1
    }

    /// Couples the sum of the signals at `terms` to each port of `to`. Returns the first coupling's number.
    #[doc(hidden)]
    pub fn couple_sum(&mut self, terms: Vec<PortId>, to: &[PortId]) -> u32 {
        let first = self.couplings.len() as u32;
        self.couplings.extend(to.iter().map(|&to| Coupling { from: Coupling::NO_SOURCE, to }));
        self.sums
            .extend((!to.is_empty()).then_some(Sum { terms, couplings: first..self.couplings.len() as u32 }));
        first
    }

    /// Makes `coupled` a Classic DEVS model: of its children that are due together, only the first
    /// in `order` acts. Those not listed follow in the order in which they were added.
    #[doc(hidden)]
    pub fn select(&mut self, coupled: ModelId, order: Vec<ModelId>) {
        self.selects.push((coupled, order));
    }

    /// Each coupling as it was declared: its source, which a sum lacks, and its destination.
    #[doc(hidden)]
    pub fn couplings(&self) -> impl DoubleEndedIterator<Item = (Option<PortId>, PortId)> + Clone {
        self.couplings.iter().map(|coupling| (coupling.source(), coupling.to))
    }

    /// The ports that are added up for the coupling with this number, if it has a sum for its source.
    #[doc(hidden)]
    pub fn terms(&self, coupling: u32) -> &[PortId] {
        let sum = self.sums.get(self.sums.partition_point(|sum| sum.couplings.end <= coupling));
        sum.filter(|sum| sum.couplings.contains(&coupling)).map_or(&[], |sum| &sum.terms)
    }

    /// Each coupled model that has a `select`, with the children listed there.
    #[doc(hidden)]
    pub fn selects(&self) -> &[(ModelId, Vec<ModelId>)] {
        &self.selects
    }

    /// Has the messages that pass `port` written to the [`EventLog`](crate::EventLog).
    pub fn observe(&mut self, port: PortId) {
        self.observed.insert(port);
    }

    /// Sets the seed of the random streams of the models added from now on.
    #[doc(hidden)]
    pub fn set_seed(&mut self, seed: u64) {
        self.seed = seed;
    }

    /// The seed of the random streams.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The random stream of a model at `place`.
    pub fn random(&self, place: &Place) -> Random {
        Random::new(self.seed, &self.path_of(place))
    }

    /// The symbols in use.
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// The same, for adding to.
    #[doc(hidden)]
    pub fn symbols_mut(&mut self) -> &mut Symbols {
        &mut self.symbols
    }

    /// Every model but the root, in order.
    pub fn models(&self) -> impl ExactSizeIterator<Item = ModelId> + use<> {
        (1..self.next_ids().0.0).map(ModelId)
    }

    /// A model's entity. The root has none.
    pub fn entity(&self, model: ModelId) -> Entity {
        if self.is_removed(model) { Entity::PLACEHOLDER } else { self.roster.entity(model) }
    }

    /// A model's place.
    pub fn place(&self, model: ModelId) -> Place<&str> {
        self.roster.place(model)
    }

    /// The coupled model that holds `model`.
    pub fn parent(&self, model: ModelId) -> Option<ModelId> {
        (model != ModelId::ROOT).then(|| self.place(model).parent)
    }

    /// The models that `model` holds, in order.
    pub fn children(&self, model: ModelId) -> &[ModelId] {
        self.children.get(&model).map_or(&[], |children| &children.all)
    }

    /// The child of `model` called `name`, or the elements of the array of that name.
    pub fn children_named(&self, model: ModelId, name: &str) -> &[ModelId] {
        let found = self
            .children
            .get(&model)
            .and_then(|children| children.all.get(children.named.get(name)?.clone()));
        found.unwrap_or_default()
    }

    /// Whether `model` is a coupled model.
    pub fn is_coupled(&self, model: ModelId) -> bool {
        self.ports(model).layout.kind == "Coupled"
    }

    /// Whether `model` is the engine's own, such as the monitor of an expectation. It has no name.
    pub fn is_hidden(&self, model: ModelId) -> bool {
        self.place(model).name.is_empty()
    }

    /// A model's ports.
    #[doc(hidden)]
    pub fn ports(&self, model: ModelId) -> Ports<&Layout> {
        self.roster.ports(model)
    }

    pub(crate) fn ports_and_symbols(&mut self, model: ModelId) -> (Ports<&Layout>, &mut Symbols) {
        (self.roster.ports(model), &mut self.symbols)
    }

    /// The model that has `port`, and the port's place in its layout.
    pub fn owner(&self, port: PortId) -> (ModelId, u32) {
        let (model, _, index) = self.roster.owner(port);
        (model, index)
    }

    /// What `port` is.
    #[doc(hidden)]
    pub fn spec(&self, port: PortId) -> &PortSpec {
        let (_, layout, index) = self.roster.owner(port);
        &layout.ports[index as usize]
    }

    /// Where `port` keeps its value, if it does.
    pub fn slot(&self, port: PortId) -> Option<Slot> {
        let (model, index) = self.owner(port);
        self.ports(model).slot(index)
    }

    /// The input or output of `model` that is called `name`.
    pub fn find_port(&self, model: ModelId, name: &str, input: bool) -> Result<PortId, LinkError> {
        let ports = self.ports(model);
        ports.layout.find(name, input).map(|index| ports.id(index)).ok_or_else(|| {
            let [side, other] = if input { ["input", "output"] } else { ["output", "input"] };
            let known =
                ports.layout.ports.iter().filter(|port| port.is_input() == input).map(|port| &port.name);
            let help = match ports.layout.find(name, !input) {
                Some(_) => {
                    Some(format!("`{name}` is an {other}; a coupling runs from an output to an input"))
                }
                None => did_you_mean(name, known),
            };
            let owner = if model == ModelId::ROOT {
                "the scenario".to_owned()
            } else {
                format!("`{}`", self.path(model))
            };
            LinkError { help, ..LinkError::new(model, format!("{owner} has no {side} `{name}`")) }
        })
    }

    /// A model's dotted path, such as `plant.cell[3]`.
    pub fn path(&self, model: ModelId) -> String {
        self.path_of(&self.place(model))
    }

    /// The path of a model at `place`.
    pub fn path_of(&self, place: &Place<impl Deref<Target = str>>) -> String {
        let outward = |inner: &Place<&str>| (inner.parent != ModelId::ROOT).then(|| self.place(inner.parent));
        let place = Place { parent: place.parent, name: &*place.name, index: place.index };
        let places: SmallVec<[_; 8]> = std::iter::successors(Some(place), outward).collect();
        let mut path = String::new();
        for place in places.iter().rev() {
            if !path.is_empty() {
                path.push('.');
            }
            path.push_str(place.name);
            if let Some(index) = place.index {
                let _ = write!(path, "[{index}]");
            }
        }
        path
    }

    /// A port's dotted path, such as `plant.cell[3].u`.
    pub fn port_path(&self, port: PortId) -> String {
        format!("{}.{}", self.path(self.owner(port).0), self.spec(port).name)
    }

    /// The port that keeps its value in `slot`. This searches, and is meant for messages.
    pub fn port_of(&self, slot: Slot) -> Option<PortId> {
        (0..self.port_count() as u32).map(PortId).find(|&port| self.slot(port) == Some(slot))
    }

    /// The fault for the signal in `slot` being NaN at `time`.
    #[doc(hidden)]
    pub fn nan_fault(&self, slot: Slot, time: f64) -> Fault {
        let port = self.port_of(slot);
        let signal = port.map_or("a sum of signals".to_owned(), |port| format!("`{}`", self.port_path(port)));
        let model = port.map(|port| self.path(self.owner(port).0));
        Fault::new(time, model, format!("{signal} is not a number (NaN)"))
    }
}
