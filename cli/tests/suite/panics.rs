//! A plugin's panic is a fault, and the results so far are kept.

use std::io;

use bevy_ecs::prelude::*;
use portato::prelude::*;
use portato::record::add_sink;
use portato_core::{EventLog, Law, Layout, Pass, Sampler, Slot, Tick};

use crate::support::{Run, assert_mentions, record};

/// Panics at time 2.5, as whatever it is used as.
struct Bomb;

impl Atomic for Bomb {
    fn time_advance(&self) -> f64 {
        2.5
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, context: &mut Context) {
        panic!("boom at {}", context.time());
    }

    fn external(&mut self, _: f64, _: &Inputs, _: &mut Context) {}
}

impl Law for Bomb {
    fn feeds_through(&self, _: usize) -> bool {
        false
    }

    fn output(&mut self, _: &[f64], _: &mut [f64], _: &mut Context) {}

    fn next(&mut self, _: &[f64], context: &mut Context) {
        assert!(context.time() < 2.5, "boom");
    }
}

impl Sink for Bomb {
    fn sample(&mut self, time: f64, _: &[f64], _: Legend) -> io::Result<()> {
        assert!(time < 2.5, "boom");
        Ok(())
    }

    fn event(&mut self, _: f64, _: usize, _: f64, _: Legend) -> io::Result<()> {
        Ok(())
    }
}

fn beside_a_clock(extend: impl FnOnce(&mut App)) -> Simulation {
    let text = r#"Scenario(until: 10.0, record: (every: 0.5), models: {
        "clock": Atomic(transitions: [(after: 1.0, emit: { "tick": true })]) })"#;
    let mut app = portato::app();
    extend(&mut app);
    Scenario::parse(text, "clock.ron", &app).unwrap().build(app, &Settings::default()).unwrap()
}

#[track_caller]
fn assert_blames(run: &Run, time: f64, models: &[&str], what: &str) {
    let fault = run.summary.fault.as_ref().unwrap();
    assert_eq!((run.summary.status, fault.time), (Status::Fault, time));
    assert_eq!(fault.models, models);
    assert_mentions(&fault.message, &[what, "panicked at", "panics.rs:", "boom"]);
    assert_eq!(run.times("clock.tick"), [1.0, 2.0]);
    assert_eq!(run.summary.counts["clock.tick"], 2);
}

#[test]
fn of_a_model() {
    let simulation = beside_a_clock(|app| {
        Builder::new(app.world_mut()).atomic(Place::new(ModelId::ROOT, "bomb"), |_| Bomb);
    });
    assert_blames(&record(simulation, Simulation::run), 2.5, &["bomb"], "the model");
}

#[test]
fn of_a_law() {
    let simulation = beside_a_clock(|app| {
        let sampler = Sampler::new(Bomb, Tick::ZERO, 5e8, Slot::TIME, 0, 0);
        let (place, layout) = (Place::new(ModelId::ROOT, "bomb"), Layout { kind: "Bomb", ports: Vec::new() });
        Builder::new(app.world_mut()).active(place, layout.into(), Slot::TIME, sampler, ());
    });
    assert_blames(&record(simulation, Simulation::run), 2.5, &["bomb"], "the model");
}

#[test]
fn of_a_sink() {
    let mut simulation = beside_a_clock(|_| {});
    add_sink(&mut simulation, Bomb).unwrap();
    assert_blames(&record(simulation, Simulation::run), 2.5, &[], "a sink");
}

/// The second tick has been sent but not yet recorded when the system panics.
#[test]
fn of_a_system() {
    let bomb =
        |log: Res<EventLog>| assert!(log.entries().iter().all(|sent| sent.tick.0 < 2_000_000_000), "boom");
    let simulation = beside_a_clock(|app| {
        app.add_systems(Pass, bomb.in_set(Stage::Sequential));
    });
    assert_blames(&record(simulation, Simulation::run), 2.0, &[], "a system");
}

#[test]
fn nothing_is_printed() {
    let mut tests = std::process::Command::new(std::env::current_exe().unwrap());
    let output = tests.args(["panics::of_a", "--nocapture"]).env("RUST_BACKTRACE", "1").output().unwrap();
    assert_mentions(&String::from_utf8_lossy(&output.stdout), &["4 passed"]);
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}
