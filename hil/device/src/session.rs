//! The life of a session: greeting, configuration, run, and the safe state that ends it.

use portato_protocol::frame::Decoder;
use portato_protocol::{Body, Fault, Message, Mode, Packet, Reason, Scope, Stream, VERSION};

use crate::Pins;
use crate::channels::{self, Port};
use crate::pins::MAX_PINS;
use crate::program::{Burst, MAX_BURST, Program};

/// Keeps the port and the timeout attended to, however much is due.
const MAX_BURSTS_IN_A_ROW: usize = 256;
/// Short enough for the stream's timers and the timeout.
const IDLE: u64 = 5_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Closed(Reason),
    Configuring,
    Lockstep,
    RealTime {
        started: u64,
    },
    /// The stream stays up, so that the host gets to hear why.
    Faulted,
}

/// A board as the host sees it. It takes about 65 kB, so firmware should keep it in a static.
///
/// `now` is any clock that counts nanoseconds and never goes back. `write` puts a frame on the
/// line; it may drop frames when the line is full.
pub struct Device {
    decoder: Decoder,
    stream: Stream,
    program: Program,
    phase: Phase,
    session: Option<u32>,
    timeout: u64,
    heard_at: u64,
    /// Accepted from the host, but waiting for earlier events or for room to answer.
    pending: Option<Message>,
}

impl Default for Device {
    fn default() -> Self {
        Self::new()
    }
}

impl Device {
    /// A device that waits for a host.
    pub const fn new() -> Self {
        Self {
            decoder: Decoder::new(),
            stream: Stream::new(),
            program: Program::new(),
            phase: Phase::Closed(Reason::Unknown),
            session: None,
            timeout: 0,
            heard_at: 0,
            pending: None,
        }
    }

    /// Takes bytes from the line, cut anywhere. Follow it with [`poll`](Self::poll).
    pub fn receive(&mut self, pins: &mut impl Pins, now: u64, bytes: &[u8], mut write: impl FnMut(&[u8])) {
        for &byte in bytes {
            if let Some(Ok(Packet { session, body })) = self.decoder.push(byte)
                && let Some(body) = self.answer(pins, now, session, body)
            {
                Packet { session, body }.write(&mut write);
            }
        }
    }

    /// Does what is due, and returns the time by which it wants to be called again.
    pub fn poll(&mut self, pins: &mut impl Pins, now: u64, mut write: impl FnMut(&[u8])) -> u64 {
        if now.saturating_sub(self.heard_at) > self.timeout {
            self.close(pins, Reason::Timeout);
        }
        let Some(session) = self.open_session() else { return now + IDLE };
        let finished = self.work(pins, now);
        while let Some(body) = self.stream.transmit(now) {
            Packet { session, body }.write(&mut write);
        }
        match (self.phase, self.program.next()) {
            _ if !finished => now,
            (Phase::RealTime { started }, Some(next)) if self.has_room() => {
                started.saturating_add(next).min(now + IDLE)
            }
            _ => now + IDLE,
        }
    }

    fn open_session(&self) -> Option<u32> {
        self.session.filter(|_| !matches!(self.phase, Phase::Closed(_)))
    }

    fn answer(&mut self, pins: &mut impl Pins, now: u64, session: u32, body: Body) -> Option<Body> {
        if self.session != Some(session) {
            match body {
                Body::Hello { version: VERSION, timeout } => self.open(pins, session, timeout),
                Body::Hello { .. } => return Some(Body::Welcome { version: VERSION }),
                // Answering an answer would never end on a line that echoes.
                Body::Closed(_) => return None,
                _ => return Some(Body::Closed(Reason::Unknown)),
            }
        }
        if body == Body::Goodbye {
            self.close(pins, Reason::Goodbye);
        }
        match (self.phase, body) {
            (_, Body::Welcome { .. } | Body::Pong { .. } | Body::Closed(_)) => None,
            (Phase::Closed(reason), _) => Some(Body::Closed(reason)),
            (_, body) => self.attend(pins, now, body),
        }
    }

    fn attend(&mut self, pins: &mut impl Pins, now: u64, body: Body) -> Option<Body> {
        self.heard_at = now;
        match body {
            Body::Hello { .. } => Some(Body::Welcome { version: VERSION }),
            Body::Ping { host } => Some(Body::Pong { host, device: now }),
            body => {
                if let Some(message) = self.stream.receive(body, now, self.pending.is_none()) {
                    self.pending = Some(message);
                }
                self.work(pins, now);
                None
            }
        }
    }

