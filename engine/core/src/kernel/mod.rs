//! The event kernel: Parallel DEVS microsteps on a flattened network.

mod agenda;
mod driver;
mod mail;
mod observed;
mod runaway;
mod select;
mod trace;

use std::mem::{replace, take};

use bevy_ecs::prelude::*;

use crate::behaviour::Examination;
use crate::fault::Fault;
use crate::horizon::{Horizon, Lane};
use crate::network::{ModelId, Network, Routes};
use crate::panics::contain;
use crate::signals::{Extent, Signals, Slot};
use crate::simulation::Stats;
use crate::structure;
use crate::time::{Clock, Tick};

pub use agenda::Agenda;
pub(crate) use driver::Drivers;
use driver::Step;
pub use mail::{EventLog, Inputs, Logged, Outputs};
pub(crate) use observed::Observer;
pub(crate) use trace::Tracer;

/// Actions in one pass, after which the kernel lets the log be written and the caller look in.
const PASS_ACTIONS: usize = 1 << 14;

/// A fault, before the names have been looked up.
pub(crate) enum Trouble {
    Model(ModelId, String, Option<String>),
    NanMessage(ModelId, u32),
    NanSignal(Slot),
    Runaway,
}

/// The resources that microsteps work on, taken out of the world while models are borrowed from it.
struct Kernel {
    clock: Clock,
    agenda: Agenda,
    signals: Signals,
    routes: Routes,
    log: EventLog,
    transitions: u64,
    trouble: Option<Trouble>,
    /// The model that acts, to be blamed for a panic.
    current: ModelId,
}

/// Lets every model take up its initial state.
pub(crate) fn start(world: &mut World) {
    world.resource_mut::<Agenda>().started = true;
    if let Some(slot) = world.resource::<Signals>().first_nan(Extent::default()) {
        let fault = Trouble::NanSignal(slot).explain(world);
        return world.resource_mut::<Horizon>().halt(fault);
    }
    start_from(ModelId::ROOT, world);
    structure::apply(world);
}

/// Lets the models from `first` on take up their initial states.
pub(crate) fn start_from(first: ModelId, world: &mut World) {
    with_kernel(world, |world, drivers, kernel| {
        let records = kernel.agenda.records[first.0 as usize..].iter().zip(first.0..);
        kernel.agenda.acting = records
            .filter(|(record, _)| record.driver != agenda::NO_DRIVER)
            .map(|(_, id)| ModelId(id))
            .collect();
        kernel.run(Step::Start, world, drivers);
        kernel.commit();
    });
}

/// The system of the transitions stage: runs microsteps until it is another lane's turn.
pub(crate) fn run(world: &mut World) {
    let horizon = world.resource::<Horizon>();
    if !horizon.is_turn_of(Lane::EVENTS) {
        return;
    }
    let (mut next, mut bound) = (horizon.due(Lane::EVENTS), horizon.bound(Lane::EVENTS));
    let (mut messages, mut restructuring) = (0, false);
    with_kernel(world, |world, drivers, kernel| {
        let mut actions = 0;
        while next < bound && actions < PASS_ACTIONS && kernel.trouble.is_none() {
            if next > kernel.clock.now() {
                kernel.agenda.activity = 0;
                kernel.clock.advance_to(next);
            }
            let (acted, sent) = kernel.microstep(world, drivers);
            actions += acted + 1;
            messages += sent as u64;
            if !kernel.agenda.changes.is_empty() {
                restructuring = true;
                break;
            } else if kernel.signals.has_journal() {
                // The solvers' curves may no longer hold after this instant.
                bound = next.plus(1);
            }
            next = kernel.agenda.next(next);
        }
    });
    world.resource_mut::<Stats>().messages += messages;
    if restructuring {
        structure::apply(world);
    }
}

