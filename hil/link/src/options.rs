//! The speed of a line, and how long each side waits for the other.

use std::time::Duration;

use portato_protocol::BAUD_RATE;

/// How to open a [`Link`](crate::Link).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// By default that of Portato's firmware.
    pub baud_rate: u32,
    /// How long to wait for the board before giving up. By default two seconds.
    pub timeout: Duration,
    /// How long the board waits for the host before making its outputs safe. By default a second.
    pub safe_after: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { baud_rate: BAUD_RATE, timeout: Duration::from_secs(2), safe_after: Duration::from_secs(1) }
    }
}
