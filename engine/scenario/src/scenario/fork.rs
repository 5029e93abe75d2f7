//! Copies of a running simulation: the scenario is built again, and given the saved state.

use std::sync::{Arc, Mutex, PoisonError};

use bevy_app::App;
use bevy_ecs::prelude::*;
use portato_core::{Checkpoint, CheckpointError, Network, Pass, Simulation};
use portato_expr::Symbols;

use super::Scenario;
use crate::error::LoadError;
use crate::kinds::Contents;
use crate::settings::Settings;

#[derive(Resource, Clone)]
struct Factory {
    set_up: Arc<dyn Fn(&mut App) + Send + Sync>,
    /// How many systems that adds, by which an app that got further plugins afterwards is known.
    systems: usize,
}

impl Factory {
    fn make(&self, mut app: App) -> App {
        (self.set_up)(&mut app);
        let systems = systems(&app);
        app.insert_resource(Factory { systems, ..self.clone() });
        app
    }
}

/// Builds a simulation again, as it was at its start.
pub(super) struct Rebuild(Recipe, Factory);

impl Rebuild {
    /// `None` if a copy would lack some of its systems.
    pub(super) fn of(world: &World) -> Option<Rebuild> {
        let (recipe, factory) = (world.get_resource::<Recipe>()?, world.get_resource::<Factory>()?);
        (recipe.systems == factory.systems).then(|| Rebuild(recipe.clone(), factory.clone()))
    }

    pub(super) fn build(&self, prepare: impl FnOnce(&mut App)) -> Option<Simulation> {
        let mut app = self.1.make(App::empty());
        prepare(&mut app);
        self.0.scenario.build(app, &self.0.settings).ok()
    }
}

/// An app with the plugins that `set_up` adds. Each fork of a simulation in it gets another such.
pub fn forkable(set_up: impl Fn(&mut App) + Send + Sync + 'static) -> App {
    Factory { set_up: Arc::new(set_up), systems: 0 }.make(App::empty())
}

/// Marks the world of a [trial](Snapshot::trial), from before its plugins are built. A plugin that
/// reaches outside the simulation, or that makes trials itself, must do nothing there.
#[derive(Resource, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial;

/// The scenario's checked definitions. The first copy of a simulation makes them, and later ones share
/// them: that is most of the cost of a copy. An original keeps none, as most are never copied.
#[derive(Resource, Clone, Default)]
pub(super) struct Defined(Arc<Mutex<Option<Arc<Contents>>>>);

impl Defined {
    pub(super) fn once(
        world: &World,
        define: impl FnOnce() -> Result<Contents, LoadError>,
    ) -> Result<Arc<Contents>, LoadError> {
        let Some(Defined(shared)) = world.get_resource() else { return define().map(Arc::new) };
        match &mut *shared.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(contents) => Ok(contents.clone()),
            missing => Ok(missing.insert(Arc::new(define()?)).clone()),
        }
    }
}

/// What a simulation was built from.
#[derive(Resource, Clone)]
pub(super) struct Recipe {
    scenario: Scenario,
    settings: Settings,
    /// How many systems its app had.
    systems: usize,
    defined: Defined,
}

fn systems(app: &App) -> usize {
    app.get_schedule(Pass).map_or(0, |pass| pass.graph().systems.len())
}

impl Recipe {
    pub(super) fn new(scenario: &Scenario, settings: &Settings, app: &App) -> Recipe {
        let defined = Defined::default();
        Recipe { scenario: scenario.clone(), settings: settings.clone(), systems: systems(app), defined }
    }
}

/// A simulation at one moment, from which any thread can make copies.
///
/// Models, ports, symbols and the slots of signals have the same numbers in a copy as in the original.
#[derive(Clone)]
pub struct Snapshot {
    checkpoint: Checkpoint,
    symbols: Symbols,
    recipe: Recipe,
    factory: Factory,
}

impl Snapshot {
    /// Saves the simulation whose world this is, from outside or from one of its systems.
    pub fn take(world: &mut World) -> Result<Snapshot, CheckpointError> {
        let (Some(recipe), Some(factory)) = (world.get_resource::<Recipe>(), world.get_resource::<Factory>())
        else {
            return Err("only a scenario that was built into a `forkable` app can be forked"
                .to_owned()
                .into());
        };
        if recipe.systems != factory.systems {
            let message =
                "a fork would lack some of the simulation's systems; add all plugins with `app_with`";
            return Err(message.to_owned().into());
        }
        Ok(Snapshot {
            recipe: recipe.clone(),
            factory: factory.clone(),
            symbols: world.resource::<Network>().symbols().clone(),
            checkpoint: Checkpoint::take(world)?,
        })
    }

    /// Has the copies end at `seconds`, instead of when the original does.
    pub fn until(mut self, seconds: f64) -> Snapshot {
        self.recipe.settings.until = Some(seconds);
        self
    }

    /// A copy that goes on as the original will, with its counts and expectations but without its sinks.
    pub fn fork(&self) -> Result<Simulation, CheckpointError> {
        self.checkpoint.restore(self.build(App::empty())?)
    }

    /// A copy for trying a possible future. Its random streams come from `seed`, it records nothing, and
    /// it has no expectations.
    pub fn trial(&self, seed: u64) -> Result<Simulation, CheckpointError> {
        let mut app = App::empty();
        app.insert_resource(Trial);
        self.checkpoint.restore_reseeded(self.build(app)?, seed)
    }

    fn build(&self, app: App) -> Result<Simulation, String> {
        let mut app = self.factory.make(app);
        app.insert_resource(self.recipe.defined.clone());
        // Shared definitions name no symbols again, so the table starts as the original's.
        if let Some(mut network) = app.world_mut().get_resource_mut::<Network>() {
            network.symbols_mut().clone_from(&self.symbols);
        }
        let built = self.recipe.scenario.build(app, &self.recipe.settings);
        built.map_err(|diagnosis| diagnosis.message().to_owned())
    }
}
