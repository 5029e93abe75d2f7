//! From RON text to a simulation.
//!
//! Loading has three steps. [`Scenario::read`] parses the file, looking each model's [`Kind`] up in
//! the registry. Each definition is then checked and compiled once, into a [`Blueprint`]. Last, the
//! blueprints build their instances into a world. Every error points at the text that caused it.

mod constant;
mod coupling;
mod definer;
mod diagnosis;
mod error;
mod expect;
mod frame;
mod kinds;
mod limits;
mod path;
mod plugin;
mod recording;
mod registry;
mod scenario;
mod settings;
mod site;
mod solver;
mod source;
mod syntax;
mod text_file;

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use portato_core::{Pass, Stage};

pub use constant::{Constant, Params, check_type, check_value_name, parse as parse_expression};
pub use definer::{Definer, Definition};
pub use diagnosis::Diagnosis;
pub use error::{LoadError, Span};
pub use expect::{Verdict, to_be_continued, verdicts};
pub use kinds::outline::{Actions, Cause, Outline, Rule};
pub use kinds::{Hybrid, Transition};
pub use plugin::{AddToScenarios, ByPath, Formula, Maker};
pub use recording::{Column, EventPort, Interval, Recording};
pub use registry::{Kind, KindInfo, Kinds, RegisterKind};
pub use scenario::{Board, Divisible, OnMiss, Realtime, Scenario, Snapshot, Threads, Trial, forkable};
pub use settings::Settings;
pub use site::{Blueprint, Overrides, Site};
pub use solver::{SolverChoice, SolverField};
pub use syntax::{Expr, FilePath, Map, Text, parse_part};
pub use text_file::read_text;

/// Registers the kinds `Atomic`, `Dtss`, `Coupled` and `Use`, and checks expectations.
#[derive(Debug, Default)]
pub struct ScenarioPlugin;

impl Plugin for ScenarioPlugin {
    fn build(&self, app: &mut App) {
        app.register_kind::<kinds::Atomic>()
            .register_kind::<kinds::Dtss>()
            .register_kind::<kinds::Coupled>()
            .register_kind::<kinds::Use>()
            .init_resource::<expect::Expectations>()
            .add_systems(Pass, expect::check.in_set(Stage::Record));
    }
}
