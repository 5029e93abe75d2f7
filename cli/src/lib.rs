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

pub use commands::main;
pub use plugins::{DefaultPlugins, app, app_with};
pub use portato_record as record;
pub use portato_report as report;

/// What most programs and plugins need.
pub mod prelude {
    pub use bevy_app::{App, Plugin, PluginGroup};
    pub use portato_continuous::Method;
    pub use portato_core::{
        Atomic, Builder, Checkpoint, Context, Devs, Fault, Input, Inputs, ModelId, Output, Outputs, Payload,
        Place, Saved, Setup, Simulation, Stage,
    };
    pub use portato_expr::{Random, Symbol, Value};
    pub use portato_record::{Legend, Sink, Status, Summary};
    pub use portato_scenario::{Diagnosis, Scenario, Settings, Snapshot};

    pub use crate::DefaultPlugins;
}
