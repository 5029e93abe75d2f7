//! Builds instances of the scenario's named types during a run.

use std::sync::{Arc, Mutex, PoisonError};

use bevy_ecs::prelude::*;
use portato_continuous::Solver;
use portato_core::{Builder, Clock, NamedTypes, Network, Place};
use portato_expr::Value;
use rustc_hash::FxHashMap;

use super::Scenario;
use crate::constant::Names;
use crate::definer::Definer;
use crate::error::{LoadError, Span};
use crate::settings::Settings;
use crate::site::{Blueprint, Origins, Overrides, Site};
use crate::syntax::Text;

/// What a type sees of the scenario, wherever it is used.
pub(super) struct Globals {
    pub(super) scenario: Scenario,
    pub(super) settings: Settings,
    pub(super) names: Names,
    pub(super) values: Vec<f64>,
    pub(super) solver: Solver,
    pub(super) defined: Mutex<FxHashMap<String, Arc<dyn Blueprint>>>,
}

impl Globals {
    pub(super) fn offer(self, world: &mut World) {
        world.insert_resource(NamedTypes(Arc::new(move |world, place, ty, params| {
            self.build(world, place, ty, params).map_err(|error| match error.help {
                Some(help) => format!("{}; {help}", error.message),
                None => error.message,
            })
        })));
    }

    fn blueprint(&self, world: &mut World, ty: &str) -> Result<Arc<dyn Blueprint>, LoadError> {
        let mut defined = self.defined.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(blueprint) = defined.get(ty) {
            return Ok(blueprint.clone());
        }
        let resolution = world.resource::<Clock>().resolution();
        let symbols = world.resource_mut::<Network>().into_inner().symbols_mut();
        let mut definer = Definer::new(&self.scenario.types, &self.scenario.sources, symbols);
        (definer.names, definer.globals, definer.resolution) =
            (self.names.clone(), self.values.len(), resolution);
        definer
            .named(&Text::from(ty))
            .inspect(|blueprint| drop(defined.insert(ty.to_owned(), blueprint.clone())))
    }

    fn build(
        &self,
        world: &mut World,
        place: Place,
        ty: &str,
        params: &[(String, Value)],
    ) -> Result<(), LoadError> {
        let blueprint = self.blueprint(world, ty)?;
        let declared = blueprint.params().map_or(&[][..], |params| &params.0);
        let mut site = Site::new(Builder::new(world), &self.settings);
        (site.values, site.globals, site.solver) = (self.values.clone(), self.values.len(), self.solver);
        site.origins = Origins::ignored();

        let (mut overrides, refusal) = (Overrides::default(), |message| LoadError::new(Span::NONE, message));
        for (name, value) in params {
            let Some(index) = declared.iter().position(|(known, _)| known.as_str() == name) else {
                let error = refusal(format!("the type `{ty}` has no param `{name}`"));
                return Err(error.suggest(name, declared.iter().map(|(known, _)| known)));
            };
            let (wanted, raw) = (declared[index].1.ty, site.builder.network_mut().symbols_mut().raw(value));
            if !wanted.accepts(value.ty()) || raw.is_nan() {
                return Err(refusal(format!("the param `{name}` must be a {wanted}, not {value}")));
            }
            overrides.params.push((index, raw));
        }
        site.build(&*blueprint, place, &overrides, Span::NONE)
    }
}
