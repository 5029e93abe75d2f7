//! The kinds of model that a scenario can name.

mod reading;

use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::Resource;
use indexmap::IndexMap;
use serde::de::DeserializeOwned;

use crate::definer::{AnyKind, Definer};
use crate::error::LoadError;
use crate::site::Blueprint;

/// What `portato kinds` says of a kind.
#[derive(Clone, Copy, Debug)]
pub struct KindInfo {
    /// The name that scenarios write.
    pub name: &'static str,
    /// What it is, in one line.
    pub summary: &'static str,
    /// Each field with its meaning.
    pub fields: &'static [(&'static str, &'static str)],
    /// Each port, or source of ports, with its meaning.
    pub ports: &'static [(&'static str, &'static str)],
}

/// A kind of model: its fields as serde reads them, and how to make models from them.
pub trait Kind: DeserializeOwned + Send + Sync + 'static {
    /// Its name and description.
    const INFO: KindInfo;

    /// Checks and compiles the definition. This happens once, however many instances there are.
    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError>;
}

impl<K: Kind> AnyKind for K {
    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        Kind::define(self, definer)
    }
}

type Read = Result<Arc<dyn AnyKind>, erased_serde::Error>;
pub(crate) type Reader = Arc<dyn Fn(&mut dyn erased_serde::Deserializer) -> Read + Send + Sync>;

/// The registry of kinds.
#[derive(Resource, Clone, Default)]
pub struct Kinds {
    all: Arc<IndexMap<&'static str, (KindInfo, Reader)>>,
    /// The first mistake of a plugin, which no scenario is loaded with.
    problem: Option<String>,
}

impl Kinds {
    /// Every kind, in the order of registration.
    pub fn all(&self) -> impl Iterator<Item = &KindInfo> {
        self.all.values().map(|(info, _)| info)
    }

    pub(crate) fn reader(&self, name: &str) -> Option<Reader> {
        self.all.get(name).map(|(_, reader)| reader.clone())
    }

    pub(crate) fn insert(
        &mut self,
        info: KindInfo,
        read: impl Fn(&mut dyn erased_serde::Deserializer) -> Read + Send + Sync + 'static,
    ) {
        if Arc::make_mut(&mut self.all).insert(info.name, (info, Arc::new(read))).is_some() {
            self.refuse(format!("two plugins register a kind called `{}`; rename one of them", info.name));
        }
    }

    pub(crate) fn refuse(&mut self, problem: String) {
        self.problem.get_or_insert(problem);
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        self.problem.clone().map_or(Ok(()), Err)
    }
}

/// Adds kinds that compile their own definitions. Most plugins need only
/// [`add_kind`](crate::AddToScenarios::add_kind).
pub trait RegisterKind {
    /// Makes `K` available to scenarios.
    fn register_kind<K: Kind>(&mut self) -> &mut Self;
}

impl RegisterKind for App {
    fn register_kind<K: Kind>(&mut self) -> &mut Self {
        self.world_mut()
            .get_resource_or_init::<Kinds>()
            .insert(K::INFO, |fields| Ok(Arc::new(erased_serde::deserialize::<K>(fields)?)));
        self
    }
}
