//! Runs one step of a microstep on a batch of models of one kind.

use std::any::TypeId;

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryState;

use super::agenda::{Agenda, IMMINENT, Record};
use super::mail::{Inputs, NONE, Outputs};
use super::observed::Observers;
use super::{Kernel, Trouble};
use crate::behaviour::{Behaviour, Context, Examination};
use crate::checkpoint::{Archive, Private, State};
use crate::network::ModelId;
use crate::time::Tick;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Start,
    Output,
    Transition,
    Examine(Examination),
}

pub(super) trait Driver: Send + Sync {
    /// Runs `step` on `agenda.acting[from..to]`, for as long as the models are of this kind.
    /// Returns where it stopped.
    fn run(&mut self, step: Step, from: usize, to: usize, world: &mut World, kernel: &mut Kernel) -> usize;

    fn last_action(&self, world: &World, entity: Entity) -> Option<String>;

    fn access(&self) -> Access;
}

/// Borrows the behaviour of a model from its entity.
pub(super) type Access = fn(&mut World, Entity) -> Option<&mut dyn AnyBehaviour>;

/// What checkpoints ask of a [`Behaviour`] whose type is not known.
pub(crate) trait AnyBehaviour {
    fn due(&self) -> Tick;
    fn save(&mut self, archive: &mut Archive) -> Result<State, String>;
    fn restore(&mut self, state: &State, archive: &mut Archive) -> Result<(), String>;
    fn private(&self) -> Vec<Private>;
}

impl<B: Behaviour> AnyBehaviour for B {
    fn due(&self) -> Tick {
        Behaviour::due(self)
    }

    fn save(&mut self, archive: &mut Archive) -> Result<State, String> {
        Behaviour::save(self, archive)
    }

    fn restore(&mut self, state: &State, archive: &mut Archive) -> Result<(), String> {
        Behaviour::restore(self, state, archive)
    }

    fn private(&self) -> Vec<Private> {
        Behaviour::private(self)
    }
}

/// A driver for each type of [`Behaviour`] in the world.
#[derive(Resource, Default)]
pub(crate) struct Drivers(pub(super) Vec<(TypeId, Box<dyn Driver>)>);

impl Drivers {
    /// How to reach the behaviour of `model`, if it has one.
    pub(crate) fn access(model: ModelId, world: &World) -> Option<Access> {
        let driver = world.resource::<Agenda>().records[model.0 as usize].driver;
        world.resource::<Drivers>().0.get(usize::from(driver)).map(|(_, driver)| driver.access())
    }

    pub(crate) fn index_of<B: Behaviour>(world: &mut World) -> u16 {
        let known = world.resource::<Drivers>().0.iter().position(|(ty, _)| *ty == TypeId::of::<B>());
        known.unwrap_or_else(|| {
            let driver = Box::new(Batch::<B>(world.query()));
            let driver = Observers::wrap(world, driver);
            let drivers = &mut world.resource_mut::<Drivers>().into_inner().0;
            drivers.push((TypeId::of::<B>(), driver));
            drivers.len() - 1
        }) as u16
    }
}

struct Batch<B: Behaviour>(QueryState<&'static mut B>);

impl<B: Behaviour> Driver for Batch<B> {
    fn run(&mut self, step: Step, from: usize, to: usize, world: &mut World, kernel: &mut Kernel) -> usize {
        let mut query = self.0.query_mut(world);
        let Kernel { clock, agenda, signals, routes, log, transitions, trouble, current } = kernel;
        let mut context = Context::new(*clock, signals);
        let kind = agenda.records[agenda.acting[from].0 as usize].driver;
        for at in from..to {
            let model = agenda.acting[at];
            let Record { entity, driver, first_port, mail, marks, .. } = agenda.records[model.0 as usize];
            if driver != kind {
                return at;
            }
            let Ok(mut behaviour) = query.get_mut(entity) else {
                *trouble = Some(Trouble::Model(model, "its entity is gone".to_owned(), None));
                return to;
            };
            let behaviour = behaviour.bypass_change_detection();
            *current = model;
            match step {
                Step::Start => behaviour.start(&mut context),
                Step::Output => {
                    let when = (clock.now(), clock.microstep());
                    let mut outputs = Outputs { agenda, routes, log, first_port, when, nan: None };
                    behaviour.output(&mut outputs, &mut context);
                    if let Some(troubled) = check_outputs(model, &outputs).filter(|_| !context.has_failed()) {
                        *trouble = Some(troubled);
                        return to;
                    }
                }
                Step::Transition => {
                    let record = &mut agenda.records[model.0 as usize];
                    (record.mail[0], record.marks) = (NONE, marks & !IMMINENT);
                    let inputs = Inputs { mail: &agenda.mail, first: mail[0] };
                    behaviour.transition(marks & IMMINENT != 0, &inputs, &mut context);
                }
                Step::Examine(examination) => behaviour.examine(examination, &mut context),
            }
            if let Some(fault) = context.fault.take() {
                *trouble = Some(Trouble::Model(model, fault.0, fault.1));
                return to;
            }
            if !context.changes.is_empty() {
                agenda.queue_changes(model, &mut context.changes);
            }
            if step != Step::Output {
                let taken = std::mem::take(&mut context.transitions);
                agenda.records[model.0 as usize].transitions += taken;
                *transitions += taken;
                agenda.schedule(model, Behaviour::due(behaviour), clock.now());
                if std::mem::take(&mut context.wants_examination) {
                    agenda.request_examination(model);
                }
            }
        }
        to
    }

    fn last_action(&self, world: &World, entity: Entity) -> Option<String> {
        world.get::<B>(entity)?.last_action()
    }

    fn access(&self) -> Access {
        |world, entity| Some(world.get_mut::<B>(entity)?.into_inner())
    }
}

/// More messages than this in one microstep would exhaust memory.
const MOST_MESSAGES: usize = 1 << 25;

#[inline]
fn check_outputs(model: ModelId, outputs: &Outputs) -> Option<Trouble> {
    if outputs.agenda.mail.len() > MOST_MESSAGES {
        let message = format!("more than {MOST_MESSAGES} messages were sent in one microstep");
        let help = "look for a zero-time loop in which each message causes several";
        return Some(Trouble::Model(model, message, Some(help.to_owned())));
    }
    outputs.nan.map(|port| Trouble::NanMessage(model, port))
}
