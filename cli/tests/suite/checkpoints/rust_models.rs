//! The state of models that are written in Rust.

use bevy_ecs::prelude::Component;
use portato::prelude::*;
use portato_core::{Agenda, Horizon, Lane, Layout, Network, Slot};
use serde::{Deserialize, Serialize};

use super::text_of;
use crate::support::assert_mentions;

#[derive(Serialize, Deserialize)]
struct Walker {
    #[serde(skip)]
    secret: bool,
    mood: Symbol,
    hear: Input<Symbol>,
    random: Random,
    wait: f64,
    steps: Vec<f64>,
}

impl Atomic for Walker {
    fn time_advance(&self) -> f64 {
        self.wait
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, context: &mut Context) {
        self.steps.push(context.time());
        self.wait = self.random.exponential(1.0);
    }

    fn external(&mut self, elapsed: f64, inputs: &Inputs, _: &mut Context) {
        self.mood = inputs.on(self.hear).last().unwrap();
        self.steps.push(-elapsed);
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        if self.secret { None } else { Some(self) }
    }
}

const WALKER: ModelId = ModelId(1);

fn walk(mood: &str, secret: bool) -> Simulation {
    let mut app = portato::app();
    Builder::new(app.world_mut()).atomic(Place::new(ModelId::ROOT, "walker"), |setup| Walker {
        secret,
        mood: setup.symbol(mood),
        hear: setup.input("hear"),
        random: setup.random(),
        wait: 1.0,
        steps: Vec::new(),
    });
    Simulation::new(app).unwrap()
}

/// The walker's mood and steps at time 20.
fn outcome(mut simulation: Simulation) -> (String, Vec<f64>) {
    simulation.run_until(20.0).unwrap();
    let network = simulation.world().resource::<Network>();
    let walker = simulation.world().get::<Devs<Walker>>(network.entity(WALKER)).unwrap().model();
    (network.symbols().name(walker.mood).to_owned(), walker.steps.clone())
}

#[test]
fn state_timers_symbols_and_pending_input_are_carried() {
    for injected in [false, true] {
        let mut original = walk("CALM", false);
        original.run_until(5.0).unwrap();
        if injected {
            let (now, world) = (original.clock().now(), original.world_mut());
            let cross = world.resource_mut::<Network>().symbols_mut().intern("CROSS");
            world.resource_mut::<Agenda>().inject(WALKER, 0, cross.raw());
            world.resource_mut::<Horizon>().wake(Lane::EVENTS, now);
        }
        let saved = Checkpoint::from_text(&text_of(&mut original)).unwrap();
        let resumed = outcome(saved.restore(walk("OTHER", false)).unwrap());
        assert_eq!(resumed.0, if injected { "CROSS" } else { "CALM" });
        assert_eq!(resumed, outcome(original));
    }
}

#[test]
fn reseeding_reaches_the_streams_in_a_rust_model() {
    let mut original = walk("CALM", false);
    original.run_until(5.0).unwrap();
    let saved = Checkpoint::take(original.world_mut()).unwrap();
    let [a, again, b] =
        [0, 0, 1].map(|seed| outcome(saved.restore_reseeded(walk("CALM", false), seed).unwrap()).1);
    let real = outcome(original).1;
    assert!(a == again && a != b && a != real && b != real);
    let past = real.partition_point(|&time| time <= 5.0);
    assert_eq!(a[..past], real[..past]);
}

#[test]
fn a_kind_that_cannot_be_saved_is_named() {
    let refusal =
        |mut simulation: Simulation| Checkpoint::take(simulation.world_mut()).unwrap_err().to_string();
    assert_mentions(&refusal(walk("CALM", true)), &["`walker`", "kind `Walker`", "cannot be saved"]);

    #[derive(Component)]
    struct Cells;
    let (mut app, layout) = (portato::app(), Layout { kind: "Lattice", ports: Vec::new() });
    Builder::new(app.world_mut()).passive(
        Place::new(ModelId::ROOT, "grid"),
        layout.into(),
        Slot::TIME,
        Cells,
    );
    assert_mentions(&refusal(Simulation::new(app).unwrap()), &["`grid`", "kind `Lattice`"]);
}
