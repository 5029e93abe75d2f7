//! Turns a port into a stream of messages, with an I/O thread that keeps the session alive.
//!
//! Whoever has something to send writes it at once, and an owner that waits for a message reads the port
//! itself. So a round trip wakes no second thread. The thread reads whenever the owner is busy.

mod turn;

use std::sync::{Arc, Condvar, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver};
use portato_protocol::Message;

use crate::clock::ClockEstimate;
use crate::{Error, Options, nanoseconds, port};
pub(crate) use turn::TURN;
use turn::{Phase, Reader, Shared, lock};

/// How often the thread looks in while the owner does most of the reading. A message that comes while the
/// owner is busy is stamped up to this much late.
const NAP: Duration = Duration::from_millis(1);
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

/// The owner's handle on the thread. Dropping it closes the session.
pub(crate) struct Line {
    shared: Arc<Mutex<Shared>>,
    inbox: Receiver<(u64, Message)>,
    /// Signalled when the thread has taken a turn.
    news: Arc<Condvar>,
    opened: Instant,
    thread: Option<JoinHandle<()>>,
}

impl Line {
    pub(crate) fn open(name: &str, options: &Options) -> Result<Self, Error> {
        let [reader, writer] =
            port::open(name, options.baud_rate, TURN).map_err(|e| Error::opening(name, &e))?;
        let ((sender, inbox), opened) = (channel::bounded(INBOX), Instant::now());
        let reader = Reader::new((reader, name), options, sender, opened);
        let (shared, news) = (Arc::new(Mutex::new(Shared::new(reader, writer))), Arc::<Condvar>::default());
        let theirs = (Arc::clone(&shared), Arc::clone(&news));
        let thread = thread::Builder::new()
            .name("portato-link".into())
            .spawn(move || stand_in(&theirs.0, &theirs.1, opened));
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
        if self.inbox.is_empty() {
            self.attend(wait);
        }
        let shared = lock(&self.shared);
        match self.inbox.try_recv() {
            Err(_) if shared.has_ended => Err(shared.failure.clone().unwrap_or(Error::Silent)),
            arrival => Ok(arrival.ok()),
        }
    }

    /// Reads until there is a message, or `wait` is over.
    fn attend(&self, wait: Duration) {
        let (began, mut is_over) = (Instant::now(), false);
        let mut shared = lock(&self.shared);
        shared.attended = u64::MAX;
        while self.inbox.is_empty() && !shared.has_ended && !is_over {
            let left = wait.saturating_sub(began.elapsed());
            match shared.reader.take() {
                Some(reader) => {
                    drop(shared);
                    reader.take_turn(left, &self.shared);
                }
                None if left.is_zero() => break,
                None => drop(self.news.wait_timeout(shared, left)),
            }
            (shared, is_over) = (lock(&self.shared), began.elapsed() >= wait);
        }
        shared.attended = self.now();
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
        lock(&self.shared).hang_up();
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

/// The I/O thread.
fn stand_in(shared: &Mutex<Shared>, news: &Condvar, opened: Instant) {
    loop {
        let (reader, is_attended) = {
            let mut shared = lock(shared);
            if shared.has_ended {
                return;
            }
            let attended = shared.attended;
            (
                shared.reader.take_if(|_| attended != u64::MAX),
                attended > nanoseconds(opened.elapsed().saturating_sub(TURN)),
            )
        };
        if let Some(reader) = reader {
            // The owner will soon want the reader back.
            reader.take_turn(if is_attended { Duration::ZERO } else { TURN }, shared);
            news.notify_all();
        }
        if is_attended {
            thread::sleep(NAP);
        }
    }
}
