//! Merges what the workers hand on, and shows it to the observers of the original simulation.
//!
//! A fault or a warning depends on how far all other models have got. So when a worker meets one, all
//! give way to a single worker with every model, which starts over and meets it as one thread would.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, PoisonError, RwLock};

use bevy_ecs::prelude::World;
use portato_core::apart::{self, Deal, Screen};
use portato_core::{Fault, Horizon, Jump, Logged, Notices, Signals, Simulation, Slot, Tick};

use super::looks::Looks;
use super::worker::{self, Batch, Brief};
use crate::scenario::fork::Rebuild;

/// How many stretches a worker may be ahead of the others.
const LEAD: usize = 16;
/// As much as a main thread has, which has built the same scenario.
const STACK: usize = 8 << 20;

/// A worker, and what it has handed on that has yet to be shown.
struct Member {
    batches: Receiver<Batch>,
    observed: Vec<Slot>,
    next: Tick,
    events: VecDeque<Logged>,
    jumps: VecDeque<Jump>,
    looks: VecDeque<Vec<f64>>,
    fault: Option<Fault>,
    copy: Option<Simulation>,
}

pub(super) struct Crew {
    brief: Arc<Brief>,
    members: Vec<Member>,
    screen: Option<Screen>,
    /// The first tick that the observers have not seen.
    next: Tick,
}

/// Starts a worker for each share, unless the system has no threads to give.
fn hire(world: &World, deal: Deal, looks: Arc<Looks>, end: Tick) -> Option<(Arc<Brief>, Vec<Member>)> {
    let (rebuild, watched) = (Rebuild::of(world)?, apart::watched(world));
    let brief =
        Arc::new(Brief { rebuild, deal, looks, watched, end: RwLock::new(end), furthest: AtomicU64::new(0) });
    let member = |share| {
        let ((sender, batches), theirs) = (sync_channel(LEAD), brief.clone());
        let thread = std::thread::Builder::new().name(format!("models {share}")).stack_size(STACK);
        thread.spawn(move || worker::work(theirs, share, sender)).ok()?;
        let (next, events, jumps, looks, fault, copy) = Default::default();
        Some(Member { batches, observed: brief.observed(share), next, events, jumps, looks, fault, copy })
    };
    let members = (0..brief.deal.sizes().len()).map(member).collect::<Option<_>>()?;
    Some((brief, members))
}

impl Crew {
    /// Takes over a run whose observers have seen the ticks before `next`.
    pub(super) fn take_over(simulation: &mut Simulation, deal: Deal, next: Tick) -> Option<Crew> {
        let (end, world) = (simulation.clock().end()?, simulation.world_mut());
        let (brief, members) = hire(world, deal, Arc::new(Looks::of(world)?), end)?;
        let observed: Vec<Slot> = members.iter().flat_map(|member| &member.observed).copied().collect();
        Some(Crew { screen: Some(Screen::raise(&observed, world)), brief, members, next })
    }

    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    /// Has the run end on the first tick that no worker has passed.
    pub(super) fn end_soon(&self) {
        let mut end = self.brief.end.write().unwrap_or_else(PoisonError::into_inner);
        *end = Tick(self.brief.furthest.load(Relaxed).max(self.next.0.saturating_sub(1))).min(*end);
    }

    /// Takes in one batch. Returns false once the simulation has its models back.
    pub(super) fn work(&mut self, simulation: &mut Simulation) -> bool {
        let alone = self.members.len() == 1;
        let running = self.members.iter_mut().filter(|member| member.copy.is_none());
        let Some(member) = running.min_by_key(|member| member.next) else {
            self.conclude(simulation);
            return false;
        };
        let Ok(batch) = member.batches.recv() else { return give_up(simulation) };
        if !alone && (batch.fault.is_some() || !batch.notices.is_empty()) {
            let end = *self.brief.end.read().unwrap_or_else(PoisonError::into_inner);
            return self.start_over(1, end, simulation);
        }
        // After a fault of the observers, the workers are only retracing their steps.
        let halted = simulation.world().resource::<Horizon>().fault().is_some();
        let mut notices = simulation.world_mut().resource_mut::<Notices>();
        batch.notices.iter().filter(|_| !halted).for_each(|notice| notices.push(notice));
        member.take_in(batch, self.next);

        let ready = self.members.iter().map(|member| member.next).min().unwrap_or_default();
        while self.next < ready {
            if self.show_more(ready, simulation).is_err() {
                return self.start_over(self.members.len(), Tick(self.next.0 - 1), simulation);
            }
        }
        true
    }

