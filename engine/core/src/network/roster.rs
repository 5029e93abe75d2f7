//! Each model's place, entity and ports. The elements of an array share one entry, so a million of them take no
//! room here and are looked up without leaving the cache.

use std::sync::Arc;

use bevy_ecs::entity::{Entity, EntityIndex};

use crate::id::{ModelId, PortId};
use crate::model::{Place, Ports};
use crate::port::Layout;

/// Models that follow each other in an array, and whose entities, ports and frames do too.
#[derive(Debug)]
struct Run {
    first: ModelId,
    /// Those of the first.
    place: Place,
    entity: Entity,
    ports: Ports,
    /// The distance from one frame to the next.
    stride: u32,
}

impl Run {
    #[inline]
    fn width(&self) -> u32 {
        self.ports.layout.ports.len() as u32
    }

    fn entity(&self, along: u32) -> Entity {
        let index = EntityIndex::from_raw_u32(self.entity.index_u32().saturating_add(along));
        index.map_or(Entity::PLACEHOLDER, |index| {
            Entity::from_index_and_generation(index, self.entity.generation())
        })
    }

    /// Takes in one more model after `length` of them, if it fits.
    fn admits(&mut self, length: u32, place: &Place, entity: Entity, ports: &Ports) -> bool {
        let distance = ports.frame.0.wrapping_sub(self.ports.frame.0);
        let fits = self.place.index.is_some_and(|first| first.checked_add(length) == place.index)
            && (self.place.parent, &self.place.name) == (place.parent, &place.name)
            && self.entity(length) == entity
            && Arc::ptr_eq(&self.ports.layout, &ports.layout)
            && (length == 1 || distance == self.stride.wrapping_mul(length));
        if fits && length == 1 {
            self.stride = distance;
        }
        fits
    }
}

/// Finds which run holds a number.
#[derive(Debug, Default)]
struct Index {
    /// The first number of each run.
    starts: Vec<u32>,
    /// The run that holds each [`BLOCK`]th number.
    blocks: Vec<u32>,
    length: u32,
}

const BLOCK: u32 = 16;

impl Index {
    /// Adds `count` numbers to the last run, or to a `new` one.
    fn grow(&mut self, count: u32, new: bool) {
        self.starts.extend(new.then_some(self.length));
        self.length += count;
        self.blocks.resize(self.length.div_ceil(BLOCK) as usize, self.starts.len() as u32 - 1);
    }

    #[inline]
    fn find(&self, number: u32) -> usize {
        assert!(number < self.length, "there is no model or port {number}");
        if self.starts.len() <= BLOCK as usize {
            // A few long runs are searched sooner than their many blocks are fetched.
            return self.starts.partition_point(|&start| start <= number) - 1;
        }
        let block = (number / BLOCK) as usize;
        let first = self.blocks[block] as usize;
        let last = self.blocks.get(block + 1).map_or(self.starts.len() - 1, |&run| run as usize);
        first + self.starts[first + 1..=last].partition_point(|&start| start <= number)
    }
}

#[derive(Debug, Default)]
pub(super) struct Roster {
    runs: Vec<Run>,
    models: Index,
    ports: Index,
}

impl Roster {
    pub(super) fn next_ids(&self) -> (ModelId, PortId) {
        (ModelId(self.models.length), PortId(self.ports.length))
    }

    pub(super) fn push(&mut self, place: Place, entity: Entity, ports: Ports) {
        let first = ModelId(self.models.length);
        let new = !self
            .runs
            .last_mut()
            .is_some_and(|run| run.admits(first.0 - run.first.0, &place, entity, &ports));
        self.models.grow(1, new);
        self.ports.grow(ports.layout.ports.len() as u32, new);
        if new {
            self.runs.push(Run { first, place, entity, ports, stride: 0 });
        }
    }

    #[inline]
    fn run(&self, model: ModelId) -> (&Run, u32) {
        let run = &self.runs[self.models.find(model.0)];
        (run, model.0 - run.first.0)
    }

    #[inline]
    pub(super) fn place(&self, model: ModelId) -> Place<&str> {
        let (Run { place, .. }, along) = self.run(model);
        Place { parent: place.parent, name: &place.name, index: place.index.map(|first| first + along) }
    }

    pub(super) fn entity(&self, model: ModelId) -> Entity {
        let (run, along) = self.run(model);
        run.entity(along)
    }

    #[inline]
    pub(super) fn ports(&self, model: ModelId) -> Ports<&Layout> {
        let (run, along) = self.run(model);
        let (first, mut frame) = (run.ports.id(along * run.width()), run.ports.frame);
        frame.0 = frame.0.wrapping_add(along.wrapping_mul(run.stride));
        Ports { layout: &run.ports.layout, first, frame }
    }

    /// The model that has `port`, that model's layout, and the port's place in it.
    #[inline]
    pub(super) fn owner(&self, port: PortId) -> (ModelId, &Layout, u32) {
        let run = &self.runs[self.ports.find(port.0)];
        let along = port.0 - run.ports.first.0;
        (ModelId(run.first.0 + along / run.width()), &run.ports.layout, along % run.width())
    }
}
