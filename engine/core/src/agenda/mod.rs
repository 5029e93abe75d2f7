//! Which models are due, have mail, or have guards to examine.

mod calendar;
mod mail;
mod runaway;
mod select;
mod wheel;

use bevy_ecs::prelude::*;

use crate::change::Change;
use crate::id::{ModelId, PortId};
use crate::network::Network;
use crate::time::Tick;

use calendar::Calendar;
use mail::Mail;
pub(crate) use mail::NONE;
pub use mail::{EventLog, Inputs, Logged, Outputs};
use select::Selection;
use wheel::Entry;

/// All that the kernel needs to know of a model, in half a cache line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    /// Where in its table its entity was last seen.
    pub(crate) row: u32,
    /// The tick of its live entry in the calendar, if it has one.
    later: Tick,
    pub(crate) transitions: u64,
    /// The last of its messages in this microstep.
    pub(crate) mail: u32,
    pub(crate) first_port: PortId,
    pub(crate) driver: u16,
    pub(crate) marks: u8,
}

/// The driver of a model that has no discrete behaviour.
pub(crate) const NO_DRIVER: u16 = u16::MAX;

/// It is in the list `soon`.
const LISTED: u8 = 1;
/// It is due in the next microstep.
const SOON: u8 = 2;
/// It is due in this microstep.
pub(crate) const IMMINENT: u8 = 4;
/// It is in the list `unexamined`.
const UNEXAMINED: u8 = 8;

/// Stale entries that the calendar may hold, beyond one for each model.
const LINGERING: usize = 64;

/// The kernel's schedule.
#[derive(Resource, Debug, Default)]
pub struct Agenda {
    pub(crate) records: Vec<Record>,
    /// Models that are due at a later tick.
    later: Calendar,
    /// Models that are due in the next microstep, which need not pass through the calendar.
    soon: Vec<ModelId>,
    /// The models that act in this microstep: first the imminent ones, then those with mail.
    pub(crate) acting: Vec<ModelId>,
    unexamined: Vec<ModelId>,
    pub(crate) mail: Mail,
    /// Messages from outside, which arrive in the next microstep.
    outside: Vec<(ModelId, u32, f64)>,
    selection: Selection,
    /// How many times models have acted in the current instant.
    pub(crate) activity: u64,
    /// The models that acted in the last microsteps of a suspiciously long instant.
    pub(crate) suspects: runaway::Suspects,
    /// Changes to the structure that wait for the end of the microstep, and who asked for each.
    pub(crate) changes: Vec<(ModelId, Change)>,
    /// Whether the models have taken up their initial states.
    pub(crate) started: bool,
}

impl Agenda {
    pub(crate) fn enrol(&mut self, model: ModelId, row: u32, driver: u16, first_port: PortId) {
        self.grow(model.0 as usize + 1);
        let record = &mut self.records[model.0 as usize];
        (record.row, record.driver, record.first_port) = (row, driver, first_port);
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
        let idle = Record {
            row: 0,
            later: Tick::NEVER,
            transitions: 0,
            mail: NONE,
            first_port: PortId(0),
            driver: NO_DRIVER,
            marks: 0,
        };
        self.records.resize(length.max(self.records.len()), idle);
    }

    /// How many entries there are. That of a model which was rescheduled can linger for a while.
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

    /// Has `model` examine its guards after the next microstep. Outside the kernel, the caller also
    /// wakes [`Lane::EVENTS`](crate::Lane::EVENTS).
    #[doc(hidden)]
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
    #[doc(hidden)]
    pub fn inject(&mut self, model: ModelId, port: u32, value: f64) {
        self.outside.push((model, port, value));
    }

    #[inline(always)]
    pub(crate) fn deliver_injected(&mut self) {
        if !self.outside.is_empty() {
            self.deliver_outside();
        }
    }

    #[cold]
    fn deliver_outside(&mut self) {
        for at in 0..self.outside.len() {
            let (model, port, value) = self.outside[at];
            self.deliver(model, port, value);
        }
        self.outside.clear();
    }

    /// Makes `model` due at `tick`, instead of whenever it was.
    pub(crate) fn schedule(&mut self, model: ModelId, tick: Tick, now: Tick) {
        self.follow_up(model, 0, tick, now);
    }

