//! Drives the stages.

use std::sync::{Arc, Mutex};

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::agenda::{Agenda, EventLog};
use crate::fault::Fault;
use crate::horizon::Horizon;
use crate::kernel::{self, Observer, Tracer};
use crate::network::{self, LinkError};
use crate::panics::contain;
use crate::probe::{Probe, Probes};
use crate::sampling;
use crate::signals::{Signals, Slot};
use crate::stage::{Link, Pass};
use crate::structure;
use crate::time::{Clock, Tick};

/// A network that has been linked and can be run.
pub struct Simulation {
    world: World,
    pass: Schedule,
}

impl Simulation {
    /// Links the models that were built into `app`, which has the [`KernelPlugin`](crate::KernelPlugin).
    pub fn new(mut app: App) -> Result<Simulation, LinkError> {
        app.finish();
        app.cleanup();
        let mut world = std::mem::take(app.world_mut());
        network::link(&mut world)?;
        world.resource_scope(|world, mut agenda: Mut<Agenda>| agenda.link(world.resource()));
        sampling::link(&mut world)?;
        world.run_schedule(Link);
        if let Some(error) = world.remove_resource::<LinkError>() {
            return Err(error);
        }
        // Held here, because looking it up would cost more than a pass does.
        let pass = world.resource_mut::<Schedules>().remove(Pass).unwrap_or_default();
        Ok(Simulation { world, pass })
    }

    /// Has `probes` time the stages, systems, islands and models. Call it once, before running.
    pub fn instrument(&mut self, probes: Vec<Arc<dyn Probe>>) {
        if !probes.is_empty() {
            let probes = Probes(probes.into());
            probes.wrap_systems(self.pass.graph_mut());
            Observer::Probes(probes.clone()).install(&mut self.world);
            self.world.insert_resource(probes);
        }
    }

    /// Gives `write` a line for each transition of the models whose paths are `wanted`. The lines are
    /// for people, and their form may change.
    pub fn trace(
        &mut self,
        wanted: impl Fn(&str) -> bool + Send + 'static,
        write: impl FnMut(&str) + Send + 'static,
    ) {
        let tracer = Tracer::new(Box::new(wanted), Box::new(write));
        Observer::Tracer(Arc::new(Mutex::new(tracer))).install(&mut self.world);
    }

    /// Runs to the end time, or without one until nothing is scheduled.
    pub fn run(&mut self) -> Result<(), Fault> {
        while self.work(None)? {}
        Ok(())
    }

    /// Runs through the instant nearest to `seconds`, but not past the end time.
    pub fn run_until(&mut self, seconds: f64) -> Result<(), Fault> {
        let limit = self.clock().resolution().nearest(seconds);
        while self.work(Some(limit))? {}
        Ok(())
    }

    /// Does a short stretch of the work up to `limit`, or to the end of the run. Returns whether
    /// there is more, so that the caller can show progress or stop in between.
    pub fn work(&mut self, limit: Option<Tick>) -> Result<bool, Fault> {
        let clock = self.clock();
        let limit = [limit, clock.end()].into_iter().flatten().min();
        let last = limit.unwrap_or(Tick::NEVER).clamp(clock.now(), Tick(Tick::BEYOND.0 - 1));
        self.world.resource_mut::<Horizon>().open(clock.now(), last, limit.is_some());
        if let Err(panic) = contain(|| self.run_pass()) {
            self.recover(&panic);
        }
        self.world.resource_mut::<EventLog>().clear();

        let clock = self.clock();
        let mut horizon = self.world.resource_mut::<Horizon>();
        horizon.reach(clock.now());
        if horizon.has_turns() {
            return Ok(true);
        }
        if limit.is_none() && horizon.next_work() != Tick::NEVER {
            let range = clock.resolution().seconds(Tick::BEYOND);
            let message =
                format!("the next event is past {range:.3e} s, which is as far as the clock counts");
            horizon.halt(
                Fault::new(clock.seconds(), [], message).help("give `until`, or a coarser `resolution`"),
            );
        }
        if let Some(fault) = horizon.fault() {
            return Err(fault.clone());
        }
        if limit.is_some() {
            self.world.resource_mut::<Clock>().advance_to(last);
        }
        Ok(false)
    }

    fn run_pass(&mut self) {
        if !self.world.resource::<Agenda>().started {
            kernel::start(&mut self.world);
            structure::apply(&mut self.world);
        }
        self.pass.run(&mut self.world);
    }

    /// Halts the run for a system's panic, and lets the systems after it record what has happened.
    #[cold]
    fn recover(&mut self, panic: &str) {
        let fault = Fault::new(self.clock().seconds(), [], format!("a system {panic}"));
        self.world.resource_mut::<Horizon>().halt(fault);
        // The executor goes on behind the system that unwound, so each try gets past at least one.
        let _ = (0..self.pass.systems_len()).any(|_| contain(|| self.pass.run(&mut self.world)).is_ok());
    }

    /// The clock as it stands.
    pub fn clock(&self) -> Clock {
        *self.world.resource()
    }

    /// The current value of a signal.
    pub fn read(&mut self, slot: Slot) -> f64 {
        let now = self.clock().now();
        self.world.resource_mut::<Signals>().read(slot, now)
    }

    /// The entities and resources of the simulation.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The same, for changing.
    pub fn world_mut(&mut self) -> &mut World {
        &mut self.world
    }
}
