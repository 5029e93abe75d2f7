//! The `report.html` of a Portato run: one file that works offline.
//!
//! A [`ReportSink`] makes the report of a simulation. Beneath it, a [`Report`] is fed samples,
//! changes and events in time order. It thins them as they arrive, so its memory and the page's size
//! are bounded however long the run is. Every point on the page is one that was fed, at its own time,
//! and each stretch of time keeps its highest and lowest.
//!
//! ```
//! use portato_report::{Header, Kind, Report, Signal, Status, Summary};
//!
//! let mut header = Header::new("Bouncing ball");
//! header.signals.push(Signal::continuous("ball.vel"));
//! header.ports.push(("ball.bounce".into(), Kind::Number));
//!
//! let mut report = Report::new(header);
//! report.sample(0.0, &[0.0])?;
//! report.change(1.4, 0, -14.0, 14.0)?;
//! report.event(1.4, 0, 14.0)?;
//! report.sample(2.0, &[8.1])?;
//!
//! let mut page = Vec::new();
//! report.write(&Summary::new(Status::Ok, 2.0), &mut page)?;
//! assert!(page.starts_with(b"<!doctype html>"));
//! # Ok::<(), portato_report::Error>(())
//! ```

mod events;
mod header;
mod live;
mod pack;
mod page;
mod report;
mod sink;
mod summary;
mod thinner;
mod traces;

pub use header::{Header, Kind, Signal};
pub use page::STYLE;
pub use report::{Error, Report};
pub use sink::ReportSink;
pub use summary::{Expectation, Fault, Link, RealTime, Status, Summary};
