//! The messages of one microstep, and the log of observed ports.

use std::any::Any;

use bevy_ecs::prelude::Resource;

use super::{Agenda, IMMINENT};
use crate::id::{ModelId, PortId};
use crate::network::{Routes, Target};
use crate::port::{Input, Output, Payload};
use crate::time::Tick;

pub(crate) const NONE: u32 = u32::MAX;

/// A message at one receiver. A receiver's messages are chained in a ring, so nothing is allocated for
/// it, and the last of them leads to the first.
#[derive(Clone, Copy, Debug)]
struct Delivery {
    value: f64,
    port: u32,
    next: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Mail {
    deliveries: Vec<Delivery>,
    parcels: Vec<Box<dyn Any + Send + Sync>>,
}

impl Mail {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.deliveries.len()
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.deliveries.clear();
        if !self.parcels.is_empty() {
            self.parcels.clear();
        }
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
    /// The first port of the model that sent it. Those of one microstep are logged in this order.
    pub(crate) sender: PortId,
}

/// The observed messages of the current pass, for systems in [`Stage::Record`](crate::Stage::Record).
#[derive(Resource, Debug, Default)]
pub struct EventLog(Vec<Logged>);

impl EventLog {
    /// The messages, in the order in which they were sent.
    pub fn entries(&self) -> &[Logged] {
        &self.0
    }

    pub(crate) fn extend(&mut self, entries: Vec<Logged>) {
        self.0.extend(entries);
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}

/// Where an imminent model sends its messages.
pub struct Outputs<'a> {
    pub(crate) agenda: &'a mut Agenda,
    pub(crate) routes: &'a Routes,
    pub(crate) log: &'a mut EventLog,
    pub(crate) first_port: PortId,
    pub(crate) when: (Tick, u32),
    /// A port on which a NaN was sent.
    pub(crate) nan: Option<u32>,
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
    #[inline(always)]
    pub fn send_raw(&mut self, index: u32, value: f64) {
        if value.is_nan() {
            self.nan = Some(index);
            return;
        }
        let port = PortId(self.first_port.0 + index);
        match self.routes.targets.only(port) {
            Some((model, input)) => self.agenda.deliver(model, input, value),
            None => self.fan_out(port, value),
        }
    }

    #[inline(never)]
    fn fan_out(&mut self, port: PortId, value: f64) {
        let Outputs { agenda, routes, log, first_port, when: (tick, microstep), .. } = self;
        for target in routes.targets.fan(port) {
            match target {
                Target::Model(model, input) => agenda.deliver(model, input, value),
                Target::Log(port) => log.0.push(Logged {
                    tick: *tick,
                    microstep: *microstep,
                    port,
                    value,
                    sender: *first_port,
                }),
            }
        }
    }
}

impl Agenda {
    /// Adds a message to the mail of `model`, which then acts in this microstep.
    #[inline(always)]
    pub(crate) fn deliver(&mut self, model: ModelId, port: u32, value: f64) {
        let (record, deliveries) = (&mut self.records[model.0 as usize], &mut self.mail.deliveries);
        let at = deliveries.len() as u32;
        let next = match deliveries.get_mut(std::mem::replace(&mut record.mail, at) as usize) {
            Some(last) => std::mem::replace(&mut last.next, at),
            None => {
                if record.marks & IMMINENT == 0 {
                    self.acting.push(model);
                }
                at
            }
        };
        deliveries.push(Delivery { value, port, next });
    }
}

/// The messages that reached a model in one microstep.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub(crate) mail: &'a Mail,
    pub(crate) last: u32,
}

impl<'a> Inputs<'a> {
    pub(crate) fn none() -> Inputs<'static> {
        static EMPTY: Mail = Mail { deliveries: Vec::new(), parcels: Vec::new() };
        Inputs { mail: &EMPTY, last: NONE }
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
        self.last == NONE
    }

    /// Every message in order, as its port's place in the layout and a number.
    #[doc(hidden)]
    #[inline]
    pub fn raw(&self) -> impl Iterator<Item = (u32, f64)> + use<'a> {
        let (deliveries, last) = (&self.mail.deliveries[..], self.last);
        let mut next = deliveries.get(last as usize).map_or(NONE, |last| last.next);
        std::iter::from_fn(move || {
            let delivery = deliveries.get(next as usize)?;
            next = if next == last { NONE } else { delivery.next };
            Some((delivery.port, delivery.value))
        })
    }
}
