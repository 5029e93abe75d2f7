//! Drivers that wrap the real ones, to time or to trace each model.

use std::sync::{Arc, Mutex, PoisonError};

use bevy_ecs::prelude::*;

use super::Kernel;
use super::driver::{Access, Driver, Drivers};
use super::trace::Tracer;
use crate::network::Network;
use crate::probe::{Probes, Zone};

/// Something that looks at every step of every model.
#[derive(Clone)]
pub(crate) enum Observer {
    Probes(Probes),
    Tracer(Arc<Mutex<Tracer>>),
}

/// The observers so far, for the drivers of models that are added during the run.
#[derive(Resource, Default)]
pub(crate) struct Observers(Vec<Observer>);

impl Observers {
    pub(super) fn wrap(world: &World, driver: Box<dyn Driver>) -> Box<dyn Driver> {
        let observers = world.get_resource::<Observers>().into_iter().flat_map(|all| &all.0);
        observers.fold(driver, |driver, observer| observer.wrap(driver))
    }
}

impl Observer {
    pub(crate) fn install(self, world: &mut World) {
        let drivers = &mut world.resource_mut::<Drivers>().into_inner().0;
        *drivers = drivers.drain(..).map(|(ty, driver)| (ty, self.wrap(driver))).collect();
        world.get_resource_or_init::<Observers>().0.push(self);
    }

    fn wrap(&self, inner: Box<dyn Driver>) -> Box<dyn Driver> {
        Box::new(Observed { inner, observer: self.clone() })
    }
}

struct Observed {
    inner: Box<dyn Driver>,
    observer: Observer,
}

impl Driver for Observed {
    fn run(&mut self, world: &mut World, kernel: &mut Kernel, _: bool) {
        let (model, access) = (kernel.agenda.acting[kernel.done], self.inner.access());
        let mut act = |world: &mut World, kernel: &mut Kernel| self.inner.run(world, kernel, true);
        match &self.observer {
            Observer::Probes(probes) => {
                let kind = world.resource::<Network>().ports(model).layout.kind;
                probes.measure(Zone::Model(model, kind), || act(world, kernel))
            }
            Observer::Tracer(tracer) => {
                let mut tracer = tracer.lock().unwrap_or_else(PoisonError::into_inner);
                tracer.follow((model, access), world, kernel, act)
            }
        }
    }

    fn last_action(&self, world: &World, entity: Entity) -> Option<String> {
        self.inner.last_action(world, entity)
    }

    fn access(&self) -> Access {
        self.inner.access()
    }
}
