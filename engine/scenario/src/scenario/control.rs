//! The field `control`, which a run passes over and supervisor synthesis reads.

use bevy_ecs::prelude::{Resource, World};
use portato_core::Network;
use portato_expr::Value;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};

use super::Scenario;
use crate::constant::Names;
use crate::diagnosis::Diagnosis;
use crate::error::{LoadError, Span};
use crate::source::Source;
use crate::syntax::{self, Expr, Raw};

/// A part of the file that has yet to be read.
#[derive(Clone)]
pub(super) struct Unread(Source);

impl<'de> Deserialize<'de> for Unread {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Raw(text, Span { start, .. }) = Raw::deserialize(deserializer)?;
        Ok(Unread(Source { path: Default::default(), text: text.into(), start }))
    }
}

/// The scenario's params and their values.
#[derive(Resource)]
pub(super) struct Globals(pub(super) Names, pub(super) Vec<f64>);

#[doc(hidden)]
impl Scenario {
    /// The field `control`, read as a `T`.
    pub fn control<T: DeserializeOwned>(&self) -> Result<Option<T>, LoadError> {
        self.file.control.as_ref().map(|Unread(part)| syntax::parse(part)).transpose()
    }

    /// The text of the file, without those that it includes.
    pub fn text(&self) -> &str {
        self.sources.find(self.head).map_or("", |source| &source.text)
    }

    /// An error about this scenario's text, with the line that it points at.
    pub fn diagnose(&self, error: LoadError) -> Diagnosis {
        Diagnosis::of(error, &self.sources)
    }
}

#[doc(hidden)]
impl Expr {
    /// Its value as an expression of the params of the scenario that was built into `world`.
    pub fn value_in(&self, world: &World) -> Result<Value, LoadError> {
        let Globals(names, values) = world.resource();
        let mut symbols = world.resource::<Network>().symbols().clone();
        let constant = names.constant(self.text(), &mut symbols, false)?;
        match constant.program.value(values) {
            raw if raw.is_nan() => Err(self.text().error(format!("`{}` is not a number (NaN)", self.text()))),
            raw => Ok(symbols.value(constant.ty, raw)),
        }
    }
}