    fn start_over(&mut self, shares: usize, end: Tick, simulation: &mut Simulation) -> bool {
        self.members.clear();
        let world = simulation.world();
        let deal = if shares == 1 { self.brief.deal.merged() } else { self.brief.deal.clone() };
        let Some(hired) = hire(world, deal, self.brief.looks.clone(), end) else {
            return give_up(simulation);
        };
        (self.brief, self.members) = hired;
        true
    }

    /// Shows the observers the ticks up to their next look, but none from `ready` on.
    fn show_more(&mut self, ready: Tick, simulation: &mut Simulation) -> Result<(), Fault> {
        let look = self.brief.looks.from(self.next);
        self.next = look.plus(1).min(ready);
        self.show_messages(self.next, simulation.world_mut());
        let mut signals = simulation.world_mut().resource_mut::<Signals>();
        for member in self.members.iter_mut().filter(|_| look < ready) {
            let values = member.looks.pop_front().unwrap_or_default();
            member.observed.iter().zip(values).for_each(|(&slot, value)| signals.set_private(slot, value));
        }
        while simulation.work(Some(Tick(self.next.0 - 1)))? {}
        Ok(())
    }

    fn show_messages(&mut self, bound: Tick, world: &mut World) {
        let (mut events, mut jumps) = (Vec::new(), Vec::new());
        for member in &mut self.members {
            events.extend(std::iter::from_fn(|| member.events.pop_front_if(|event| event.tick < bound)));
            jumps.extend(std::iter::from_fn(|| member.jumps.pop_front_if(|jump| jump.tick < bound)));
        }
        if let Some(screen) = &self.screen {
            screen.show(events, jumps, world);
        }
    }

    fn conclude(&mut self, simulation: &mut Simulation) {
        let fault = self.members.iter_mut().find_map(|member| member.fault.take());
        // What a fault has cut short is left.
        self.show_messages(Tick::NEVER, simulation.world_mut());
        let world = simulation.world_mut();
        let faulted = fault.map(|fault| world.resource_mut::<Horizon>().halt(fault)).is_some();
        let copies = self.members.iter_mut().filter_map(|member| member.copy.as_mut());
        let mut copies: Vec<_> = copies.map(Simulation::world_mut).collect();
        self.screen.take().into_iter().for_each(|screen| screen.lower(&self.brief.deal, &mut copies, world));
        if faulted {
            // This pass records it. The fault stays with the simulation.
            let _ = simulation.work(None);
        }
    }
}

fn give_up(simulation: &mut Simulation) -> bool {
    let fault =
        Fault::new(simulation.clock().seconds(), [], "a thread could not run its share of the models");
    simulation.world_mut().resource_mut::<Horizon>().halt(fault.help("run on one thread (`--threads 1`)"));
    false
}

impl Member {
    /// Keeps what a batch has from the tick `from` on.
    fn take_in(&mut self, batch: Batch, from: Tick) {
        self.events.extend(batch.events.into_iter().filter(|event| event.tick >= from));
        self.jumps.extend(batch.jumps.into_iter().filter(|jump| jump.tick >= from));
        self.looks.extend(batch.looks.into_iter().filter(|look| look.0 >= from).map(|look| look.1));
        (self.next, self.fault, self.copy) = (batch.next, batch.fault, batch.copy);
    }
}
