//! What the host has configured: blocks, pins and the couplings that carry events between them.

use heapless::Vec;
use portato_control::{Pid, QssSender};
use portato_protocol::{Direction, Event, Fault, Setting};

use crate::Pins;
use crate::blocks::Blocks;
use crate::channels::{BlockPort, Port};
use crate::pins::MAX_PINS;
use crate::supervisor::Supervisor;

/// The most events that one input, timer or tick may cause.
pub(crate) const MAX_BURST: usize = 64;
const MAX_COUPLINGS: usize = 64;

/// The events of one cause, in the order in which they were made.
pub(crate) struct Burst {
    time: u64,
    events: Vec<Event, MAX_BURST>,
    delivered: usize,
}

impl Burst {
    fn at(time: u64) -> Self {
        Self { time, events: Vec::new(), delivered: 0 }
    }

    fn emit(&mut self, port: Port, value: f64) -> Result<(), Fault> {
        let channel = port.channel();
        if !value.is_finite() {
            return Err(Fault::NotFinite(channel));
        }
        self.events.push(Event { time: self.time, channel, value }).map_err(|_| Fault::Loop)
    }
}

pub(crate) struct Program {
    blocks: Blocks,
    supervisor: Supervisor,
    couplings: Vec<(u8, u8), MAX_COUPLINGS>,
    /// A bit for each channel.
    watched: u128,
    safe: [f64; MAX_PINS],
    tick: Option<u64>,
    period: u64,
    time: u64,
}

impl Program {
    pub(crate) const fn new() -> Self {
        Self {
            blocks: Blocks::new(),
            supervisor: Supervisor::new(),
            couplings: Vec::new(),
            watched: 0,
            safe: [0.0; MAX_PINS],
            tick: None,
            period: 0,
            time: 0,
        }
    }

    pub(crate) fn clear(&mut self) {
        self.blocks = Blocks::new();
        self.supervisor.clear();
        self.couplings.clear();
        self.watched = 0;
        self.safe.fill(0.0);
        self.tick = None;
    }

    pub(crate) fn set<P: Pins>(&mut self, setting: Setting) -> Result<(), Fault> {
        match setting {
            Setting::Watch { channel } => self.watched |= 1 << check::<P>(channel, Direction::Output)?,
            Setting::Connect { from, to } => {
                let coupling = (check::<P>(from, Direction::Output)?, check::<P>(to, Direction::Input)?);
                self.couplings.push(coupling).map_err(|_| Fault::Full)?;
            }
            Setting::Safe { channel, value } => match Port::of(check::<P>(channel, Direction::Input)?) {
                _ if !value.is_finite() => return Err(Fault::NotFinite(channel)),
                Port::Pin(pin) => self.safe[usize::from(pin)] = value,
                _ => return Err(Fault::Channel(channel)),
            },
            Setting::Clock { offset, period: period @ 1.. } => {
                (self.tick, self.period) = (Some(offset), period)
            }
            Setting::Sender { order, threshold } => {
                self.blocks.sender = Some(QssSender::new(order, threshold).map_err(|_| Fault::Setting)?);
            }
            Setting::Pid { gains, min, max } => {
                let pid = Pid::new(gains).and_then(|pid| pid.with_limits(min, max));
                self.blocks.pid = Some(pid.map_err(|_| Fault::Setting)?);
            }
            Setting::Rule(rule) => self.supervisor.add_rule(rule)?,
            Setting::Emit(emission) => self.supervisor.add_emission(emission)?,
            _ => return Err(Fault::Setting),
        }
        Ok(())
    }

    pub(crate) fn start(&mut self, pins: &mut impl Pins) {
        self.time = 0;
        self.supervisor.start();
        pins.start();
        self.make_safe(pins);
    }

    pub(crate) fn make_safe<P: Pins>(&self, pins: &mut P) {
        for (pin, &value) in self.safe.iter().enumerate().take(P::PINS.len()) {
            self.drive(pins, pin, value);
        }
    }

    /// When something is next due.
    pub(crate) fn next(&self) -> Option<u64> {
        self.supervisor.next().into_iter().chain(self.tick).min()
    }

