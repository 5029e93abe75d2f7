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
mod plugins;

pub use bevy_ecs;
pub use commands::main;
pub use plugins::{DefaultPlugins, app, app_with};
pub use portato_realtime as realtime;
pub use portato_record as record;
pub use portato_report as report;

/// The kernel: its clock, its event log and its network of models. Systems in a stage work on
/// these; models have no need of them.
pub use portato_core as engine;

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
