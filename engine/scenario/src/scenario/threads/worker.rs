//! A thread that runs one share of the models, in a copy of the simulation.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use bevy_ecs::prelude::*;
use portato_continuous::{ContinuousState, Guards};
use portato_core::apart::{self, Deal};
use portato_core::{
    EventLog, Fault, Jump, Logged, Network, Notices, Pass, Signals, Simulation, Slot, Stage, Tick,
};

use super::looks::Looks;
use crate::recording::Recording;
use crate::scenario::fork::Rebuild;

/// For how long a worker runs before it hands on what it has.
const STRETCH: Duration = Duration::from_millis(5);

/// What the workers of a run have in common.
pub(super) struct Brief {
    pub(super) rebuild: Rebuild,
    pub(super) deal: Deal,
    pub(super) looks: Arc<Looks>,
    /// The slots whose jumps are wanted.
    pub(super) watched: Vec<Slot>,
    /// The last tick to run. A worker holds it for a stretch, so it cannot be lowered behind one's back.
    pub(super) end: RwLock<Tick>,
    /// The latest tick that any has run.
    pub(super) furthest: AtomicU64,
}

impl Brief {
    /// The slots that a share reads at each look.
    pub(super) fn observed(&self, share: usize) -> Vec<Slot> {
        self.looks.slots.iter().copied().filter(|&slot| self.deal.share_of(slot) == Some(share)).collect()
    }
}

/// What a stretch has brought.
#[derive(Default)]
pub(super) struct Batch {
    /// The first tick that has yet to be run.
    pub(super) next: Tick,
    pub(super) events: Vec<Logged>,
    pub(super) jumps: Vec<Jump>,
    pub(super) looks: Vec<(Tick, Vec<f64>)>,
    pub(super) notices: Vec<String>,
    pub(super) fault: Option<Fault>,
    /// The copy, after the last stretch.
    pub(super) copy: Option<Simulation>,
}

#[derive(Resource)]
struct Share(Arc<Brief>, usize);

#[derive(Resource, Default)]
struct Heard(Vec<Logged>);

/// In a worker's copy, whose models have been added, leaves only its share with anything to do.
pub(in crate::scenario) fn keep_to_share(world: &mut World) {
    let Some(Share(brief, share)) = world.remove_resource() else { return };
    world.remove_resource::<Recording>();
    let others = (0..brief.deal.sizes().len()).filter(|&other| other != share);
    let others: Vec<_> = others.flat_map(|other| brief.deal.models(other)).collect();
    apart::withdraw(&others, world);
    for model in others {
        let entity = world.resource::<Network>().entity(model);
        world.entity_mut(entity).remove::<(ContinuousState, Guards)>();
    }
}

struct Worker {
    copy: Simulation,
    observed: Vec<Slot>,
    next: Tick,
    notices: usize,
}

/// Runs `share` until the end, a fault, or until nobody takes its batches.
pub(super) fn work(brief: Arc<Brief>, share: usize, batches: SyncSender<Batch>) {
    let hear = |log: Res<EventLog>, mut heard: ResMut<Heard>| heard.0.extend(log.entries());
    let built = brief.rebuild.build(|app| {
        app.insert_resource(Share(brief.clone(), share)).init_resource::<Heard>();
        app.add_systems(Pass, hear.in_set(Stage::Record));
    });
    let Some(mut copy) = built else { return };
    copy.world_mut().resource_mut::<Signals>().watch(brief.watched.iter().copied());
    let notices = copy.world().resource::<Notices>().all().len();
    let mut worker = Worker { copy, observed: brief.observed(share), next: Tick::ZERO, notices };
    loop {
        let end = brief.end.read().unwrap_or_else(PoisonError::into_inner);
        let mut batch = worker.stretch(*end, &brief.looks);
        brief.furthest.fetch_max(worker.copy.clock().now().0, Relaxed);
        let is_last = batch.fault.is_some() || batch.next > *end;
        drop(end);
        if is_last {
            batch.copy = Some(worker.copy);
            return drop(batches.send(batch));
        } else if batches.send(batch).is_err() {
            return;
        }
    }
}

impl Worker {
    fn stretch(&mut self, end: Tick, looks: &Looks) -> Batch {
        let (mut batch, deadline) = (Batch::default(), Instant::now() + STRETCH);
        while self.next <= end && batch.fault.is_none() && Instant::now() < deadline {
            let look = looks.from(self.next);
            match self.run(look.min(end), deadline) {
                Ok(reached) => self.next = reached.plus(1),
                Err(fault) => batch.fault = Some(fault),
            }
            if self.next > look {
                batch.looks.push((look, self.observed.iter().map(|&slot| self.copy.read(slot)).collect()));
            }
        }
        let world = self.copy.world_mut();
        batch.events = std::mem::take(&mut world.resource_mut::<Heard>().0);
        let mut signals = world.resource_mut::<Signals>();
        batch.jumps.extend(std::iter::from_fn(|| signals.take_jump(Tick::NEVER)));
        batch.notices = world.resource::<Notices>().all()[self.notices..].to_vec();
        self.notices += batch.notices.len();
        Batch { next: self.next, ..batch }
    }

    /// Runs through `target`, or through the tick that it is on at `deadline`. Returns which.
    fn run(&mut self, mut target: Tick, deadline: Instant) -> Result<Tick, Fault> {
        let mut passes = 0u32;
        while self.copy.work(Some(target))? {
            passes = passes.wrapping_add(1);
            if passes.is_multiple_of(8) && Instant::now() >= deadline {
                target = self.copy.clock().now().max(self.next);
            }
        }
        Ok(target)
    }
}
