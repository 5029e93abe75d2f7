//! Portato's kernel.
//!
//! Models are entities, put into a [`Network`] by a [`Builder`]. Messages travel between their
//! ports along flattened [`Routes`]; values that exist at all times live in [`Signals`]. A
//! [`Simulation`] runs the [`Stage`]s, each of which works until the [`Horizon`] says that another
//! one is due.
//!
//! # Ordering guarantees
//!
//! - Time is a whole number of ticks and a microstep.
//! - In a microstep, every model that is due sends its output, and then every model that is due or
//!   has mail makes its transition. Mail is ordered by the sender's place in the network, then by
//!   order of sending.
//! - A signal written in a microstep changes when the microstep ends. Guards are examined then.
//! - Sampled models tick once the other events of the instant have settled.
//! - Results do not depend on how a run is cut into calls of [`Simulation::run_until`].

mod agenda;
#[doc(hidden)]
pub mod apart;
mod archive;
mod atomic;
mod behaviour;
mod builder;
mod change;
mod checkpoint;
mod cycle;
mod fault;
mod heap;
mod horizon;
mod id;
mod interface;
mod kernel;
mod model;
mod network;
mod panics;
mod plugin;
mod port;
mod probe;
mod ragged;
mod rows;
mod sampling;
mod saved;
mod signals;
mod simulation;
mod stage;
mod stats;
mod structure;
mod time;
mod trouble;

pub use agenda::{Agenda, EventLog, Inputs, Logged, Outputs};
pub use archive::{Archive, Private, State};
pub use atomic::{Atomic, Devs, Setup};
pub use behaviour::{Behaviour, Context, Examination};
pub use builder::Builder;
pub use checkpoint::{Checkpoint, CheckpointError, Keeper, Keepers, checksum};
pub use fault::{Fault, Notices};
#[doc(hidden)]
pub use heap::Heap;
pub use horizon::{Horizon, Lane, Order};
pub use id::{ModelId, PortId};
pub use interface::{Band, Held, Interface, Signal, Trajectory};
pub use model::{Model, Place, Ports};
pub use network::{Carried, LinkError, Network, Routes};
#[doc(hidden)]
pub use panics::contain;
pub use plugin::KernelPlugin;
pub use port::{Input, Layout, Output, Payload, PortSpec, PortType, Role, Scalar};
pub use probe::{Probe, Probes, Zone};
#[doc(hidden)]
pub use rows::Rows;
pub use sampling::{Law, Sampler};
pub use saved::Saved;
pub use signals::{Curve, Definition, Jump, Signals, Slot};
pub use simulation::Simulation;
pub use stage::{Link, Pass, Stage};
pub use stats::Stats;
pub use structure::NamedTypes;
pub use time::{Clock, Resolution, Tick};
