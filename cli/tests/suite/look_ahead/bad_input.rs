//! Mistakes in a `LookAhead`, each with its message.

use portato::prelude::*;

use super::choices::adding;
use crate::support::{assert_mentions, attempt, load, record};

const SOUND: &str = r#"actions: [1, 2], horizon: 1, score: "sum""#;

#[test]
fn a_mistake_in_the_file_is_named_and_pointed_at() {
    let (with, but) =
        (|more| adding(&format!("{SOUND}, {more}")), |old, new| adding(SOUND).replace(old, new));
    for (text, words) in [
        (but("[1, 2]", "[]"), "`actions` is empty"),
        (but("[1, 2]", r#"[1, "'two'"]"#), "an action, like the first, must be a number"),
        (but("[1, 2]", r#"[1, "action + 1"]"#), "`action` can be read only in"),
        (but("[1, 2]", r#"[1, "uniform(0, 1)"]"#), "uniform"),
        (but("horizon: 1, ", ""), "horizon"),
        (but("horizon: 1", "horizon: -1"), "a finite time of 0 or more"),
        (but("horizon: 1", r#"horizon: "inf""#), "a finite time of 0 or more"),
        (but(r#"score: "sum""#, r#"score: "smu""#), "did you mean `sum`"),
        (but(r#"score: "sum""#, r#"score: "total.sum""#), "declare an input"),
        (but(r#"score: "sum""#, r#"score: "action""#), "the score reads no input"),
        (but(r#"LookAhead(inputs: {"#, r#"LookAhead(inputs: { "action": 0,"#), "built-in name"),
        (but("ask.out -> p.decide", "total.sum -> p.decide"), "signal"),
        (with(r#"params: { "sum": 1 }"#), "already a param"),
        (with(r#"allowed: "action""#), "must be a boolean"),
        (with(r#"later: "'x'""#), "`later`, like the actions, must be a number"),
        (with("trials: 1.5"), "a whole number from 0 to 1000000"),
        (with("trials: 1e12"), "a whole number from 0 to 1000000"),
        (with("threads: 0"), "a whole number from 1 to 1024"),
        (with("period: 0"), "at least one tick"),
        (with("period: 1").replace("until: 3,", ""), "`until` is missing"),
    ] {
        let error = load(&text, &Settings::default()).err().unwrap_or_else(|| panic!("{text}")).to_string();
        assert_mentions(&error, &[words, "test.ron:"]);
    }
}

#[test]
fn a_mistake_that_shows_in_a_run_stops_it_with_the_action_and_the_time() {
    let but = |old, new| adding(SOUND).replace(old, new);
    let drawn = r#"actions: [1, 2], horizon: 1, later: "normal(0, 9)", trials: 40, score: "sum * inf""#;
    for (text, words) in [
        (
            but("sum + add", "sum + sqrt(1 - add)"),
            &["in a trial of the action 2", "total, at time 1", "NaN"][..],
        ),
        (but(r#"score: "sum""#, r#"score: "sqrt(-sum)""#), &["in a trial of the action 1", "`sqrt(-sum)`"]),
        (but("[1, 2]", r#"[1, "0 / sum"]"#), &["`0 / sum` is not a number"]),
        (but("horizon: 1", r#"horizon: "sum - 1""#), &["the horizon is -1"]),
        (but("horizon: 1", "horizon: 1e30"), &["the clock counts only to"]),
        (adding(drawn), &["both inf and -inf"]),
        (but(r#"couplings: ["#, r#"couplings: ["p.action -> p.decide", "#), &["zero-time loop"]),
    ] {
        let fault = attempt(&text, &Settings::default()).summary.fault.unwrap_or_else(|| panic!("{text}"));
        assert_eq!((fault.time, &fault.models[..]), (1.0, &["p".to_owned()][..]), "{fault}");
        assert_mentions(&fault.message, words);
    }
}

#[test]
fn a_run_that_cannot_be_forked_says_why() {
    let mut app = portato::app();
    app.add_systems(Pass, || {});
    let simulation = Scenario::parse(&adding(SOUND), "a.ron", &app).unwrap().build(app, &Settings::default());
    let fault = record(simulation.unwrap(), Simulation::run).summary.fault.unwrap();
    assert_mentions(&fault.message, &["cannot be forked", "`app_with`"]);
}
