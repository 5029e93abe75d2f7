//! Keeps a bounded list of events: all of a quiet port's, and the first and last of a busy one's.
//!
//! The first show how a run began and the last what led to a fault. Unlike every n-th event, both
//! are unbroken stretches, so they can be trusted.

use std::collections::VecDeque;

use serde::Serialize;

const BUDGET: usize = 40_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    /// Orders events of one instant across ports.
    sequence: u64,
    pub(crate) time: f64,
    pub(crate) port: usize,
    pub(crate) value: f64,
}

/// How much of a port's history is listed.
#[derive(Serialize)]
pub(crate) struct Coverage {
    count: u64,
    /// The times between which events were dropped.
    gap: Option<(f64, f64)>,
}

#[derive(Clone, Debug, Default)]
struct Port {
    first: Vec<Event>,
    last: VecDeque<Event>,
    count: u64,
}

impl Port {
    fn held(&self) -> usize {
        self.first.len() + self.last.len()
    }

    fn trim(&mut self, per_end: usize) {
        for event in self.first.drain(per_end.min(self.first.len())..).rev() {
            self.last.push_front(event);
        }
        self.last.drain(..self.last.len().saturating_sub(per_end));
        self.first.shrink_to_fit();
        self.last.shrink_to_fit();
    }
}

#[derive(Debug)]
pub(crate) struct EventLog {
    ports: Vec<Port>,
    /// How many events a port keeps at each end. It falls as more ports become busy.
    per_end: usize,
    held: usize,
    sent: u64,
}

impl EventLog {
    pub(crate) fn new(ports: usize) -> Self {
        Self { ports: vec![Port::default(); ports], per_end: BUDGET / 2, held: 0, sent: 0 }
    }

    /// `port` must be in range.
    pub(crate) fn push(&mut self, time: f64, port: usize, value: f64) {
        let event = Event { sequence: self.sent, time, port, value };
        self.sent += 1;
        let port = &mut self.ports[port];
        port.count += 1;
        if port.first.len() < self.per_end {
            port.first.push(event);
        } else {
            if port.last.len() == self.per_end {
                port.last.pop_front();
                self.held -= 1;
            }
            port.last.push_back(event);
        }
        self.held += 1;
        while self.held > BUDGET && self.per_end > 1 {
            self.per_end = self.per_end * 3 / 4;
            self.ports.iter_mut().for_each(|port| port.trim(self.per_end));
            self.held = self.ports.iter().map(Port::held).sum();
        }
    }

    /// The events that were kept, in the order in which they were sent.
    pub(crate) fn listed(&self) -> Vec<Event> {
        let mut events: Vec<_> =
            self.ports.iter().flat_map(|port| port.first.iter().chain(&port.last)).copied().collect();
        events.sort_by_key(|event| event.sequence);
        events
    }

    pub(crate) fn coverage(&self) -> Vec<Coverage> {
        let cover = |port: &Port| {
            let ends = port.first.last().zip(port.last.front()).filter(|_| port.count > port.held() as u64);
            Coverage { count: port.count, gap: ends.map(|(from, to)| (from.time, to.time)) }
        };
        self.ports.iter().map(cover).collect()
    }
}
