//! Which models are due, have mail, or have guards to examine.

use bevy_ecs::prelude::*;

use super::mail::{Mail, NONE};
use super::select::Selection;
use crate::heap::Heap;
use crate::network::{ModelId, Network, PortId};
use crate::structure::Change;
use crate::time::Tick;

/// All that the kernel needs to know of a model, in half a cache line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    pub(super) entity: Entity,
    pub(super) transitions: u64,
    /// The first and last of its messages in this microstep.
    pub(super) mail: [u32; 2],
    pub(super) first_port: PortId,
    pub(super) driver: u16,
    pub(super) marks: u8,
}

/// The driver of a model that has no discrete behaviour.
pub(super) const NO_DRIVER: u16 = u16::MAX;

/// It is in the list `soon`.
const LISTED: u8 = 1;
/// It is due in the next microstep.
const SOON: u8 = 2;
/// It is due in this microstep.
pub(super) const IMMINENT: u8 = 4;
/// It is in the list `unexamined`.
const UNEXAMINED: u8 = 8;
/// It is in the heap.
const LATER: u8 = 16;

/// The kernel's schedule.
#[derive(Resource, Debug, Default)]
pub struct Agenda {
    pub(super) records: Vec<Record>,
    /// Models that are due at a later tick.
    later: Heap<Tick>,
    /// Models that are due in the next microstep, which need not pass through the heap.
    soon: Vec<ModelId>,
    /// The models that act in this microstep: first the imminent ones, then those with mail.
    pub(super) acting: Vec<ModelId>,
    unexamined: Vec<ModelId>,
    pub(super) mail: Mail,
    /// Messages from outside, which arrive in the next microstep.
    outside: Vec<(ModelId, u32, f64)>,
    selection: Selection,
    /// How many times models have acted in the current instant.
    pub(super) activity: u64,
    /// The models that acted in the last microsteps of a suspiciously long instant.
    pub(super) suspects: super::runaway::Suspects,
    /// Changes to the structure that wait for the end of the microstep, and who asked for each.
    pub(crate) changes: Vec<(ModelId, Change)>,
    /// Whether the models have taken up their initial states.
    pub(crate) started: bool,
}

impl Agenda {
    pub(crate) fn enrol(&mut self, model: ModelId, entity: Entity, driver: u16, first_port: PortId) {
        self.grow(model.0 as usize + 1);
        let record = &mut self.records[model.0 as usize];
        (record.entity, record.driver, record.first_port) = (entity, driver, first_port);
    }

    /// Takes a removed model off the agenda. Mail that still reaches it is dropped.
    pub(crate) fn retire(&mut self, model: ModelId) {
        self.schedule(model, Tick::NEVER, Tick::ZERO);
        self.records[model.0 as usize].driver = NO_DRIVER;
    }

    pub(crate) fn link(&mut self, network: &Network) {
        self.grow(network.models().len() + 1);
        self.selection = Selection::new(network);
    }

    fn grow(&mut self, length: usize) {
        let entity = Entity::PLACEHOLDER;
        let idle = Record {
            entity,
            transitions: 0,
            mail: [NONE; 2],
            first_port: PortId(0),
            driver: NO_DRIVER,
            marks: 0,
        };
        self.records.resize(length.max(self.records.len()), idle);
    }

    /// How many models are scheduled.
    pub fn scheduled(&self) -> usize {
        self.later.len() + self.soon.len()
    }

    /// How many transitions `model` has taken.
    pub fn transitions(&self, model: ModelId) -> u64 {
        self.records[model.0 as usize].transitions
    }

    pub(crate) fn set_transitions(&mut self, model: ModelId, count: u64) {
        self.records[model.0 as usize].transitions = count;
    }

    pub(crate) fn awaits_examination(&self, model: ModelId) -> bool {
        self.records[model.0 as usize].marks & UNEXAMINED != 0
    }

    /// The messages from outside that have yet to reach `model`.
    pub(crate) fn injected(&self, model: ModelId) -> impl Iterator<Item = (u32, f64)> {
        self.outside.iter().filter(move |message| message.0 == model).map(|&(_, port, value)| (port, value))
    }

