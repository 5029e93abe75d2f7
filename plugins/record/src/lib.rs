//! Streams a run's results to [`Sink`]s as they are made, so that memory does not grow with the run.

mod csv_sink;
mod files;
mod format_sink;
mod live;
mod recorder;
mod registry;
mod sink;
mod summary;

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use portato_core::{Keepers, Link, Pass, Stage};

pub use csv_sink::CsvSink;
pub use files::{clear_results, set_results_aside, write_atomically};
pub use format_sink::FormatSink;
pub use live::{BoardClock, Lateness, LinkErrors, LinkSummary, Timing};
pub use portato_formats::Format;
pub use recorder::{add_sink, finish};
pub use registry::{AddSink, open_sinks};
pub use sink::{Legend, Sink};
pub use summary::{Ending, RunStats, Status, Summary};

/// Samples the recorded signals, counts the recorded events, and feeds both to the sinks.
#[derive(Debug, Default)]
pub struct RecordPlugin;

impl Plugin for RecordPlugin {
    fn build(&self, app: &mut App) {
        app.world_mut().resource_mut::<Keepers>().add(recorder::KEEPER);
        app.init_resource::<recorder::Recorder>()
            // The solvers step before the first pass plans, and must not pass the first sample.
            .add_systems(Link, recorder::plan_first)
            .add_systems(Pass, recorder::plan.after(Stage::Quantize).before(Stage::Transitions))
            .add_systems(Pass, recorder::record.in_set(Stage::Record));
    }
}
