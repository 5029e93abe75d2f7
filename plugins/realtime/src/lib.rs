//! Real-time execution (RT-DEVS).
//!
//! A [`Pacer`] holds each instant of a simulation back until its time has come. Input from the
//! [`Outside`] cuts the wait short, and reaches its model at the time at which it arrived. The outside is
//! a [`WallClock`], or in tests a [`ManualClock`].

mod clocks;
mod deadlines;
mod histogram;
mod outside;
mod pacer;

pub use clocks::{InputSender, ManualClock, WallClock};
pub use outside::{Outside, wait_precisely};
pub use pacer::Pacer;
