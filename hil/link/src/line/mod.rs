//! The I/O thread, which keeps a session alive and turns the port into a stream of messages.
//!
//! The thread does all the reading. Whoever has something to send writes it at once, under the
//! lock, which saves waking a second thread on every round trip.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, Sender, TryRecvError};
use portato_protocol::frame::Decoder;
use portato_protocol::{Body, Message, Packet, Reason, Stream, VERSION};
use serialport::SerialPort;

use crate::clock::{Clock, ClockEstimate};
use crate::{Error, Options, nanoseconds, port};

/// The longest that the thread sleeps, which is the resolution of the stream's timers.
pub(crate) const TURN: Duration = Duration::from_millis(5);
const HEARTBEAT: Duration = Duration::from_millis(100);
/// When this many messages wait, no more are acknowledged, and the board has to wait too.
const INBOX: usize = 4096;

/// The faults that a link has survived.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Frames from the board that failed their checks.
    pub damaged: u64,
    /// Messages sent to the board again.
    pub resent: u64,
    /// Messages from the board that came more than once.
    pub repeated: u64,
    /// Messages from the board that came while an earlier one was missing.
    pub out_of_order: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Greeting,
    Open,
    Leaving,
}

/// What the thread and its owner share.
struct Shared {
    writer: Box<dyn SerialPort>,
    unwritten: Vec<u8>,
    session: u32,
    stream: Stream,
    clock: Clock,
    damaged: u64,
    phase: Phase,
    beat_at: u64,
    failure: Option<Error>,
}

impl Shared {
    fn queue(&mut self, body: Body) {
        Packet { session: self.session, body }.write(|frame| self.unwritten.extend_from_slice(frame));
    }

    fn flush(&mut self, now: u64) -> Result<(), Error> {
        while self.phase == Phase::Open
            && let Some(body) = self.stream.transmit(now)
        {
            self.queue(body);
        }
        port::write(&mut *self.writer, &mut self.unwritten).map_err(vanished)
    }
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

fn vanished(error: std::io::Error) -> Error {
    Error::Vanished { reason: error.to_string() }
}

/// The owner's handle on the thread. Dropping it closes the session.
pub(crate) struct Line {
    shared: Arc<Mutex<Shared>>,
    inbox: Receiver<(u64, Message)>,
    /// Signalled when there is a message or a failure.
    news: Arc<Condvar>,
    opened: Instant,
    thread: Option<JoinHandle<()>>,
}

impl Line {
    pub(crate) fn open(name: &str, options: &Options) -> Result<Self, Error> {
        let [reader, writer] =
            port::open(name, options.baud_rate, TURN).map_err(|e| Error::opening(name, &e))?;
        let shared = Arc::new(Mutex::new(Shared {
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
        }));
        let (sender, inbox) = channel::bounded(INBOX);
        let (opened, news) = (Instant::now(), Arc::default());
        let worker = Worker {
            shared: Arc::clone(&shared),
            inbox: sender,
            news: Arc::clone(&news),
            opened,
            name: name.to_owned(),
            options: options.clone(),
        };
        let thread = thread::Builder::new().name("portato-link".into()).spawn(move || worker.run(reader));
        let thread = thread.map_err(|error| Error::opening(name, &error.into()))?;
        Ok(Self { shared, inbox, news, opened, thread: Some(thread) })
    }

    /// Nanoseconds since the line was opened.
    pub(crate) fn now(&self) -> u64 {
        nanoseconds(self.opened.elapsed())
    }

    /// How many messages [`send`](Self::send) will take. Only `send` makes it smaller.
    pub(crate) fn room(&self) -> usize {
        lock(&self.shared).stream.room()
    }

    pub(crate) fn send(&self, messages: &[Message]) -> Result<(), Error> {
        let mut shared = lock(&self.shared);
        for message in messages {
            shared.stream.send(message.clone()).map_err(|_| Error::Congested)?;
        }
        shared.flush(self.now())
    }

