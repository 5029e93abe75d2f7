//! The C interface of both versions, behind one safe face.
//!
//! Nothing can make foreign code safe. What is argued here is that an FMU which keeps to the standard
//! is called as the standard says: with its signatures, with buffers of the lengths that are passed,
//! by one thread at a time, and not at all after a fatal error.
#![allow(unsafe_code)]

mod access;
mod calls;
mod instance;
mod library;
mod log;
mod printf;

pub(crate) use access::Access;
pub(crate) use calls::Stepped;
pub(crate) use instance::{Instance, Options};
pub(crate) use library::Library;
pub(crate) use log::Log;
