//! What a tool needs to know of a scenario in order to package it.

use std::path::Path;

use portato_expr::{Symbols, Value};

use super::Scenario;
use super::build::{define_params, given_params};
use crate::definer::Definer;
use crate::diagnosis::Diagnosis;
use crate::settings::Settings;

#[doc(hidden)]
impl Scenario {
    /// Its own file, and then those that it includes.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.sources.0.iter().map(|source| source.path.as_path())
    }

    /// The params that neither follow from others nor are drawn at random, with their values.
    pub fn free_params(&self, settings: &Settings) -> Result<Vec<(String, Value)>, Diagnosis> {
        let (mut sources, mut symbols) = (self.sources.clone(), Symbols::default());
        let params = given_params(&self.file.params, settings, &mut sources).and_then(|given| {
            define_params(&self.file.params, &given, &mut Definer::new(&self.types, &sources, &mut symbols))
        });
        let params = params.map_err(|error| Diagnosis::of(error, &sources))?;
        let free = params.0.iter().filter(|(_, value)| value.program.arity() == 0 && !value.program.draws());
        Ok(free
            .map(|(name, value)| (name.to_string(), symbols.value(value.ty, value.program.value(&[]))))
            .collect())
    }

    /// The same models without `record` and `expect`, which are about one particular run.
    pub fn unobserved(mut self) -> Scenario {
        let file = std::sync::Arc::make_mut(&mut self.file);
        (file.record, file.expect) = Default::default();
        self
    }
}