fn with_kernel(world: &mut World, work: impl FnOnce(&mut World, &mut Drivers, &mut Kernel)) {
    let mut drivers = take(&mut *world.resource_mut::<Drivers>());
    let mut kernel = Kernel {
        clock: *world.resource(),
        agenda: take(&mut *world.resource_mut()),
        signals: replace(&mut *world.resource_mut(), Signals::vacant()),
        routes: take(&mut *world.resource_mut()),
        log: take(&mut *world.resource_mut()),
        transitions: 0,
        trouble: None,
        current: ModelId::ROOT,
    };
    if let Err(panic) = contain(|| work(world, &mut drivers, &mut kernel)) {
        kernel.trouble = Some(Trouble::panic(kernel.current, &panic));
    }

    let Kernel { clock, agenda, signals, routes, log, transitions, trouble, .. } = kernel;
    let (next, changed) = (agenda.next(clock.now()), signals.has_journal());
    *world.resource_mut() = clock;
    *world.resource_mut() = agenda;
    *world.resource_mut() = signals;
    *world.resource_mut() = routes;
    *world.resource_mut() = log;
    *world.resource_mut() = drivers;
    world.resource_mut::<Stats>().transitions += transitions;
    let fault = trouble.map(|trouble| trouble.explain(world));
    let mut horizon = world.resource_mut::<Horizon>();
    horizon.set_due(Lane::EVENTS, next);
    horizon.wake(Lane::SETTLE, if changed { clock.now() } else { Tick::NEVER });
    fault.into_iter().for_each(|fault| horizon.halt(fault));
}

impl Kernel {
    /// Returns how many models acted and how many messages were delivered.
    #[inline]
    fn microstep(&mut self, world: &mut World, drivers: &mut Drivers) -> (usize, usize) {
        self.agenda.gather(self.clock.now());
        self.run(Step::Output, world, drivers);
        self.agenda.deliver_injected();
        self.run(Step::Transition, world, drivers);
        let counts = (self.agenda.acting.len(), self.agenda.mail.len());
        self.agenda.mail.clear();
        let mut running_away = self.agenda.is_running_away(&self.clock);
        self.commit();

        if self.agenda.gather_unexamined() {
            self.run(Step::Examine(Examination::Fire), world, drivers);
            running_away |= self.agenda.is_running_away(&self.clock);
            self.commit();
            if self.agenda.gather_unexamined() {
                self.run(Step::Examine(Examination::Rearm), world, drivers);
            }
        }
        if running_away {
            self.trouble.get_or_insert(Trouble::Runaway);
        }
        self.clock.end_microstep();
        counts
    }

    /// Runs `step` on the models that are in `acting` now, a batch of one kind at a time.
    #[inline]
    fn run(&mut self, step: Step, world: &mut World, drivers: &mut Drivers) {
        let (mut done, all) = (0, self.agenda.acting.len());
        while done < all && self.trouble.is_none() {
            let record = &mut self.agenda.records[self.agenda.acting[done].0 as usize];
            done = match drivers.0.get_mut(usize::from(record.driver)) {
                Some((_, driver)) => driver.run(step, done, all, world, self),
                None => {
                    record.mail[0] = mail::NONE;
                    done + 1
                }
            };
        }
    }

    #[inline]
    fn commit(&mut self) {
        if self.signals.has_writes()
            && self.trouble.is_none()
            && let Err(slot) =
                self.signals.commit(self.clock.now(), |model| self.agenda.request_examination(model))
        {
            self.trouble = Some(Trouble::NanSignal(slot));
        }
    }
}

impl Trouble {
    pub(crate) fn panic(model: ModelId, panic: &str) -> Trouble {
        Trouble::Model(model, format!("the model {panic}"), None)
    }

    /// The fault, for trouble that has no need of the models themselves.
    pub(crate) fn fault(self, network: &Network, time: f64) -> Fault {
        match self {
            Trouble::Model(model, message, help) => {
                Fault { help, ..Fault::new(time, [network.path(model)], message) }
            }
            Trouble::NanMessage(model, index) => {
                let port = network.port_path(network.ports(model).id(index));
                Fault::new(
                    time,
                    [network.path(model)],
                    format!("the message on `{port}` is not a number (NaN)"),
                )
            }
            Trouble::NanSignal(slot) => network.nan_fault(slot, time),
            Trouble::Runaway => {
                Fault::new(time, [], "a zero-time loop: events keep causing each other and time stands still")
            }
        }
    }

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
                if let Some(action) = driver.and_then(|(_, driver)| driver.last_action(world, record.entity))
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
