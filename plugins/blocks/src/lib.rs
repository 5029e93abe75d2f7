//! The block library. It is built on the API that any plugin has.
//!
//! Blocks with continuous behaviour are [`Hybrid`] models, so every solver handles them and their
//! discontinuities are located. The others are DEVS models whose changing part is a serde type.

mod control;
mod delay;
mod light;
mod linear;
mod math;
mod queueing;
mod series;
mod sources;
mod switching;

use bevy_app::{App, Plugin};
use portato_core::{Context, Tick};
use portato_scenario::{Expr, Hybrid};

pub use control::BoardBlock;

/// Adds every block as a kind.
#[derive(Debug, Default)]
pub struct BlocksPlugin;

impl Plugin for BlocksPlugin {
    fn build(&self, app: &mut App) {
        app.add_plugins((
            sources::plugin,
            series::plugin,
            math::plugin,
            linear::plugin,
            switching::plugin,
            delay::plugin,
            queueing::plugin,
            control::plugin,
            light::plugin,
        ));
    }
}

/// What the blocks use of the engine.
mod api {
    pub(crate) use bevy_app::App;
    pub(crate) use portato_core::{Atomic, Context, Inputs, Outputs, Saved};
    pub(crate) use portato_scenario::{AddToScenarios, Definition, Expr, KindInfo, LoadError};
    pub(crate) use serde::Deserialize;
}

/// A field that may have been left out.
fn or(field: &Option<Expr>, default: f64) -> Expr {
    field.clone().unwrap_or_else(|| default.into())
}

/// Adds params that must be finite.
fn with_finite<'a>(model: Hybrid, params: impl IntoIterator<Item = (&'a str, Expr)>) -> Hybrid {
    params.into_iter().fold(model, |model, (name, value)| {
        model.param(name, value).require(name, &format!("abs({name}) < inf"), "finite")
    })
}

/// A model with these params, which must be finite.
fn finite<'a>(params: impl IntoIterator<Item = (&'a str, Expr)>) -> Hybrid {
    with_finite(Hybrid::new(), params)
}

/// The time advance of a model that acts only to send what it has `pending`.
fn at_once_if(pending: bool) -> f64 {
    if pending { 0.0 } else { f64::INFINITY }
}

/// The time advance of a model that is `due` then.
fn time_until(due: Tick, context: &Context) -> f64 {
    let clock = context.clock();
    match due {
        Tick::NEVER => f64::INFINITY,
        _ => clock.resolution().seconds(Tick(due.0.saturating_sub(clock.now().0))),
    }
}

/// The name of one of `count` ports: `in` alone, or `in1`, `in2` and so on.
fn numbered(stem: &str, index: usize, count: usize) -> String {
    if count == 1 { stem.to_owned() } else { format!("{stem}{}", index + 1) }
}
