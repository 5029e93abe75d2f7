//! The components that every model has, and its place in the hierarchy.

use std::ops::Deref;
use std::sync::Arc;

use bevy_ecs::prelude::Component;

use crate::id::{ModelId, PortId};
use crate::port::{Layout, PortSpec};
use crate::signals::Slot;

/// Marks an entity as a model, and gives its place in the [`Network`](crate::Network).
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model(pub ModelId);

/// A model's ports. As a component it shares their layout, and as the [`Network`](crate::Network) gives it, it borrows it.
#[derive(Component, Clone, Copy, Debug)]
pub struct Ports<L = Arc<Layout>> {
    /// What they are.
    pub layout: L,
    /// The network-wide number of the first.
    pub first: PortId,
    /// The first slot of the model's frame of signals.
    pub frame: Slot,
}

impl<L: Deref<Target = Layout>> Ports<L> {
    /// The network-wide number of the port at `index` in the layout.
    pub fn id(&self, index: u32) -> PortId {
        PortId(self.first.0 + index)
    }

    /// Where the port at `index` keeps its value, if it does.
    #[inline]
    pub fn slot(&self, index: u32) -> Option<Slot> {
        self.layout.ports[index as usize].offset.map(|offset| self.frame.at(offset))
    }
}

impl<'a> Ports<&'a Layout> {
    /// Each port with its number.
    pub fn iter(self) -> impl Iterator<Item = (PortId, &'a PortSpec)> {
        self.layout.ports.iter().zip(0..).map(move |(spec, index)| (self.id(index), spec))
    }
}

/// Where in the hierarchy a model stands. As the [`Network`](crate::Network) gives it, it borrows its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place<N = Arc<str>> {
    /// The coupled model that holds it.
    pub parent: ModelId,
    /// Its name there.
    pub name: N,
    /// Its index, if it is an element of an array.
    pub index: Option<u32>,
}

impl Place {
    /// The place called `name` in `parent`.
    pub fn new(parent: ModelId, name: impl Into<Arc<str>>) -> Place {
        Place { parent, name: name.into(), index: None }
    }

    /// The element `index` of the array that stands in this place.
    pub fn element(&self, index: u32) -> Place {
        Place { index: Some(index), ..self.clone() }
    }
}

impl From<Place<&str>> for Place {
    fn from(Place { parent, name, index }: Place<&str>) -> Place {
        Place { parent, name: name.into(), index }
    }
}
