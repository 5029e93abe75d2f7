//! The sinks that plugins register, to be opened for each run.

use std::io;
use std::path::Path;
use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::Resource;
use portato_core::Simulation;

use crate::recorder::add_sink;
use crate::sink::Sink;

type Opener = dyn Fn(&mut Simulation, &Path) -> io::Result<()> + Send + Sync;

#[derive(Resource, Clone, Default)]
struct Openers(Vec<Arc<Opener>>);

/// Lets a plugin add places for results to go.
pub trait AddSink {
    /// Has the results of each `portato run` go also to the sink that `open` makes. It is given the
    /// run's output folder, which exists.
    fn add_sink<S: Sink>(
        &mut self,
        open: impl Fn(&Path) -> io::Result<S> + Send + Sync + 'static,
    ) -> &mut Self;
}

impl AddSink for App {
    fn add_sink<S: Sink>(
        &mut self,
        open: impl Fn(&Path) -> io::Result<S> + Send + Sync + 'static,
    ) -> &mut Self {
        let mut openers = self.world_mut().get_resource_or_init::<Openers>();
        openers.0.push(Arc::new(move |simulation, folder| add_sink(simulation, open(folder)?)));
        self
    }
}

/// Opens the sinks that plugins have [registered](AddSink), for a run whose results go to `folder`.
pub fn open_sinks(simulation: &mut Simulation, folder: &Path) -> io::Result<()> {
    let Openers(openers) = simulation.world().get_resource().cloned().unwrap_or_default();
    openers.iter().try_for_each(|open| open(simulation, folder))
}
