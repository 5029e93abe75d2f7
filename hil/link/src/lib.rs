//! The host's side of a serial link to a board.
//!
//! Open a [`Link`], look up channels by name, and [`start`](Link::start) a run with the board's
//! settings. Then [`step`](Link::step) it in lockstep, or [`send`](Link::send) and
//! [`receive`](Link::receive) in real time. Times are nanoseconds since the start of the run.
//! A [`Replay`] answers the same calls from a log.
//!
//! ```
//! # #[cfg(unix)] {
//! use portato_link::{Gains, Link, Mode, Options, Scope, Setting};
//!
//! let mut options = Options::default();
//! options.safe_after = std::time::Duration::from_secs(30);
//! # options.timeout = options.safe_after;
//! let mut link = Link::open("virtual", &options)?;
//! let controller = Setting::Pid { gains: Gains { kp: 2.0, ki: 0.0, kd: 0.0 }, min: 0.0, max: 1.0 };
//! link.start(Mode::Lockstep, &[controller, Setting::Watch { channel: link.channel("pid.out")? }])?;
//!
//! let inputs = [(link.channel("pid.setpoint")?, 0.75), (link.channel("pid.measured")?, 0.5)];
//! let mut outputs = Vec::new();
//! link.step(0, Scope::All, &inputs, &mut outputs)?;
//! assert_eq!(outputs[0].value, 0.5);
//! link.close()?;
//! # }
//! # Ok::<(), portato_link::Error>(())
//! ```

mod clock;
mod error;
mod line;
mod link;
mod log;
mod options;
mod port;
mod replay;
#[cfg(unix)]
mod virtual_board;

pub use clock::ClockEstimate;
pub use error::Error;
pub use line::Counters;
pub use link::{Arrival, Link};
pub use log::{Entry, LogError, LogReader, Outcome, Record};
pub use options::Options;
pub use port::{PortInfo, list_ports};
pub use portato_control::{Gains, Order};
pub use portato_protocol::{
    Channel, Direction, Emission, Event, Fault, Message, Mode, Rule, Scope, Setting, Trigger,
};
pub use replay::Replay;
#[cfg(unix)]
pub use virtual_board::VirtualBoard;

/// Nanoseconds, which in 64 bits last for centuries.
fn nanoseconds(duration: std::time::Duration) -> u64 {
    duration.as_nanos().try_into().unwrap_or(u64::MAX)
}
