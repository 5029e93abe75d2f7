//! A change to the structure that a model has asked for.

use std::fmt;

use bevy_ecs::prelude::World;

use crate::model::Place;

type Build = Box<dyn FnOnce(&mut World, Place) -> Result<(), String> + Send + Sync>;

/// What a model has asked for.
pub(crate) enum Change {
    Add(String, Build),
    Remove(String),
    Couple(String, String),
    Decouple(String, String),
}

impl fmt::Debug for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Change::Add(name, _) => write!(f, "add `{name}`"),
            Change::Remove(path) => write!(f, "remove `{path}`"),
            Change::Couple(from, to) => write!(f, "couple `{from} -> {to}`"),
            Change::Decouple(from, to) => write!(f, "decouple `{from} -> {to}`"),
        }
    }
}
