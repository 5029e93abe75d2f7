//! The serial protocol between Portato and a board, specified in `docs/link-protocol.md`.
//!
//! | Layer | Job |
//! |---|---|
//! | [`frame`] | Finds frames in a stream of bytes and rejects damaged ones |
//! | [`Packet`] | Opens, checks and closes a session; any packet may be lost |
//! | [`Stream`] | Delivers each [`Message`] once and in order |
//!
//! Nothing here reads a clock or a port, so both ends and their tests run the same code. All times
//! are in nanoseconds. The order of variants and fields is the wire format: only ever append.

#![no_std]

pub mod frame;
mod message;
mod packet;
mod stream;

pub use message::{
    Channel, Direction, Emission, Event, Fault, Message, Mode, Name, Rule, Scope, Setting, Trigger,
};
pub use packet::{Body, Packet, Reason};
pub use stream::{Stream, StreamCounters};

/// The version of the protocol. Both ends must have the same.
pub const VERSION: u16 = 1;

/// The speed of Portato's firmware, in bits per second.
pub const BAUD_RATE: u32 = 115_200;
