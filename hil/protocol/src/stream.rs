//! Delivery once and in order over a line that loses and repeats packets: go-back-N.
//!
//! Going back costs more than selective repeat on a bad line, but the receiver needs no buffer, and
//! can slow its peer simply by not accepting a message.

use heapless::Deque;

use crate::{Body, Message};

/// The most messages that may be unacknowledged.
const WINDOW: usize = 16;
/// How long without progress before they are sent again.
const RETRY: u64 = 50_000_000;
/// How long an acknowledgement waits for a message to ride on.
const ACK_DELAY: u64 = 5_000_000;
const CAPACITY: usize = 256;

/// What a [`Stream`] has had to repair.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamCounters {
    /// Messages sent again.
    pub resent: u64,
    /// Messages that came again after they were accepted.
    pub repeated: u64,
    /// Messages that came while an earlier one was missing.
    pub out_of_order: u64,
}

/// One end of a session's reliable stream, in both directions.
#[derive(Debug, Default)]
pub struct Stream {
    /// Unacknowledged messages, followed by unsent ones.
    queue: Deque<Message, CAPACITY>,
    /// The number of the first in the queue.
    base: u16,
    /// How many of the queue have been sent since last going back.
    cursor: usize,
    /// How many of the queue have ever been sent.
    sent: usize,
    retry_at: u64,

    expected: u16,
    /// How many messages have come since an acknowledgement last left, and when one must.
    owed: usize,
    ack_at: u64,
    gap: Gap,
    counters: StreamCounters,
}

/// A gap is reported once: every later message of the window would reveal it again.
#[derive(Debug, Default, PartialEq)]
enum Gap {
    #[default]
    None,
    Seen,
    Reported,
}

impl Stream {
    /// The stream of a new session.
    pub const fn new() -> Self {
        Self {
            queue: Deque::new(),
            base: 0,
            cursor: 0,
            sent: 0,
            retry_at: 0,
            expected: 0,
            owed: 0,
            ack_at: 0,
            gap: Gap::None,
            counters: StreamCounters { resent: 0, repeated: 0, out_of_order: 0 },
        }
    }

    /// How many more messages [`send`](Self::send) will take.
    pub fn room(&self) -> usize {
        CAPACITY - self.queue.len()
    }

    /// What has been repaired so far.
    pub fn counters(&self) -> StreamCounters {
        self.counters
    }

    /// Queues a message, or gives it back if there is no room.
    pub fn send(&mut self, message: Message) -> Result<(), Message> {
        self.queue.push_back(message)
    }

    /// Takes a packet from the peer, and returns its message if that is the next in order.
    ///
    /// A caller that is not `ready` gets none, and the peer will offer it again.
    pub fn receive(&mut self, body: Body, now: u64, ready: bool) -> Option<Message> {
        match body {
            Body::Ack { ack, gap } => {
                self.acknowledge(ack, now);
                if gap && ack == self.base {
                    self.cursor = 0;
                }
                None
            }
            Body::Data { sequence, ack, message } => {
                self.acknowledge(ack, now);
                (ready && self.accept(sequence, now)).then_some(message)
            }
            _ => None,
        }
    }

    /// The next packet to put on the line. Call it until it returns `None`, every few milliseconds
    /// and after each `send` or `receive`.
    pub fn transmit(&mut self, now: u64) -> Option<Body> {
        let ack = self.expected;
        if self.gap == Gap::Seen {
            (self.gap, self.owed) = (Gap::Reported, 0);
            return Some(Body::Ack { ack, gap: true });
        }
        if now >= self.retry_at {
            self.cursor = 0;
        }
        if let Some(message) = self.queue.iter().take(WINDOW).nth(self.cursor).cloned() {
            if self.cursor == 0 {
                self.retry_at = now + RETRY;
            }
            let sequence = self.base.wrapping_add(self.cursor as u16);
            self.counters.resent += u64::from(self.cursor < self.sent);
            self.cursor += 1;
            self.sent = self.sent.max(self.cursor);
            self.owed = 0;
            return Some(Body::Data { sequence, ack, message });
        }
        if self.owed >= WINDOW / 2 || (self.owed > 0 && now >= self.ack_at) {
            self.owed = 0;
            return Some(Body::Ack { ack, gap: false });
        }
        None
    }

    fn acknowledge(&mut self, ack: u16, now: u64) {
        let count = usize::from(ack.wrapping_sub(self.base));
        if (1..=self.sent).contains(&count) {
            for _ in 0..count {
                self.queue.pop_front();
            }
            self.base = ack;
            self.sent -= count;
            self.cursor = self.cursor.saturating_sub(count);
            self.retry_at = now + RETRY;
        }
    }

    fn accept(&mut self, sequence: u16, now: u64) -> bool {
        // A repeat is owed an answer too: it means that the last one was lost.
        if self.owed == 0 {
            self.ack_at = now + ACK_DELAY;
        }
        self.owed += 1;
        let ahead = sequence.wrapping_sub(self.expected).cast_signed();
        match ahead {
            0 => (self.expected, self.gap) = (sequence.wrapping_add(1), Gap::None),
            ..0 => self.counters.repeated += 1,
            1.. => {
                self.counters.out_of_order += 1;
                if self.gap == Gap::None {
                    self.gap = Gap::Seen;
                }
            }
        }
        ahead == 0
    }
}
