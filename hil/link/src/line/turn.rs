//! One turn of a session: read what has come, answer it, and keep the session alive.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossbeam::channel::Sender;
use portato_protocol::frame::Decoder;
use portato_protocol::{Body, Message, Packet, Reason, Stream, VERSION};
use serialport::SerialPort;

use crate::clock::Clock;
use crate::{Error, Options, nanoseconds, port};

/// The longest that a turn waits, which is the resolution of the stream's timers.
pub(crate) const TURN: Duration = Duration::from_millis(5);
const HEARTBEAT: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    Greeting,
    Open,
    Leaving,
}

/// What the I/O thread and the line's owner share.
pub(super) struct Shared {
    /// It is away while one of them reads, and gone once the session has ended.
    pub(super) reader: Option<Box<Reader>>,
    pub(super) has_ended: bool,
    /// When the owner last waited for a message, or the end of time while it does.
    pub(super) attended: u64,
    writer: Box<dyn SerialPort>,
    unwritten: Vec<u8>,
    session: u32,
    pub(super) stream: Stream,
    pub(super) clock: Clock,
    pub(super) damaged: u64,
    pub(super) phase: Phase,
    beat_at: u64,
    pub(super) failure: Option<Error>,
}

impl Shared {
    pub(super) fn new(reader: Reader, writer: Box<dyn SerialPort>) -> Shared {
        Shared {
            reader: Some(Box::new(reader)),
            has_ended: false,
            attended: 0,
            writer,
            // A zero ends whatever half of a frame the board is holding.
            unwritten: vec![0],
            session: fastrand::u32(..),
            stream: Stream::new(),
            clock: Clock::default(),
            damaged: 0,
            phase: Phase::Greeting,
            beat_at: 0,
            failure: None,
        }
    }

    pub(super) fn hang_up(&mut self) {
        (self.phase, self.beat_at) = (Phase::Leaving, 0);
    }

    fn fail(&mut self, failure: Error) {
        self.failure = Some(failure);
        // The board may still hear, even if it cannot be heard.
        self.phase = Phase::Leaving;
        self.queue(Body::Goodbye);
        self.flush(0).ok();
    }

    fn queue(&mut self, body: Body) {
        Packet { session: self.session, body }.write(|frame| self.unwritten.extend_from_slice(frame));
    }

    pub(super) fn flush(&mut self, now: u64) -> Result<(), Error> {
        while self.phase == Phase::Open
            && let Some(body) = self.stream.transmit(now)
        {
            self.queue(body);
        }
        port::write(&mut *self.writer, &mut self.unwritten).map_err(vanished)
    }
}

pub(super) fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

fn vanished(error: std::io::Error) -> Error {
    Error::Vanished { reason: error.to_string() }
}

/// The reading end of the port.
pub(super) struct Reader {
    port: Box<dyn SerialPort>,
    decoder: Decoder,
    inbox: Sender<(u64, Message)>,
    opened: Instant,
    /// When the last turn was, and for how long the board had then been silent.
    before: Duration,
    silence: Duration,
    name: String,
    options: Options,
}

impl Reader {
    pub(super) fn new(
        (port, name): (Box<dyn SerialPort>, &str),
        options: &Options,
        inbox: Sender<(u64, Message)>,
        opened: Instant,
    ) -> Reader {
        let (decoder, before, silence) = Default::default();
        Reader {
            port,
            decoder,
            inbox,
            opened,
            before,
            silence,
            name: name.to_owned(),
            options: options.clone(),
        }
    }

    /// Waits up to `wait` for bytes, deals with them, and goes back into `shared`.
    pub(super) fn take_turn(mut self: Box<Self>, wait: Duration, shared: &Mutex<Shared>) {
        let mut buffer = [0; 1024];
        let bytes = port::read(&mut *self.port, wait.min(TURN), &mut buffer).map_err(vanished);
        let mut shared = lock(shared);
        match bytes.and_then(|bytes| self.serve(bytes, &mut shared)) {
            Ok(true) => return shared.reader = Some(self),
            Ok(false) => {}
            Err(failure) => shared.fail(failure),
        }
        shared.has_ended = true;
    }

    /// Returns whether the session goes on.
    fn serve(&mut self, bytes: &[u8], shared: &mut Shared) -> Result<bool, Error> {
        let elapsed = self.opened.elapsed();
        // Time in which this program was not scheduled says nothing about the board.
        self.silence += (elapsed - self.before).min(4 * TURN);
        self.before = elapsed;

        let now = nanoseconds(elapsed);
        for &byte in bytes {
            match self.decoder.push::<Packet>(byte) {
                None => {}
                Some(Ok(Packet { session, .. })) if session != shared.session => {}
                Some(Ok(Packet { body: Body::Closed(_), .. })) if shared.phase == Phase::Leaving => {
                    return Ok(false);
                }
                Some(Ok(Packet { body, .. })) => {
                    let is_alive = self.hear(shared, body, now)?;
                    self.silence = if is_alive { Duration::ZERO } else { self.silence };
                }
                Some(Err(_)) => shared.damaged += 1,
            }
        }
        if self.silence > self.options.timeout {
            return Err(match shared.phase {
                Phase::Greeting => {
                    Error::NoAnswer { port: self.name.clone(), baud_rate: self.options.baud_rate }
                }
                _ => Error::Silent,
            });
        }
        self.beat(shared, now);
        shared.flush(now).map(|()| true)
    }

    /// Returns whether the packet is a sign of life.
    fn hear(&self, shared: &mut Shared, body: Body, now: u64) -> Result<bool, Error> {
        match (shared.phase, body) {
            (Phase::Greeting, Body::Welcome { version: VERSION }) => {
                (shared.phase, shared.beat_at) = (Phase::Open, now)
            }
            (Phase::Greeting, Body::Welcome { version }) => return Err(Error::Version { board: version }),
            (_, Body::Closed(Reason::Timeout)) => return Err(Error::HostSilent),
            (Phase::Open, Body::Closed(_)) => return Err(Error::Reset),
            (Phase::Open, Body::Pong { host, device }) => shared.clock.observe(host, device, now),
            (Phase::Open, body @ (Body::Data { .. } | Body::Ack { .. })) => {
                if let Some(message) = shared.stream.receive(body, now, !self.inbox.is_full()) {
                    // This is the only sender, so there is still room.
                    self.inbox.send((now, message)).ok();
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn beat(&self, shared: &mut Shared, now: u64) {
        if now >= shared.beat_at {
            // Several in a row can be lost before the board gives up.
            shared.beat_at = now + nanoseconds(HEARTBEAT.min(self.options.safe_after / 10));
            shared.queue(match shared.phase {
                Phase::Greeting => {
                    Body::Hello { version: VERSION, timeout: nanoseconds(self.options.safe_after) }
                }
                Phase::Open => Body::Ping { host: now },
                Phase::Leaving => Body::Goodbye,
            });
        }
    }
}
