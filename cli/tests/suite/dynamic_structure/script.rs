//! The kinds that the tests use.

use std::sync::Arc;

use bevy_ecs::prelude::Resource;
use portato::prelude::*;
use portato_scenario::{Blueprint, Definer, Kind, KindInfo, LoadError, Overrides, RegisterKind, Site};
use serde::Deserialize;

pub(super) type Action = fn(&mut Context);

/// A time, and what to change then.
pub(super) type Step = (f64, Action);

/// Takes its steps in turn.
#[derive(Resource, Clone)]
struct Player(Vec<Step>, f64);

impl Atomic for Player {
    fn time_advance(&self) -> f64 {
        self.0.first().map_or(f64::INFINITY, |step| step.0 - self.1)
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, context: &mut Context) {
        self.0.remove(0).1(context);
        self.1 = context.time();
    }

    fn external(&mut self, _: f64, _: &Inputs, _: &mut Context) {}
}

/// Answers a number with its double, in the next microstep.
pub(super) struct Doubler(Input<f64>, Output<f64>, Option<f64>);

impl Doubler {
    pub(super) fn new(setup: &mut Setup) -> Doubler {
        Doubler(setup.input("in"), setup.output("out"), None)
    }
}

impl Atomic for Doubler {
    fn time_advance(&self) -> f64 {
        self.2.map_or(f64::INFINITY, |_| 0.0)
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(self.1, 2.0 * self.2.unwrap());
    }

    fn internal(&mut self, _: &mut Context) {
        self.2 = None;
    }

    fn external(&mut self, _: f64, inputs: &Inputs, _: &mut Context) {
        self.2 = inputs.on(self.0).last();
    }
}

/// `Script()` or `Kitchen()`.
#[derive(Deserialize)]
struct Actor<const SCRIPT: bool> {}

impl<const SCRIPT: bool> Kind for Actor<SCRIPT> {
    const INFO: KindInfo =
        KindInfo { name: if SCRIPT { "Script" } else { "Kitchen" }, summary: "", fields: &[], ports: &[] };

    fn define(&self, _: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        Ok(Arc::new(Self {}))
    }
}

impl<const SCRIPT: bool> Blueprint for Actor<SCRIPT> {
    fn build(&self, site: &mut Site, place: Place, _: &Overrides) -> Result<(), LoadError> {
        if SCRIPT {
            let player = site.builder.world().resource::<Player>().clone();
            site.builder.atomic(place, |_| player);
        } else {
            site.builder.atomic(place, super::kitchen::Kitchen::new);
        }
        Ok(())
    }
}

/// Loads a scenario whose `Script()` takes `steps`.
pub(super) fn scripted(text: &str, steps: &[Step]) -> Simulation {
    let mut app = portato::app();
    app.register_kind::<Actor<true>>()
        .register_kind::<Actor<false>>()
        .insert_resource(Player(steps.to_vec(), 0.0));
    Scenario::parse(text, "test.ron", &app).unwrap().build(app, &Settings::default()).unwrap()
}
