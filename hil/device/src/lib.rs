//! The board's side of a Portato link, for any microcontroller.
//!
//! A front end implements [`Pins`], gives [`Device::receive`] the bytes from its serial port and
//! calls [`Device::poll`] in its main loop. The host decides the rest when it connects: it couples
//! the pins, a QSS sender and receiver, a PID controller and a supervisor to each other and to its
//! own models. `docs/link-protocol.md` lists the channels.

#![no_std]

mod blocks;
mod channels;
mod pins;
mod program;
mod session;
mod supervisor;

pub use pins::{NUCLEO_PINS, Pin, PinKind, Pins};
pub use session::Device;