    /// Queues the changes to the structure that `model` has asked for.
    #[cold]
    pub(crate) fn queue_changes(&mut self, model: ModelId, changes: &mut Vec<Change>) {
        self.changes.extend(changes.drain(..).map(|change| (model, change)));
    }

    pub(crate) fn count_transition(&mut self, model: ModelId) {
        self.records[model.0 as usize].transitions += 1;
    }

    /// Has `model` examine its guards after the next microstep. Outside the kernel, the caller also
    /// wakes [`Lane::EVENTS`](crate::Lane::EVENTS).
    #[inline]
    pub fn request_examination(&mut self, model: ModelId) {
        let record = &mut self.records[model.0 as usize];
        if record.marks & UNEXAMINED == 0 && record.driver != NO_DRIVER {
            record.marks |= UNEXAMINED;
            self.unexamined.push(model);
        }
    }

    /// Has `value` arrive from outside the network at the input of `model` whose place in the layout
    /// is `port`, in the next microstep and after that microstep's other messages. The caller has
    /// checked the port's type, and wakes [`Lane::EVENTS`](crate::Lane::EVENTS).
    pub fn inject(&mut self, model: ModelId, port: u32, value: f64) {
        self.outside.push((model, port, value));
    }

    #[inline]
    pub(super) fn deliver_injected(&mut self) {
        for at in 0..self.outside.len() {
            let (model, port, value) = self.outside[at];
            self.deliver(model, port, value);
        }
        self.outside.clear();
    }

    /// Makes `model` due at `tick`, instead of whenever it was.
    #[inline]
    pub(crate) fn schedule(&mut self, model: ModelId, tick: Tick, now: Tick) {
        let record = &mut self.records[model.0 as usize];
        let marks = record.marks;
        record.marks &= !(SOON | LATER);
        if tick > now && tick != Tick::NEVER {
            record.marks |= LATER;
            return self.later.set(model.0, tick);
        }
        if marks & LATER != 0 {
            self.later.remove(model.0);
        }
        if tick <= now {
            record.marks |= SOON | LISTED;
            if marks & LISTED == 0 {
                self.soon.push(model);
            }
        }
    }

    /// When the next microstep is.
    #[inline]
    pub(crate) fn next(&self, now: Tick) -> Tick {
        if self.soon.is_empty() && self.unexamined.is_empty() && self.outside.is_empty() {
            self.later.peek().map_or(Tick::NEVER, |(tick, _)| tick)
        } else {
            now
        }
    }

    /// Fills `acting` with the imminent models, in order.
    #[inline]
    pub(super) fn gather(&mut self, now: Tick) {
        self.acting.clear();
        std::mem::swap(&mut self.acting, &mut self.soon);
        self.acting.retain(|model| {
            let marks = &mut self.records[model.0 as usize].marks;
            let due = *marks & SOON != 0;
            *marks = *marks & !(SOON | LISTED) | if due { IMMINENT } else { 0 };
            due
        });
        while let Some(model) = self.later.pop_at_most(now) {
            let marks = &mut self.records[model as usize].marks;
            *marks = *marks & !LATER | IMMINENT;
            self.acting.push(ModelId(model));
        }
        if self.acting.len() > 1 {
            // The list is a few ascending runs, which a merging sort joins in linear time.
            self.acting.sort();
            self.selection.defer(&mut self.acting, &mut self.soon);
            for model in &self.soon {
                let marks = &mut self.records[model.0 as usize].marks;
                *marks = *marks & !IMMINENT | SOON | LISTED;
            }
        }
    }

    /// Fills `acting` with the models that have guards to examine. Returns whether there are any.
    #[inline]
    pub(super) fn gather_unexamined(&mut self) -> bool {
        if self.unexamined.is_empty() {
            return false;
        }
        self.acting.clear();
        std::mem::swap(&mut self.acting, &mut self.unexamined);
        self.acting.sort();
        for model in &self.acting {
            self.records[model.0 as usize].marks &= !UNEXAMINED;
        }
        true
    }
}
