//! What it takes to run the independent parts of a network in copies of its world.
//!
//! The copies are built as the original was, so models and their slots have the same numbers in all.

mod deal;

use bevy_ecs::prelude::*;

pub use deal::Deal;

use crate::agenda::{Agenda, EventLog, Logged};
use crate::horizon::{Horizon, Lane};
use crate::id::ModelId;
use crate::kernel::{Drivers, Observers};
use crate::network::Network;
use crate::signals::{Jump, Masked, Signals, Slot};
use crate::stage::Link;
use crate::stats::Stats;
use crate::time::{Clock, Tick};

/// Whether a world is as it was built, with nobody looking at its models' steps, so that a copy would do.
pub fn is_untouched(world: &mut World) -> bool {
    let mut agenda = world.resource_mut::<Agenda>();
    let agenda = &mut *agenda;
    let idle = !agenda.started && agenda.next(Tick::ZERO) == Tick::NEVER;
    idle && !world.resource::<Signals>().has_writes() && !world.contains_resource::<Observers>()
}

/// Keeps `models` of a copy from ever acting.
pub fn withdraw(models: &[ModelId], world: &mut World) {
    world.resource_scope(|world, mut agenda: Mut<Agenda>| {
        agenda.link(world.resource());
        models.iter().for_each(|&model| agenda.retire(model));
    });
}

/// The slots whose jumps are [kept](Signals::watch).
pub fn watched(world: &World) -> Vec<Slot> {
    world.resource::<Signals>().watched()
}

/// An original whose models stand still, and whose observers are shown what the copies have done.
#[derive(Debug)]
pub struct Screen(Masked);

impl Screen {
    /// Stops the models. Each of the `observed` slots holds what it is [given](Signals::set_private).
    pub fn raise(observed: &[Slot], world: &mut World) -> Screen {
        world.resource_mut::<Agenda>().started = true;
        world.resource_mut::<Horizon>().keep_only_observers();
        Screen(world.resource_mut::<Signals>().mask(observed))
    }

    /// Has the next pass find these, in the order in which one world would have made them.
    pub fn show(&self, mut events: Vec<Logged>, mut jumps: Vec<Jump>, world: &mut World) {
        events.sort_by_key(|event| (event.tick, event.microstep, event.sender));
        jumps.sort_by_key(|jump| jump.tick);
        world.resource_mut::<EventLog>().extend(events);
        world.resource_mut::<Signals>().add_jumps(jumps);
    }

    /// Takes over the models of each share from its copy. All have reached the same tick.
    pub fn lower(self, deal: &Deal, copies: &mut [&mut World], world: &mut World) {
        let clocks = copies.iter().map(|copy| *copy.resource::<Clock>());
        let Some(clock) = clocks.max_by_key(Clock::microstep) else { return };
        let mut stats = Stats::default();
        world.resource_mut::<Signals>().unmask(self.0);
        for (copy, share) in copies.iter_mut().zip(0..) {
            world.resource_mut::<Signals>().adopt(copy.resource(), deal.slots(share));
            deal.models(share).for_each(|model| _ = adopt(model, copy, world, clock.now()));
            let Stats { transitions, messages, solver_steps, solver_restarts } = *copy.resource();
            stats.transitions += transitions;
            stats.messages += messages;
            stats.solver_steps += solver_steps;
            stats.solver_restarts += solver_restarts;
        }
        (*world.resource_mut(), *world.resource_mut()) = (clock, stats);

        // The solvers start afresh if the run is to go on, as after a checkpoint.
        if world.resource::<Horizon>().fault().is_none() && clock.end() != Some(clock.now()) {
            let next = world.resource_mut::<Agenda>().next(clock.now());
            world.resource_mut::<Horizon>().set_due(Lane::EVENTS, next);
            world.run_schedule(Link);
        }
    }
}

fn adopt(model: ModelId, copy: &mut World, world: &mut World, now: Tick) -> Option<()> {
    let access = Drivers::access(model, world)?;
    let [ours, theirs] = [&*world, &*copy].map(|world| world.resource::<Network>().entity(model));
    let behaviour = access(world, ours)?;
    behaviour.swap(access(copy, theirs)?);
    let due = behaviour.due();
    let mut agenda = world.resource_mut::<Agenda>();
    agenda.set_transitions(model, copy.resource::<Agenda>().transitions(model));
    agenda.schedule(model, due, now);
    Some(())
}