    /// The same, after a step in which it has taken some `transitions`.
    #[inline(always)]
    pub(crate) fn follow_up(&mut self, model: ModelId, transitions: u64, tick: Tick, now: Tick) {
        let record = &mut self.records[model.0 as usize];
        record.transitions += transitions;
        if tick <= now {
            if record.marks & LISTED == 0 {
                self.soon.push(model);
            }
            (record.later, record.marks) = (Tick::NEVER, record.marks | SOON | LISTED);
            return;
        }
        record.marks &= !SOON;
        if std::mem::replace(&mut record.later, tick) != tick && tick != Tick::NEVER {
            self.enter(model, tick);
        }
    }

    #[inline]
    fn enter(&mut self, model: ModelId, tick: Tick) {
        self.later.push((tick, model));
        if self.later.len() > 2 * self.records.len() + LINGERING {
            self.drop_stale_entries();
        }
    }

    #[cold]
    fn drop_stale_entries(&mut self) {
        self.later.clear();
        let entries = self.records.iter().zip(0..).map(|(record, model)| (record.later, ModelId(model)));
        entries.filter(|entry| entry.0 != Tick::NEVER).for_each(|entry| self.later.push(entry));
    }

    /// The model that is likely to be due after `others` more.
    #[inline]
    pub(crate) fn upcoming(&self, others: usize) -> Option<ModelId> {
        self.later.upcoming(others)
    }

    /// Whether the current instant has another microstep.
    #[inline(always)]
    pub(crate) fn is_unsettled(&self) -> bool {
        (self.soon.len() | self.unexamined.len() | self.outside.len()) != 0
    }

    /// When the next microstep is.
    pub(crate) fn next(&mut self, now: Tick) -> Tick {
        if self.is_unsettled() {
            return now;
        }
        self.later.first(|(tick, model)| self.records[model.0 as usize].later == tick)
    }

    /// Fills `acting` with the models that are imminent at `now`, in order.
    #[inline(never)]
    pub(crate) fn gather(&mut self, now: Tick) {
        self.acting.clear();
        std::mem::swap(&mut self.acting, &mut self.soon);
        self.acting.retain(|model| {
            let marks = &mut self.records[model.0 as usize].marks;
            let due = *marks & SOON != 0;
            *marks = *marks & !(SOON | LISTED) | if due { IMMINENT } else { 0 };
            due
        });
        self.gather_later(now);
    }

    /// The same for the next instant, once the current one has settled. Returns its tick, or does nothing
    /// if that is not before `bound`.
    #[inline(always)]
    pub(crate) fn gather_next(&mut self, bound: Tick) -> Option<Tick> {
        self.acting.clear();
        while let Some(entry) = self.later.pop_lone(bound) {
            if self.call_up(entry) {
                return Some(entry.0);
            }
        }
        self.gather_crowd(bound)
    }

    #[inline(never)]
    fn gather_crowd(&mut self, bound: Tick) -> Option<Tick> {
        Some(self.next(Tick::ZERO)).filter(|&tick| tick < bound).inspect(|&tick| self.gather_later(tick))
    }

    /// Makes the model of a calendar's entry imminent, unless the entry is stale.
    #[inline(always)]
    fn call_up(&mut self, (tick, model): Entry) -> bool {
        let record = &mut self.records[model.0 as usize];
        let live = record.later == tick;
        if live {
            (record.later, record.marks) = (Tick::NEVER, record.marks | IMMINENT);
            self.acting.push(model);
        }
        live
    }

    fn gather_later(&mut self, now: Tick) {
        while let Some(entry) = self.later.pop_at_most(now) {
            self.call_up(entry);
        }
        if self.acting.len() > 1 {
            self.order();
        }
    }

    fn order(&mut self) {
        // The list is a few ascending runs, which a merging sort joins in linear time.
        self.acting.sort();
        self.selection.defer(&mut self.acting, &mut self.soon);
        for model in &self.soon {
            let marks = &mut self.records[model.0 as usize].marks;
            *marks = *marks & !IMMINENT | SOON | LISTED;
        }
    }

    /// Fills `acting` with the models that have guards to examine. Returns whether there are any.
    #[inline(always)]
    pub(crate) fn gather_unexamined(&mut self) -> bool {
        let any = !self.unexamined.is_empty();
        if any {
            self.call_unexamined();
        }
        any
    }

    #[inline(never)]
    fn call_unexamined(&mut self) {
        self.acting.clear();
        std::mem::swap(&mut self.acting, &mut self.unexamined);
        self.acting.sort();
        for model in &self.acting {
            self.records[model.0 as usize].marks &= !UNEXAMINED;
        }
    }
}