    /// Moves to `time` as far as the first thing that is due, and returns what that caused.
    ///
    /// As in the simulator, a tick waits for the inputs of its own instant: while one may still
    /// come (`settled` is false), a tick at exactly `time` is not due.
    pub(crate) fn advance(
        &mut self,
        pins: &mut impl Pins,
        time: u64,
        settled: bool,
    ) -> Result<Option<Burst>, Fault> {
        if time < self.time {
            return Err(Fault::TimeReversed);
        }
        let next = self.next().filter(|&next| next <= time);
        self.time = next.unwrap_or(time);
        match next {
            Some(_) if self.supervisor.next() == next => self.expire(pins).map(Some),
            Some(tick) if settled || tick < time => self.sample(pins).map(Some),
            _ => Ok(None),
        }
    }

    /// Takes an event from the host, at the time that has been advanced to.
    pub(crate) fn input<P: Pins>(&mut self, pins: &mut P, channel: u8, value: f64) -> Result<Burst, Fault> {
        check::<P>(channel, Direction::Input)?;
        if !value.is_finite() {
            return Err(Fault::NotFinite(channel));
        }
        self.supervisor.end_chain();
        let mut burst = Burst::at(self.time);
        self.deliver(pins, channel, value, &mut burst)?;
        self.propagate(pins, &mut burst)?;
        Ok(burst)
    }

    /// The events of a burst that the host has asked for.
    pub(crate) fn watched<'a>(&'a self, burst: &'a Burst) -> impl Iterator<Item = Event> + 'a {
        burst.events.iter().copied().filter(|event| self.watched >> event.channel & 1 == 1)
    }

    fn expire(&mut self, pins: &mut impl Pins) -> Result<Burst, Fault> {
        let mut burst = Burst::at(self.time);
        for emission in self.supervisor.expire()? {
            burst.emit(Port::SupervisorOut(emission.port), emission.value)?;
        }
        self.propagate(pins, &mut burst)?;
        Ok(burst)
    }

    fn sample<P: Pins>(&mut self, pins: &mut P) -> Result<Burst, Fault> {
        self.tick = self.time.checked_add(self.period);
        self.supervisor.end_chain();
        let mut burst = Burst::at(self.time);
        for (index, _) in P::PINS.iter().enumerate().filter(|(_, pin)| !pin.is_driven()) {
            burst.emit(Port::Pin(index as u8), pins.read(index, self.time))?;
            // A set point from an earlier pin must be in place before a later pin's measurement.
            self.propagate(pins, &mut burst)?;
        }
        burst.emit(Port::Block(BlockPort::ClockTick), 1.0)?;
        self.propagate(pins, &mut burst)?;
        Ok(burst)
    }

    fn propagate(&mut self, pins: &mut impl Pins, burst: &mut Burst) -> Result<(), Fault> {
        while let Some(&event) = burst.events.get(burst.delivered) {
            burst.delivered += 1;
            for index in 0..self.couplings.len() {
                let (from, to) = self.couplings[index];
                if from == event.channel {
                    self.deliver(pins, to, event.value, burst)?;
                }
            }
        }
        Ok(())
    }

    fn deliver(
        &mut self,
        pins: &mut impl Pins,
        channel: u8,
        value: f64,
        burst: &mut Burst,
    ) -> Result<(), Fault> {
        match Port::of(channel) {
            Port::Block(port) => {
                self.blocks
                    .input(port, value, self.time, |port, value| burst.emit(Port::Block(port), value))?;
            }
            Port::SupervisorIn(port) => {
                for emission in self.supervisor.input(port, value, self.time) {
                    burst.emit(Port::SupervisorOut(emission.port), emission.value)?;
                }
            }
            Port::Pin(pin) => self.drive(pins, pin.into(), value),
            Port::SupervisorOut(_) => return Err(Fault::Channel(channel)),
        }
        Ok(())
    }

    fn drive<P: Pins>(&self, pins: &mut P, pin: usize, value: f64) {
        if let Some(level) = P::PINS[pin].kind.level(value) {
            pins.write(pin, level, self.time);
        }
    }
}

fn check<P: Pins>(channel: u8, direction: Direction) -> Result<u8, Fault> {
    let fits = Port::of(channel).direction(P::PINS) == Some(direction);
    fits.then_some(channel).ok_or(Fault::Channel(channel))
}
