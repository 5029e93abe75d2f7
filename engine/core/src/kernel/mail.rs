//! The messages of one microstep, and the log of observed ports.

use std::any::Any;

use bevy_ecs::prelude::Resource;

use super::agenda::{Agenda, IMMINENT};
use crate::network::{ModelId, PortId, Routes, routes::Target};
use crate::port::{Input, Output, Payload};
use crate::time::Tick;

pub(super) const NONE: u32 = u32::MAX;

/// A message at one receiver. A receiver's messages are chained, so nothing is allocated for it.
#[derive(Clone, Copy, Debug)]
struct Delivery {
    value: f64,
    port: u32,
    next: u32,
}

#[derive(Debug, Default)]
pub(super) struct Mail {
    deliveries: Vec<Delivery>,
    parcels: Vec<Box<dyn Any + Send + Sync>>,
}

impl Mail {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.deliveries.len()
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.deliveries.clear();
        self.parcels.clear();
    }
}

/// A message that passed an [observed](crate::Network::observe) port.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Logged {
    /// When it was sent.
    pub tick: Tick,
    /// In which microstep of that instant.
    pub microstep: u32,
    /// The port.
    pub port: PortId,
    /// Its value, unless the port carries a Rust type.
    pub value: f64,
}

/// The observed messages of the current pass, for systems in [`Stage::Record`](crate::Stage::Record).
#[derive(Resource, Debug, Default)]
pub struct EventLog(Vec<Logged>);

impl EventLog {
    /// The messages, in the order in which they were sent.
    pub fn entries(&self) -> &[Logged] {
        &self.0
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}

/// Where an imminent model sends its messages.
pub struct Outputs<'a> {
    pub(super) agenda: &'a mut Agenda,
    pub(super) routes: &'a Routes,
    pub(super) log: &'a mut EventLog,
    pub(super) first_port: PortId,
    pub(super) when: (Tick, u32),
    /// A port on which a NaN was sent.
    pub(super) nan: Option<u32>,
}

impl Outputs<'_> {
    /// Sends `value` on `port`.
    #[inline]
    pub fn send<T: Payload>(&mut self, port: Output<T>, value: T) {
        let raw = value.pack(&mut self.agenda.mail.parcels);
        self.send_raw(port.index, raw);
    }

    /// Sends a number on the port at `index` in the model's layout.
    #[doc(hidden)]
    #[inline]
    pub fn send_raw(&mut self, index: u32, value: f64) {
        if value.is_nan() {
            self.nan = Some(index);
            return;
        }
        for &target in self.routes.targets.row(self.first_port.0 + index) {
            match target {
                Target::Log(port) => {
                    self.log.0.push(Logged { tick: self.when.0, microstep: self.when.1, port, value })
                }
                Target::Model(model, port) => self.agenda.deliver(model, port, value),
            }
        }
    }
}

impl Agenda {
    /// Adds a message to the mail of `model`, which then acts in this microstep.
    #[inline]
    pub(super) fn deliver(&mut self, model: ModelId, port: u32, value: f64) {
        let (record, deliveries) = (&mut self.records[model.0 as usize], &mut self.mail.deliveries);
        let at = deliveries.len() as u32;
        deliveries.push(Delivery { value, port, next: NONE });
        if record.mail[0] == NONE {
            record.mail[0] = at;
            if record.marks & IMMINENT == 0 {
                self.acting.push(model);
            }
        } else {
            deliveries[record.mail[1] as usize].next = at;
        }
        record.mail[1] = at;
    }
}

/// The messages that reached a model in one microstep.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub(super) mail: &'a Mail,
    pub(super) first: u32,
}

impl<'a> Inputs<'a> {
    pub(crate) fn none() -> Inputs<'static> {
        static EMPTY: Mail = Mail { deliveries: Vec::new(), parcels: Vec::new() };
        Inputs { mail: &EMPTY, first: NONE }
    }

    /// The messages on `port`, ordered by sender and then as they were sent.
    #[inline]
    pub fn on<T: Payload>(&self, port: Input<T>) -> impl Iterator<Item = T> + use<'a, T> {
        let parcels = &self.mail.parcels;
        self.raw()
            .filter(move |&(index, _)| index == port.index)
            .filter_map(|(_, raw)| T::unpack(raw, parcels))
    }

    /// Whether nothing arrived.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.first == NONE
    }

    /// Every message in order, as its port's place in the layout and a number.
    #[doc(hidden)]
    #[inline]
    pub fn raw(&self) -> impl Iterator<Item = (u32, f64)> + use<'a> {
        let deliveries = &self.mail.deliveries;
        std::iter::successors(deliveries.get(self.first as usize), |delivery| {
            deliveries.get(delivery.next as usize)
        })
        .map(|delivery| (delivery.port, delivery.value))
    }
}
