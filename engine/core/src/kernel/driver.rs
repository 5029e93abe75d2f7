//! Gives the kernel the models of one kind, out of the world.

use std::any::{Any, TypeId};

use bevy_ecs::change_detection::ContiguousMut;
use bevy_ecs::component::StorageType;
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryState;
use smallvec::SmallVec;

use super::Kernel;
use super::act::{Stop, Table};
use super::observed::Observers;
use crate::agenda::{Agenda, NONE};
use crate::archive::{Archive, Private, State};
use crate::behaviour::{Behaviour, Examination};
use crate::id::ModelId;
use crate::model::Model;
use crate::time::Tick;
use crate::trouble::Trouble;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Start,
    Output,
    Transition,
    Examine(Examination),
}

pub(super) trait Driver: Send + Sync {
    /// Has the model at the kernel's cursor take its step, and unless it is to act `alone`, all that come
    /// after it until one is of another kind.
    fn run(&mut self, world: &mut World, kernel: &mut Kernel, alone: bool);

    fn last_action(&self, world: &World, entity: Entity) -> Option<String>;

    fn access(&self) -> Access;
}

/// Borrows the behaviour of a model from its entity.
pub(super) type Access = fn(&mut World, Entity) -> Option<&mut dyn AnyBehaviour>;

/// What checkpoints ask of a [`Behaviour`] whose type is not known.
pub(crate) trait AnyBehaviour: Any {
    fn due(&self) -> Tick;
    fn save(&mut self, archive: &mut Archive) -> Result<State, String>;
    fn restore(&mut self, state: &State, archive: &mut Archive) -> Result<(), String>;
    fn private(&self) -> Vec<Private>;
    /// Trades places with another of the same type.
    fn swap(&mut self, other: &mut dyn AnyBehaviour);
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

    fn swap(&mut self, other: &mut dyn AnyBehaviour) {
        (other as &mut dyn Any).downcast_mut().into_iter().for_each(|other| std::mem::swap(self, other));
    }
}

/// A driver for each type of [`Behaviour`] in the world.
#[derive(Resource, Default)]
pub(crate) struct Drivers(pub(super) Vec<(TypeId, Box<dyn Driver>)>);

impl Drivers {
    /// Works until the kernel's pass is over.
    pub(super) fn run(&mut self, world: &mut World, kernel: &mut Kernel) {
        while kernel.seek() {
            let record = &mut kernel.agenda.records[kernel.agenda.acting[kernel.done].0 as usize];
            match self.0.get_mut(usize::from(record.driver)) {
                Some((_, driver)) => driver.run(world, kernel, false),
                None => (record.mail, kernel.done) = (NONE, kernel.done + 1),
            }
        }
    }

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

struct Batch<B: Behaviour>(QueryState<(&'static Model, &'static mut B)>);

impl<B: Behaviour> Driver for Batch<B> {
    fn run(&mut self, world: &mut World, kernel: &mut Kernel, alone: bool) {
        const { assert!(matches!(B::STORAGE_TYPE, StorageType::Table), "a behaviour is kept in a table") };
        loop {
            let columns = self.0.query_mut(&mut *world).contiguous_iter_inner().into_iter().flatten();
            let mut tables: SmallVec<[Table<B>; 4]> = columns
                .map(|(models, column)| (models, ContiguousMut::bypass_change_detection_split(column).0))
                .collect();
            let Err(Stop::Moved(model)) = kernel.act(&mut tables, alone) else { return };
            drop(tables);
            if !kernel.find_row(model, world) {
                return kernel.abandon(Trouble::Model(model, "its entity is gone".to_owned(), None));
            }
        }
    }

    fn last_action(&self, world: &World, entity: Entity) -> Option<String> {
        world.get::<B>(entity)?.last_action()
    }

    fn access(&self) -> Access {
        |world, entity| Some(world.get_mut::<B>(entity)?.into_inner())
    }
}
