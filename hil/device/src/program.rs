//! What the host has configured: blocks, pins and the couplings that carry events between them.
//!
//! An instant is a series of microsteps, as in the simulator: what a block sends in answer to one
//! microstep's messages is delivered in the next.

use heapless::Vec;
use portato_control::{Pid, QssSender};
use portato_protocol::{Direction, Event, Fault, Scope, Setting};

use crate::Pins;
use crate::blocks::Blocks;
use crate::channels::{BlockPort, Port};
use crate::pins::MAX_PINS;
use crate::supervisor::{Fired, Supervisor};

/// The most events that one input, microstep or tick may make.
pub(crate) const MAX_BURST: usize = 64;
const MAX_COUPLINGS: usize = 64;
/// The most microsteps in a row at one instant. A chain through the whole table fits.
const MAX_MICROSTEPS: u32 = 2048;

/// The events of one input, microstep or tick, in the order in which they were made.
pub(crate) struct Burst {
    pub(crate) time: u64,
    events: Vec<Event, MAX_BURST>,
}

impl Burst {
    fn at(time: u64) -> Self {
        Self { time, events: Vec::new() }
    }

    fn emit(&mut self, port: Port, value: f64) -> Result<(), Fault> {
        let channel = port.channel();
        if !value.is_finite() {
            return Err(Fault::NotFinite(channel));
        }
        self.events.push(Event { time: self.time, channel, value }).map_err(|_| Fault::Loop)
    }

    fn emit_fired(&mut self, (emissions, entered): Fired) -> Result<(), Fault> {
        for emission in emissions {
            self.emit(Port::SupervisorOut(emission.port), emission.value)?;
        }
        entered.map_or(Ok(()), |state| self.emit(Port::Block(BlockPort::SupervisorState), state.into()))
    }
}

pub(crate) struct Program {
    blocks: Blocks,
    supervisor: Supervisor,
    couplings: Vec<(u8, u8), MAX_COUPLINGS>,
    /// The messages of the next microstep, each after its sender's rank.
    mail: Vec<(usize, u8, f64), MAX_BURST>,
    /// How many microsteps there have been since time moved or an input came.
    microsteps: u32,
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
            mail: Vec::new(),
            microsteps: 0,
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
        self.mail.clear();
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
            Setting::Setpoint(value) if value.is_finite() => self.blocks.setpoint = value,
            _ => return Err(Fault::Setting),
        }
        Ok(())
    }

    pub(crate) fn start(&mut self, pins: &mut impl Pins) {
        (self.time, self.microsteps) = (0, 0);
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
        self.next_microstep().into_iter().chain(self.tick).min()
    }

    fn next_microstep(&self) -> Option<u64> {
        if self.mail.is_empty() { self.supervisor.next() } else { Some(self.time) }
    }

    /// Moves to `time` as far as the first thing that is due, and returns what that made. Of the things
    /// that are due at `time` itself, only those in `scope` count.
    pub(crate) fn advance(
        &mut self,
        pins: &mut impl Pins,
        time: u64,
        scope: Scope,
    ) -> Result<Option<Burst>, Fault> {
        if time < self.time {
            return Err(Fault::TimeReversed);
        }
        let now = self.next().map_or(time, |next| next.min(time));
        if now > self.time {
            (self.time, self.microsteps) = (now, 0);
        }
        let allows = |part| now < time || scope == Scope::All || scope == part;
        // As in the simulator, a tick waits for the instant's other events to settle.
        if self.next_microstep() == Some(now) && allows(Scope::Microstep) {
            self.microstep(pins).map(Some)
        } else if self.tick == Some(now) && allows(Scope::Tick) {
            self.sample(pins).map(Some)
        } else {
            Ok(None)
        }
    }

    /// Takes an event from the host, at the time that has been advanced to.
    pub(crate) fn input<P: Pins>(&mut self, pins: &mut P, channel: u8, value: f64) -> Result<Burst, Fault> {
        check::<P>(channel, Direction::Input)?;
        if !value.is_finite() {
            return Err(Fault::NotFinite(channel));
        }
        self.microsteps = 0;
        let mut burst = Burst::at(self.time);
        self.deliver(pins, channel, value, &mut burst)?;
        self.post(&burst.events).map(|()| burst)
    }

    /// The events of a burst that the host has asked for.
    pub(crate) fn watched<'a>(&'a self, burst: &'a Burst) -> impl Iterator<Item = Event> + 'a {
        burst.events.iter().copied().filter(|event| self.watched >> event.channel & 1 == 1)
    }

    fn microstep(&mut self, pins: &mut impl Pins) -> Result<Burst, Fault> {
        self.microsteps += 1;
        if self.microsteps > MAX_MICROSTEPS {
            return Err(Fault::Loop);
        }
        let mut burst = Burst::at(self.time);
        if self.supervisor.next() == Some(self.time) {
            burst.emit_fired(self.supervisor.expire())?;
            self.post(&burst.events)?;
        }
        let (mail, answers) = (core::mem::take(&mut self.mail), burst.events.len());
        // A set point or a gain that arrives together with a measurement counts for it.
        for held in [true, false] {
            for &(_, channel, value) in &mail {
                for index in 0..self.couplings.len() {
                    let (from, to) = self.couplings[index];
                    if from == channel && Port::of(to).is_held() == held {
                        self.deliver(pins, to, value, &mut burst)?;
                    }
                }
            }
        }
        self.post(&burst.events[answers..]).map(|()| burst)
    }

    fn sample<P: Pins>(&mut self, pins: &mut P) -> Result<Burst, Fault> {
        self.tick = self.time.checked_add(self.period);
        let mut burst = Burst::at(self.time);
        for (index, _) in P::PINS.iter().enumerate().filter(|(_, pin)| !pin.is_driven()) {
            burst.emit(Port::Pin(index as u8), pins.read(index, self.time))?;
        }
        burst.emit(Port::Block(BlockPort::ClockTick), 1.0)?;
        self.post(&burst.events).map(|()| burst)
    }

    /// Keeps the events that are coupled to something for the next microstep. Senders rank as their
    /// first couplings do, which lets the host give them the order that they have in its scenario.
    fn post(&mut self, events: &[Event]) -> Result<(), Fault> {
        for &Event { channel, value, .. } in events {
            let sources = || self.couplings.iter().map(|&(from, _)| from);
            if sources().any(|from| from == channel) {
                let rank = sources().take_while(|&from| !Port::of(from).is_beside(Port::of(channel))).count();
                let place = self.mail.partition_point(|&(earlier, ..)| earlier <= rank);
                self.mail.insert(place, (rank, channel, value)).map_err(|_| Fault::Loop)?;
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
            Port::SupervisorIn(port) => burst.emit_fired(self.supervisor.input(port, value, self.time))?,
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
