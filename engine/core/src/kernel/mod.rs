//! The event kernel: Parallel DEVS microsteps on a flattened network.

mod act;
mod driver;
mod microstep;
mod observed;
mod prefetch;
mod trace;

use std::mem::{replace, take};

use bevy_ecs::prelude::*;

use crate::agenda::{Agenda, EventLog, NO_DRIVER};
use crate::behaviour::Context;
use crate::fault::Fault;
use crate::horizon::{Horizon, Lane};
use crate::id::ModelId;
use crate::network::{Network, Routes};
use crate::panics::contain;
use crate::signals::{Extent, Signals};
use crate::stats::Stats;
use crate::time::{Clock, Tick};
use crate::trouble::Trouble;

pub(crate) use driver::Drivers;
use driver::Step;
pub(crate) use observed::{Observer, Observers};
pub(crate) use trace::Tracer;

/// The resources that microsteps work on, taken out of the world while models are borrowed from it.
struct Kernel<'a> {
    context: Context<'a>,
    agenda: Agenda,
    routes: Routes,
    log: EventLog,
    /// The step being taken, unless the pass is over. `agenda.acting[done..end]` have yet to take it.
    step: Option<Step>,
    done: usize,
    end: usize,
    /// The first tick that the pass may not reach.
    bound: Tick,
    actions: usize,
    transitions: u64,
    messages: u64,
    trouble: Option<Trouble>,
}

/// Lets every model take up its initial state.
pub(crate) fn start(world: &mut World) {
    world.resource_mut::<Agenda>().started = true;
    if let Some(slot) = world.resource::<Signals>().first_nan(Extent::default()) {
        let fault = Trouble::NanSignal(slot).explain(world);
        return world.resource_mut::<Horizon>().halt(fault);
    }
    start_from(ModelId::ROOT, world);
}

/// Lets the models from `first` on take up their initial states.
pub(crate) fn start_from(first: ModelId, world: &mut World) {
    work(world, |kernel| {
        let records = kernel.agenda.records[first.0 as usize..].iter().zip(first.0..);
        kernel.agenda.acting =
            records.filter(|(record, _)| record.driver != NO_DRIVER).map(|(_, id)| ModelId(id)).collect();
        kernel.begin(Step::Start);
    });
}

/// Runs microsteps until it is another lane's turn. Returns whether it has stopped early, for the structure
/// to be changed.
pub(crate) fn run(world: &mut World) -> bool {
    let horizon = world.resource::<Horizon>();
    if !horizon.is_turn_of(Lane::EVENTS) {
        return false;
    }
    let (next, bound) = (horizon.due(Lane::EVENTS), horizon.bound(Lane::EVENTS));
    work(world, |kernel| {
        kernel.bound = bound;
        kernel.advance_to(next);
        kernel.begin_microstep();
    })
}

/// Takes the step that `begin` sets up, and all that follow from it. Returns whether a model has asked for
/// the structure to be changed.
fn work(world: &mut World, begin: impl FnOnce(&mut Kernel)) -> bool {
    let mut drivers = take(&mut *world.resource_mut::<Drivers>());
    let mut signals = replace(&mut *world.resource_mut(), Signals::vacant());
    let mut kernel = Kernel {
        context: Context::new(*world.resource(), &mut signals),
        agenda: take(&mut *world.resource_mut()),
        routes: take(&mut *world.resource_mut()),
        log: take(&mut *world.resource_mut()),
        step: None,
        done: 0,
        end: 0,
        bound: Tick::ZERO,
        actions: 0,
        transitions: 0,
        messages: 0,
        trouble: None,
    };
    begin(&mut kernel);
    if let Err(panic) = contain(|| drivers.run(world, &mut kernel)) {
        let model = kernel.agenda.acting.get(kernel.done).copied().unwrap_or(ModelId::ROOT);
        kernel.trouble = Some(Trouble::panic(model, &panic));
    }

    let Kernel {
        context: Context { clock, .. },
        mut agenda,
        routes,
        log,
        transitions,
        messages,
        trouble,
        ..
    } = kernel;
    let restructuring = !agenda.changes.is_empty();
    let (next, changed) = (agenda.next(clock.now()), signals.has_journal());
    *world.resource_mut() = clock;
    *world.resource_mut() = agenda;
    *world.resource_mut() = signals;
    *world.resource_mut() = routes;
    *world.resource_mut() = log;
    *world.resource_mut() = drivers;
    let stats = world.resource_mut::<Stats>().into_inner();
    stats.transitions += transitions;
    stats.messages += messages;
    let fault = trouble.map(|trouble| trouble.explain(world));
    let mut horizon = world.resource_mut::<Horizon>();
    horizon.set_due(Lane::EVENTS, next);
    horizon.wake(Lane::SETTLE, if changed { clock.now() } else { Tick::NEVER });
    fault.into_iter().for_each(|fault| horizon.halt(fault));
    restructuring
}

impl Trouble {
    #[cold]
    fn explain(self, world: &World) -> Fault {
        const NAMED: usize = 8;
        let (network, agenda) = (world.resource::<Network>(), world.resource::<Agenda>());
        let running_away = matches!(self, Trouble::Runaway);
        let mut fault = self.fault(network, world.resource::<Clock>().seconds());
        if running_away {
            let visible = agenda.suspects.models.iter().filter(|&&model| !network.is_hidden(model));
            for &model in visible.take(NAMED) {
                let (record, path) = (&agenda.records[model.0 as usize], network.path(model));
                let driver = world.resource::<Drivers>().0.get(usize::from(record.driver));
                if let Some(action) =
                    driver.and_then(|(_, driver)| driver.last_action(world, network.entity(model)))
                {
                    fault.message += &format!("; `{path}` takes {action}");
                }
                fault.models.push(path);
            }
            fault = fault.help(
                "put a delay in the loop, or a condition that ends it; a delay under half a tick counts as 0",
            );
        }
        fault
    }
}
