//! Dynamic structure: models that add and remove models and couplings during a run.

mod edit;

use std::sync::Arc;

use bevy_ecs::prelude::*;
use portato_expr::Value;

use crate::atomic::{Atomic, Setup};
use crate::behaviour::Context;
use crate::builder::Builder;
use crate::change::Change;
use crate::model::Place;

pub(crate) use edit::{apply, run_events};

type BuildType = dyn Fn(&mut World, Place, &str, &[(String, Value)]) -> Result<(), String> + Send + Sync;

/// Builds an instance of a named type at a place, with values for its params. A scenario provides it.
#[doc(hidden)]
#[derive(Resource, Clone)]
pub struct NamedTypes(pub Arc<BuildType>);

/// Changes to the structure. They are made in order when the microstep ends, and one that cannot be
/// made is a fault.
///
/// Paths start in the coupled model that holds the acting one, which is itself called `self`. A port
/// without a dot is one of that coupled model's own.
impl Context<'_> {
    /// Adds a Rust model beside this one. `make` returns it after declaring its ports.
    pub fn add<M: Atomic>(
        &mut self,
        name: impl Into<String>,
        make: impl FnOnce(&mut Setup) -> M + Send + Sync + 'static,
    ) {
        let build = |world: &mut World, place| {
            Builder::new(world).atomic(place, make);
            Ok(())
        };
        self.request(Change::Add(name.into(), Box::new(build)));
    }

    /// Adds an instance of one of the scenario's `types` beside this model.
    pub fn add_instance(&mut self, name: impl Into<String>, ty: impl Into<String>, params: &[(&str, Value)]) {
        let params: Vec<_> = params.iter().map(|(name, value)| ((*name).to_owned(), value.clone())).collect();
        let ty = ty.into();
        let build = move |world: &mut World, place| {
            let types = world.get_resource::<NamedTypes>().ok_or("only a scenario has named types")?.clone();
            types.0(world, place, &ty, &params)
        };
        self.request(Change::Add(name.into(), Box::new(build)));
    }

    /// Removes a model, with all that is in it and all couplings to and from it.
    pub fn remove(&mut self, path: impl Into<String>) {
        self.request(Change::Remove(path.into()));
    }

    /// Couples two ports, as in `couple("self.job", "worker.job")`.
    pub fn couple(&mut self, from: impl Into<String>, to: impl Into<String>) {
        self.request(Change::Couple(from.into(), to.into()));
    }

    /// Removes the coupling between two ports. An input that followed a signal keeps its last value.
    pub fn decouple(&mut self, from: impl Into<String>, to: impl Into<String>) {
        self.request(Change::Decouple(from.into(), to.into()));
    }
}
