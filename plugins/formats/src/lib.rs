//! Streaming writers of a run's results: [`VcdWriter`] for waveform viewers and, with the feature
//! `parquet`, `SignalTable` and `EventTable` for data frames.
//!
//! Each takes a [`Schema`], and then values in time order. Input that a writer refuses leaves its
//! file as it was.
//!
//! ```
//! use portato_formats::{Kind, Schema, VcdWriter};
//!
//! let mut schema = Schema::default();
//! schema.signals.push(("room.temp".into(), Kind::Number));
//!
//! let mut file = Vec::new();
//! let mut vcd = VcdWriter::new(&mut file, &schema, 1e-3)?;
//! vcd.sample(0.0, &[15.0])?;
//! vcd.change(0.25, 0, 19.5)?;
//! vcd.finish(1.0)?;
//! assert!(file.ends_with(b"#250\nr19.5 !\n#1000\n"));
//! # Ok::<(), portato_formats::Error>(())
//! ```

mod error;
mod files;
#[cfg(feature = "parquet")]
mod parquet;
mod schema;
mod vcd;

pub use self::error::Error;
pub use self::files::{Files, Format};
#[cfg(feature = "parquet")]
pub use self::parquet::{EventTable, SignalTable};
pub use self::schema::{Kind, Schema};
pub use self::vcd::VcdWriter;
