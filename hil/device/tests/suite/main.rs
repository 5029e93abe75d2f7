//! The device on a manual clock, driven through the bytes of the protocol.

mod bench;
mod safety;
mod signals;
mod supervisor;
