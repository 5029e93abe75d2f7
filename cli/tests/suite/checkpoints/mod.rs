//! A resumed run equals an unbroken one.

mod command;
mod refusals;
mod rust_models;
mod sequential;

use portato::prelude::*;
use portato_core::Tick;

use crate::support::{Run, assert_near, attempt, load, record, scenario};

/// Phases, timers with fractions of a tick, guards, symbols, draws, a sampled model and `select`.
pub(crate) const WORKSHOP: &str = include_str!("../corpus/v1/checkpoint/workshop.ron");

fn text_of(simulation: &mut Simulation) -> String {
    Checkpoint::take(simulation.world_mut()).unwrap().to_text().unwrap()
}

fn resume(scenario: &str, checkpoint: &str) -> Result<Simulation, String> {
    let simulation = load(scenario, &Settings::default()).unwrap();
    Checkpoint::from_text(checkpoint)
        .and_then(|saved| saved.restore(simulation))
        .map_err(|why| why.to_string())
}

/// Runs `scenario` in two parts, the first for as long as `drive` does.
pub(crate) fn in_two_parts(scenario: &str, drive: impl FnOnce(&mut Simulation)) -> [Run; 2] {
    let mut saved = String::new();
    let first = record(load(scenario, &Settings::default()).unwrap(), |simulation| {
        drive(simulation);
        saved = text_of(simulation);
        Ok(())
    });
    [first, record(resume(scenario, &saved).unwrap(), Simulation::run)]
}

#[track_caller]
pub(crate) fn assert_same([first, second]: &[Run; 2], whole: &Run) {
    assert_eq!([&first.trace.events[..], &second.trace.events].concat(), whole.trace.events);
    assert_eq!(second.summary.to_json(), whole.summary.to_json());
    // The first part ends with a sample of its own, which need not be on the grid.
    let (earlier, later) =
        whole.trace.samples.split_at(whole.trace.samples.len() - second.trace.samples.len());
    assert_eq!(second.trace.samples, later);
    assert!(first.trace.samples.len() >= earlier.len() && first.trace.samples.len() <= earlier.len() + 1);
}

#[test]
fn a_discrete_run_resumes_exactly_after_any_pass() {
    let whole = attempt(WORKSHOP, &Settings::default());
    assert!(whole.summary.counts["server.done"] > 5);
    let passed: Vec<_> = whole.summary.expectations.iter().map(|verdict| verdict.passed.unwrap()).collect();
    assert_eq!(passed, [true, true, false, true, false]);
    for passes in 0.. {
        let mut more = true;
        let parts = in_two_parts(WORKSHOP, |simulation| {
            (0..passes).for_each(|_| more = simulation.work(None).unwrap());
        });
        assert_same(&parts, &whole);
        if !more {
            return assert!(passes > 20);
        }
    }
}

#[test]
fn a_run_resumes_in_the_middle_of_an_instant() {
    let rally = r#"Scenario(until: 2.0, record: (every: 1.0),
        types: { "Player": Atomic(inputs: { "ball": 0 }, vars: { "luck": 0.0 }, transitions: [
            (input: "ball", if: "ball < 30000", set: { "luck": "luck + uniform(0, 1)" }, emit: { "back": "ball + 1" }),
            (when: "luck > 7000", emit: { "lucky": "'YES'" }),
        ]) },
        models: { "a": Use(type: "Player"), "b": Use(type: "Player"),
            "serve": Atomic(transitions: [(after: "if(time < 1, 1, inf)", emit: { "ball": 0 })]) },
        couplings: ["serve.ball -> a.ball", "a.back -> b.ball", "b.back -> a.ball"],
        expect: [Count(port: "a.back", is: 15000), Count(port: "b.lucky", is: 1)])"#;
    let whole = crate::support::run(rally);
    for microstep in [10, 20_000] {
        let parts = in_two_parts(rally, |simulation| {
            while simulation.clock().microstep() < microstep {
                simulation.work(None).unwrap();
            }
            assert_eq!(simulation.clock().now(), Tick(1_000_000_000));
        });
        assert!(parts.iter().all(|part| !part.times("a.back").is_empty()));
        assert_same(&parts, &whole);
    }
}

/// Their expectations come from closed forms, and hold across the break.
#[test]
fn continuous_runs_resume_within_tolerance() {
    for name in
        ["basics/thermostat", "basics/sampled-control", "hybrid/bouncing-ball", "hybrid/barrel-filling"]
    {
        let text = scenario(&format!("{name}.ron"));
        let whole = crate::support::run(&text);
        let by_time = [0.0, 0.37, 1.0].map(|part| {
            in_two_parts(&text, |simulation| simulation.run_until(part * whole.summary.time).unwrap())
        });
        let by_pass = (1..40).map(|passes| {
            in_two_parts(&text, |simulation| (0..passes * 3).for_each(|_| drop(simulation.work(None))))
        });
        for [first, second] in by_time.into_iter().chain(by_pass) {
            assert_eq!(second.summary.status, Status::Ok, "{}", second.summary.to_json());
            assert_eq!(second.summary.counts, whole.summary.counts);
            let times = |run: &Run| run.trace.events.iter().map(|event| event.0).collect::<Vec<_>>();
            assert_near(&[times(&first), times(&second)].concat(), &times(&whole), 1e-5);
            for (got, expected) in second.trace.samples.iter().rev().zip(whole.trace.samples.iter().rev()) {
                assert_eq!(got.0, expected.0);
                assert_near(&got.1, &expected.1, 1e-4);
            }
        }
    }
}

#[test]
fn names_count_and_order_does_not() {
    let with = |models: &str| format!("Scenario(until: 3.0, models: {{ {models} }})");
    let other = r#""other": Atomic(vars: { "v": "'ELSE'", "w": "'MORE'" })"#;
    let lamp = |vars: &str| {
        format!(
            r#""lamp": Atomic(vars: {{ {vars} }}, transitions: [(when: "time >= 1", set: {{ "c": "'RED'", "n": "n + 1" }})])"#
        )
    };
    let mut first =
        load(&with(&format!("{}, {other}", lamp(r#""c": "'OFF'", "n": 0"#))), &Settings::default()).unwrap();
    first.run_until(2.0).unwrap();
    let shuffled = with(&format!("{other}, {}", lamp(r#""n": 0, "c": "'OFF'""#)));
    let summary = record(resume(&shuffled, &text_of(&mut first)).unwrap(), Simulation::run).summary;
    assert_eq!(summary.values["lamp.c"], Value::Symbol("RED".into()));
    assert_eq!(summary.values["lamp.n"], Value::Number(1.0));
    assert_eq!(summary.values["other.v"], Value::Symbol("ELSE".into()));
    assert_eq!(summary.notices, ["the scenario has been edited since the checkpoint was saved"]);
}

/// Every later release must read this file. Never write it again.
#[test]
fn version_1_is_still_read() {
    let resumed = record(
        resume(WORKSHOP, include_str!("../corpus/v1/checkpoint/version-1.checkpoint")).unwrap(),
        Simulation::run,
    );
    let whole = attempt(WORKSHOP, &Settings::default());
    assert!(resumed.trace.events.len() > 5 && whole.trace.events.ends_with(&resumed.trace.events));
    assert_eq!(resumed.summary.values, whole.summary.values);
    assert_eq!(resumed.summary.counts, whole.summary.counts);
    assert_eq!(resumed.summary.expectations, whole.summary.expectations);
}