    fn open<P: Pins>(&mut self, pins: &mut P, session: u32, timeout: u64) {
        const { assert!(P::PINS.len() <= MAX_PINS && P::NAME.len() <= 32, "too many pins, or too long a name") };
        self.program.make_safe(pins);
        self.program.clear();
        self.stream = Stream::new();
        self.pending = None;
        (self.phase, self.session, self.timeout) = (Phase::Configuring, Some(session), timeout);

        let channels = channels::count(P::PINS);
        self.send(Message::Board { name: P::NAME.try_into().unwrap_or_default(), channels });
        for channel in (0..channels).filter_map(|channel| Port::of(channel).describe(P::PINS)) {
            self.send(Message::Channel(channel));
        }
    }

    fn close(&mut self, pins: &mut impl Pins, reason: Reason) {
        if self.open_session().is_some() {
            self.program.make_safe(pins);
            self.phase = Phase::Closed(reason);
        }
    }

    /// Returns whether it did all that it could.
    fn work(&mut self, pins: &mut impl Pins, now: u64) -> bool {
        for _ in 0..MAX_BURSTS_IN_A_ROW {
            match self.act(pins, now) {
                Ok(true) => {}
                Ok(false) => return true,
                Err(fault) => {
                    self.program.make_safe(pins);
                    self.phase = Phase::Faulted;
                    self.send(Message::Fault(fault));
                }
            }
        }
        false
    }

    /// Does the next thing, and returns whether there was one.
    fn act(&mut self, pins: &mut impl Pins, now: u64) -> Result<bool, Fault> {
        let horizon = match (self.phase, &self.pending) {
            (Phase::Closed(_) | Phase::Faulted, _) => return Ok(self.pending.take().is_some()),
            (Phase::RealTime { started }, _) => {
                let time = now.saturating_sub(started);
                if self.program.next().is_some_and(|next| time.saturating_sub(next) > self.timeout) {
                    return Err(Fault::Overrun);
                }
                Some((time, Scope::All))
            }
            (Phase::Lockstep, Some(Message::Event(event))) => Some((event.time, Scope::Nothing)),
            (Phase::Lockstep, Some(Message::Step { time, scope })) => Some((*time, *scope)),
            _ => None,
        };
        if !self.has_room() {
            return Ok(false);
        }
        if let Some((time, scope)) = horizon
            && let Some(burst) = self.program.advance(pins, time, scope)?
        {
            if let Some(Message::Step { scope: left @ Scope::Microstep, .. }) = &mut self.pending
                && burst.time == time
            {
                *left = Scope::Nothing;
            }
            self.report(&burst);
            return Ok(true);
        }
        let Some(message) = self.pending.take() else { return Ok(false) };
        self.obey(pins, now, message).map(|()| true)
    }

    fn obey<P: Pins>(&mut self, pins: &mut P, now: u64, message: Message) -> Result<(), Fault> {
        match (self.phase == Phase::Configuring, message) {
            (true, Message::Set(setting)) => self.program.set::<P>(setting)?,
            (true, Message::Start(mode)) => {
                self.phase = match mode {
                    Mode::Lockstep => Phase::Lockstep,
                    Mode::RealTime => Phase::RealTime { started: now },
                    _ => return Err(Fault::Setting),
                };
                self.program.start(pins);
                self.send(Message::Done { next: self.program.next() });
            }
            (false, Message::Event(event)) => {
                let burst = self.program.input(pins, event.channel, event.value)?;
                self.report(&burst);
            }
            (false, Message::Step { .. }) => self.send(Message::Done { next: self.program.next() }),
            _ => return Err(Fault::OutOfPlace),
        }
        Ok(())
    }

    /// For the largest burst, and a fault after it.
    fn has_room(&self) -> bool {
        self.stream.room() > MAX_BURST
    }

    fn report(&mut self, burst: &Burst) {
        for event in self.program.watched(burst) {
            let sent = self.stream.send(Message::Event(event));
            debug_assert!(sent.is_ok(), "nothing is done without room to report it");
        }
    }

    fn send(&mut self, message: Message) {
        let sent = self.stream.send(message);
        debug_assert!(sent.is_ok(), "nothing is done without room to report it");
    }
}
