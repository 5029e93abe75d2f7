//! What plugins extend scenarios with: models written in Rust, and functions.

mod access;
mod maker;
mod native;

use bevy_app::App;
use portato_core::Network;
use portato_expr::Symbols;
use serde::de::DeserializeOwned;

use crate::definer::Definition;
use crate::registry::{KindInfo, Kinds};

pub use access::ByPath;
pub use maker::{Formula, Maker};

/// Lets a plugin add to what scenarios can say. A name that is taken, or a function that is wrong,
/// is reported when a scenario is loaded.
pub trait AddToScenarios {
    /// Adds a kind of model. Scenarios write the fields of `F`, and `define` says what model they
    /// stand for: a [`Definition`], a [`Hybrid`](crate::Hybrid), or a `Result` of either.
    fn add_kind<F: DeserializeOwned, D: Into<Definition>>(
        &mut self,
        info: KindInfo,
        define: impl Fn(F) -> D + Send + Sync + 'static,
    ) -> &mut Self;

    /// Adds a function that is an expression of its numeric `arguments`. It can stand anywhere.
    fn add_function(&mut self, name: &str, arguments: &[&str], body: &str) -> &mut Self;

    /// Adds a function of up to three numbers that Rust code computes. The engine can neither
    /// differentiate it nor find its crossings, so like a random draw it is refused in `der`, in
    /// `when` and in the `outputs` of an `Atomic`. Its value must depend on its arguments alone.
    fn add_rust_function(&mut self, name: &str, arity: usize, function: fn(&[f64]) -> f64) -> &mut Self;
}

impl AddToScenarios for App {
    fn add_kind<F: DeserializeOwned, D: Into<Definition>>(
        &mut self,
        info: KindInfo,
        define: impl Fn(F) -> D + Send + Sync + 'static,
    ) -> &mut Self {
        self.world_mut()
            .get_resource_or_init::<Kinds>()
            .insert(info, move |fields| Ok(define(erased_serde::deserialize(fields)?).into().kind));
        self
    }

    fn add_function(&mut self, name: &str, arguments: &[&str], body: &str) -> &mut Self {
        extend(self, |table| table.define_function(name, arguments, body))
    }

    fn add_rust_function(&mut self, name: &str, arity: usize, function: fn(&[f64]) -> f64) -> &mut Self {
        extend(self, |table| table.define_rust_function(name, arity, function))
    }
}

fn extend(app: &mut App, add: impl FnOnce(&mut Symbols) -> Result<(), String>) -> &mut App {
    let world = app.world_mut();
    if let Err(problem) = add(world.get_resource_or_init::<Network>().symbols_mut()) {
        world.get_resource_or_init::<Kinds>().refuse(problem);
    }
    app
}
