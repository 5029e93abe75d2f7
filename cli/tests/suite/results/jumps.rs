//! The jumps and steps that sinks are told of between samples.

use std::io;
use std::sync::{Arc, Mutex};

use portato::prelude::*;
use portato::record::{add_sink, finish};

use super::SAWTOOTH;
use crate::support::{self, assert_near, load, scenario};

#[derive(Default)]
struct Heard {
    now: f64,
    /// The signal, and then the time and the values before and after.
    jumps: Vec<(String, [f64; 3])>,
    samples: Vec<(f64, Vec<f64>)>,
}

struct Listener(Arc<Mutex<Heard>>);

impl Listener {
    fn at(&self, time: f64) -> std::sync::MutexGuard<'_, Heard> {
        let mut heard = self.0.lock().unwrap();
        assert!(std::mem::replace(&mut heard.now, time) <= time, "time went back to {time}");
        heard
    }
}

impl Sink for Listener {
    fn sample(&mut self, time: f64, values: &[f64], _: Legend) -> io::Result<()> {
        self.at(time).samples.push((time, values.to_vec()));
        Ok(())
    }

    fn event(&mut self, time: f64, _: usize, _: f64, _: Legend) -> io::Result<()> {
        drop(self.at(time));
        Ok(())
    }

    fn wants_jumps(&self) -> bool {
        true
    }

    fn jump(&mut self, time: f64, index: usize, [before, after]: [f64; 2], legend: Legend) -> io::Result<()> {
        self.at(time).jumps.push((legend.recording.signals[index].name.clone(), [time, before, after]));
        Ok(())
    }
}

fn listen(text: &str) -> Heard {
    let (mut simulation, heard) = (load(text, &Settings::default()).unwrap(), Arc::default());
    add_sink(&mut simulation, Listener(Arc::clone(&heard))).unwrap();
    simulation.run().unwrap();
    assert_eq!(finish(&mut simulation, Default::default()).status, Status::Ok);
    std::mem::take(&mut heard.lock().unwrap())
}

impl Heard {
    fn of(&self, signal: &str) -> Vec<f64> {
        self.jumps.iter().filter(|jump| jump.0 == signal).flat_map(|jump| jump.1).collect()
    }
}

#[test]
fn states_variables_and_computed_signals_jump_at_their_own_times() {
    let heard = listen(SAWTOOTH);
    assert_near(&heard.of("saw.x"), &[0.25, 0.25, 0.0, 0.75, 0.5, 0.0], 1e-9);
    assert_near(&heard.of("gain.y"), &[0.25, 2.0, 1.0, 0.75, 3.0, 1.0], 1e-9);
    assert_near(&heard.of("counter.n"), &[0.25, 0.0, 1.0, 0.75, 1.0, 2.0], 0.0);
}

#[test]
fn an_instant_gives_one_jump_however_many_microsteps_it_has() {
    let heard = listen(
        r#"Scenario(until: 2, models: { "m": Atomic(vars: { "up": 0, "back": 0 }, phases: {
            "a": (transitions: [(after: "1", set: { "up": "5", "back": "1" }, goto: "b")]),
            "b": (transitions: [(after: "0", set: { "up": "7", "back": "0" }, goto: "c")]),
            "c": (),
        }) })"#,
    );
    assert_eq!((heard.of("m.up"), heard.of("m.back")), (vec![1.0, 0.0, 7.0], vec![]));
}

#[test]
fn sampling_starts_at_zero_though_no_event_holds_the_solver_there() {
    let text = r#"Scenario(until: 1, models: { "m": Atomic(states: { "x": 0 }, der: { "x": "1" }) }, record: (every: 0.25))"#;
    for settings in support::accurate_solvers() {
        let samples = support::run_with(text, &settings).trace.samples;
        let (times, values): (Vec<_>, Vec<_>) = samples.iter().map(|(time, row)| (*time, row[0])).unzip();
        assert_eq!(times, [0.0, 0.25, 0.5, 0.75, 1.0], "{settings:?}");
        assert_near(&values, &times, 1e-6);
    }
}

#[test]
fn listening_changes_no_result() {
    for name in ["motor-speed-control.ron", "basics/sampled-control.ron", "hybrid/bouncing-ball.ron"] {
        let heard = listen(&scenario(name));
        assert!(!heard.jumps.is_empty(), "{name}");
        assert_eq!(heard.samples, support::run(&scenario(name)).trace.samples, "{name}");
    }
}
