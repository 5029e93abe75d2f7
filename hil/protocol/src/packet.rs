//! What one frame on the line holds.

use serde::{Deserialize, Serialize};

use crate::{Message, frame};

/// One transmission. It may be lost or repeated, but the line keeps packets in order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Packet {
    /// Drawn at random by the host, so that leftovers of an earlier run are recognised.
    #[serde(with = "postcard::fixint::le")]
    pub session: u32,
    /// The content.
    pub body: Body,
}

impl Packet {
    /// Hands the packet's frame to `write`.
    pub fn write(&self, write: impl FnOnce(&[u8])) {
        write(&frame::encode(self).expect("every field is bounded, and the largest packet fits a frame"));
    }
}

/// The kinds of packet. `Hello` and `Welcome` begin the same way in every version, so that any two
/// versions can tell that they differ.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Body {
    /// The host opens a session.
    Hello {
        /// The host's [`VERSION`](crate::VERSION).
        version: u16,
        /// How long a silence makes the device close the session.
        timeout: u64,
    },
    /// The device answers `Hello`. The session is open if the versions are equal.
    Welcome {
        /// The device's [`VERSION`](crate::VERSION).
        version: u16,
    },
    /// A message of the reliable stream.
    Data {
        /// The number of this message, from zero and wrapping.
        sequence: u16,
        /// The number of the first message that the sender has not accepted.
        ack: u16,
        /// The message.
        message: Message,
    },
    /// An acknowledgement with no message to ride on.
    Ack {
        /// As in `Data`.
        ack: u16,
        /// A later message has come, so this one was lost: send it again now.
        gap: bool,
    },
    /// The host's heartbeat.
    Ping {
        /// The host's clock.
        host: u64,
    },
    /// The device's heartbeat, in answer to `Ping`.
    Pong {
        /// The value in the `Ping`.
        host: u64,
        /// The device's clock.
        device: u64,
    },
    /// The host closes the session.
    Goodbye,
    /// The device's answer in a session that is not open.
    Closed(Reason),
}

/// Why a session is not open.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Reason {
    /// The device does not know it, as after a reset.
    Unknown,
    /// The host was silent for longer than the timeout.
    Timeout,
    /// The host said goodbye.
    Goodbye,
}