    /// The next message and when it arrived. A failure comes after the messages that preceded it.
    pub(crate) fn receive(&self, wait: Duration) -> Result<Option<(u64, Message)>, Error> {
        // The channel's own wait yields the processor several times, which on a busy computer costs
        // milliseconds.
        if !wait.is_zero() {
            let is_idle = |shared: &mut Shared| self.inbox.is_empty() && shared.failure.is_none();
            drop(self.news.wait_timeout_while(lock(&self.shared), wait, is_idle));
        }
        match self.inbox.try_recv() {
            Ok(arrival) => Ok(Some(arrival)),
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(self.failure().unwrap_or(Error::Silent)),
        }
    }

    pub(crate) fn failure(&self) -> Option<Error> {
        lock(&self.shared).failure.clone()
    }

    pub(crate) fn counters(&self) -> Counters {
        let shared = lock(&self.shared);
        let stream = shared.stream.counters();
        Counters {
            damaged: shared.damaged,
            resent: stream.resent,
            repeated: stream.repeated,
            out_of_order: stream.out_of_order,
        }
    }

    pub(crate) fn clock(&self) -> Option<ClockEstimate> {
        lock(&self.shared).clock.estimate(self.now())
    }

    pub(crate) fn is_greeting(&self) -> bool {
        lock(&self.shared).phase == Phase::Greeting
    }

    /// Has the thread say goodbye until the board confirms it, or the timeout passes.
    pub(crate) fn hang_up(&self) {
        let mut shared = lock(&self.shared);
        (shared.phase, shared.beat_at) = (Phase::Leaving, 0);
    }

    /// Hangs up and waits for the thread to end.
    pub(crate) fn close(&mut self) {
        self.hang_up();
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.close();
    }
}

struct Worker {
    shared: Arc<Mutex<Shared>>,
    inbox: Sender<(u64, Message)>,
    news: Arc<Condvar>,
    opened: Instant,
    name: String,
    options: Options,
}

impl Worker {
    fn run(self, mut reader: Box<dyn SerialPort>) {
        if let Err(failure) = self.serve(&mut *reader) {
            let mut shared = lock(&self.shared);
            shared.failure = Some(failure);
            // The board may still hear, even if it cannot be heard.
            shared.phase = Phase::Leaving;
            shared.queue(Body::Goodbye);
            shared.flush(0).ok();
        }
        drop(self.inbox);
        self.news.notify_all();
    }

    fn serve(&self, reader: &mut dyn SerialPort) -> Result<(), Error> {
        let mut decoder = Decoder::new();
        let mut buffer = [0; 1024];
        let mut silence = Duration::ZERO;
        let mut before = Duration::ZERO;
        loop {
            let bytes = port::read(reader, &mut buffer).map_err(vanished)?;
            let elapsed = self.opened.elapsed();
            // Time in which this thread was not scheduled says nothing about the board.
            silence += (elapsed - before).min(4 * TURN);
            before = elapsed;

            let now = nanoseconds(elapsed);
            let mut shared = lock(&self.shared);
            for outcome in bytes.iter().filter_map(|&byte| decoder.push::<Packet>(byte)) {
                match outcome {
                    Ok(Packet { session, .. }) if session != shared.session => {}
                    Ok(Packet { body: Body::Closed(_), .. }) if shared.phase == Phase::Leaving => {
                        return Ok(());
                    }
                    Ok(Packet { body, .. }) => {
                        if self.hear(&mut shared, body, now)? {
                            silence = Duration::ZERO;
                        }
                    }
                    Err(_) => shared.damaged += 1,
                }
            }
            if silence > self.options.timeout {
                return Err(match shared.phase {
                    Phase::Greeting => {
                        Error::NoAnswer { port: self.name.clone(), baud_rate: self.options.baud_rate }
                    }
                    _ => Error::Silent,
                });
            }
            self.beat(&mut shared, now);
            shared.flush(now)?;
            drop(shared);
            if !self.inbox.is_empty() {
                self.news.notify_all();
            }
        }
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
