//! Portato simulates discrete-event, continuous and sampled models together.
//!
//! A scenario is read against an [`App`](prelude::App), whose plugins say which kinds of model and
//! which solvers there are, and is then built into it:
//!
//! ```
//! use portato::prelude::*;
//!
//! let text = r#"Scenario(
//!     until: 1.0,
//!     models: { "tank": Atomic(states: { "level": 1.0 }, der: { "level": "-level" }) },
//!     expect: [At(time: 1.0, signal: "tank.level", value: "exp(-1)", tol: 1e-6)],
//! )"#;
//! let app = portato::app();
//! let mut simulation = Scenario::parse(text, "tank.ron", &app)?.build(app, &Settings::default())?;
//! simulation.run()?;
//! assert_eq!(portato::record::finish(&mut simulation, Default::default()).status, Status::Ok);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod commands;
pub mod plugins;

pub use bevy_ecs;
pub use commands::main;
pub use plugins::{DefaultPlugins, app, app_with};

/// The kernel's clock, its event log and its network of models. Systems in a stage work on these.
pub mod engine {
    pub use portato_core::{
        Agenda, CheckpointError, Clock, EventLog, Horizon, Interface, Keeper, Keepers, LinkError, Logged,
        Model, Network, Notices, PortId, Probe, Probes, Resolution, Scalar, Signals, Slot, State, Stats,
        Tick, Zone,
    };
    pub use portato_scenario::Trial;
}

/// Runs a simulation by the wall clock, with input from outside.
pub mod realtime {
    pub use portato_realtime::{InputSender, ManualClock, Outside, Pacer, WallClock};
}

/// Streams a run's results to sinks as they are made, and sums the run up.
pub mod record {
    pub use portato_expr::{Symbols, Type};
    pub use portato_record::{
        AddSink, BoardClock, CsvSink, Ending, Format, FormatSink, Lateness, Legend, LinkErrors, LinkSummary,
        RunStats, Sink, Status, Summary, Timing, add_sink, finish, open_sinks,
    };
    pub use portato_scenario::{Column, EventPort, Interval, Recording, Verdict};
}

/// The `report.html` of a run.
pub mod report {
    pub use portato_report::ReportSink;
}

#[cfg(doctest)]
#[doc = include_str!("../tutorial.md")]
struct Tutorial;

#[cfg(doctest)]
#[doc = include_str!("../real-time.md")]
struct RealTime;

/// What most programs and plugins need.
pub mod prelude {
    pub use bevy_app::{App, Plugin, PluginGroup};
    pub use bevy_ecs::schedule::IntoScheduleConfigs;
    pub use portato_continuous::Method;
    pub use portato_core::{
        Atomic, Band, Builder, Checkpoint, Context, Devs, Fault, Held, Input, Inputs, Law, ModelId, Output,
        Outputs, Pass, Payload, Place, Saved, Setup, Signal, Simulation, Stage, Trajectory,
    };
    pub use portato_expr::{Random, Symbol, Value};
    pub use portato_record::{AddSink, Legend, Sink, Status, Summary};
    pub use portato_scenario::{
        AddToScenarios, ByPath, Definition, Diagnosis, Expr, FilePath, Formula, Hybrid, KindInfo, LoadError,
        Maker, Scenario, Settings, Snapshot, Text, Threads, Transition,
    };

    pub use crate::DefaultPlugins;
}
