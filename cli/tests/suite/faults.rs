//! Runs that cannot go on stop with a fault that names the model, the cause and the time.

use portato::prelude::*;

use crate::support::{accurate_solvers, assert_mentions, attempt, run, run_with, single};

#[track_caller]
fn fault_with(text: &str, settings: &Settings, words: &[&str]) -> Fault {
    let summary = attempt(text, settings).summary;
    let fault = summary
        .fault
        .clone()
        .unwrap_or_else(|| panic!("no fault with {settings:?}: {}\n{text}", summary.to_json()));
    assert_mentions(&fault.to_string(), words);
    fault
}

#[track_caller]
fn fault(text: &str, words: &[&str]) -> Fault {
    fault_with(text, &Settings::default(), words)
}

fn ball(height: f64, guard: &str, set: &str) -> String {
    single(
        30.0,
        &format!(
            r#"states: {{ "pos": {height:?}, "vel": 0 }}, der: {{ "pos": "vel", "vel": -10 }},
        transitions: [(when: "{guard}", set: {{ {set} }})]"#
        ),
    )
}

#[test]
fn a_ball_never_falls_silently_through_its_floor() {
    for settings in accurate_solvers() {
        for restitution in [0.0, 0.01, 0.5, 0.9] {
            for (guard, reset) in [
                ("pos <= 0", ""),
                ("pos < 0", r#""pos": 0"#),
                ("pos <= 0 && vel < 0", ""),
                ("pos <= 0 || pos > 99", ""),
            ] {
                let text = ball(5.0, guard, &format!(r#""vel": "-{restitution} * vel", {reset}"#));
                let stopped = fault_with(&text, &settings, &["Zeno", guard, "m, "]).time;
                // The first fall takes 1 s, and the flights are a geometric series.
                assert!(
                    (stopped - (1.0 + restitution) / (1.0 - restitution)).abs() < 0.02,
                    "{stopped}: {settings:?} {text}"
                );
            }
        }
        fault_with(&ball(0.0, "pos <= 0", r#""vel": "-vel""#), &settings, &["Zeno"]);
    }
}

#[test]
fn a_floor_in_another_model_holds_too() {
    fault(
        r#"Scenario(until: 30, models: {
        "ball": Atomic(inputs: { "hit": true }, states: { "pos": 5, "vel": 0 }, der: { "pos": "vel", "vel": -10 },
            transitions: [(input: "hit", set: { "vel": "-0.3 * vel" })]),
        "floor": Atomic(inputs: { "pos": 1 }, transitions: [(when: "pos <= 0", emit: { "hit": true })]),
    }, couplings: ["ball.pos -> floor.pos", "floor.hit -> ball.hit"])"#,
        &["Zeno", "floor", "pos <= 0"],
    );
}

#[test]
fn what_only_looks_like_a_fall_or_like_chattering_runs_on() {
    // Slowed by the guard, not turned back.
    run(&ball(5.0, "pos <= 0", r#""vel": "0.5 * vel""#));
    // Stopped at a mark, and sent on later.
    run(&single(
        3.0,
        r#"states: { "x": 0, "v": 1 }, der: { "x": "v", "v": 0 },
        transitions: [(when: "x >= 1", set: { "v": 0 }), (after: 2, set: { "v": 1 })]"#,
    ));
    // A relay with real hysteresis, switching at 500 kHz.
    let fast = run(&single(
        0.01,
        r#"states: { "x": 0 }, vars: { "up": true }, der: { "x": "if(up, 1e6, -1e6)" },
        transitions: [(when: "if(up, x >= 1, x <= 0)", set: { "up": "!up" })]"#,
    ));
    assert!(fast.summary.stats.counts.transitions > 9_900);
    // A long chain of microsteps that ends.
    run(&single(
        0.0,
        r#"vars: { "n": 0 }, transitions: [(after: "if(n < 200000, 0, inf)", set: { "n": "n + 1" })]"#,
    ));
}

#[test]
fn a_ball_that_is_told_to_rest_does() {
    let text = single(
        30.0,
        r#"states: { "pos": 5, "vel": 0 }, phases: {
        "flying": (der: { "pos": "vel", "vel": -10 }, transitions: [
            (when: "pos <= 0 && abs(vel) < 0.01", set: { "pos": 0, "vel": 0 }, goto: "resting"),
            (when: "pos <= 0", set: { "vel": "-0.5 * vel" }),
        ]),
        "resting": (),
    }"#,
    );
    accurate_solvers().for_each(|settings| assert_eq!(run_with(&text, &settings).value("m.pos"), 0.0));
}

#[test]
fn chattering_is_diagnosed_in_guards_and_in_derivatives() {
    let relay = r#"states: { "x": 1 }, phases: {
        "down": (der: { "x": -1 }, transitions: [(when: "x < 0", goto: "up")]),
        "up": (der: { "x": 300 }, transitions: [(when: "x > 0", goto: "down")]),
    }"#;
    for settings in accurate_solvers() {
        for (fields, what) in
            [(relay, "the guard `x "), (r#"states: { "x": 1 }, der: { "x": "-sign(x)" }"#, "`m.x`")]
        {
            let summary = attempt(&single(10.0, fields), &settings).summary;
            match summary.fault {
                Some(fault) => {
                    assert_mentions(&fault.to_string(), &["chattering", what]);
                    assert!((fault.time - 1.0).abs() < 0.01);
                }
                // A state that lands on zero exactly has no reason to leave it.
                None => assert_eq!((what, summary.values["m.x"].number()), ("`m.x`", Some(0.0))),
            }
        }
    }
}

#[test]
fn a_zero_time_loop_names_its_models_and_their_transitions() {
    let loop_fault = fault(
        r#"Scenario(until: 5, record: (events: []), models: {
        "bystander": Atomic(transitions: [(after: 2, emit: { "go": 1 })]),
        "ping": Atomic(inputs: { "in": 0 }, transitions: [(input: "in", emit: { "out": 1 })]),
        "pong": Atomic(inputs: { "ball": 0 }, transitions: [(input: "ball", emit: { "out": 1 })]),
    }, couplings: ["bystander.go -> ping.in", "ping.out -> pong.ball", "pong.out -> ping.in"])"#,
        &["zero-time loop", "input: ball"],
    );
    assert_eq!((loop_fault.time, loop_fault.models), (2.0, vec!["ping".to_owned(), "pong".to_owned()]));
    fault(
        &single(5.0, r#"phases: { "a": (transitions: [(when: "time >= 1", goto: "a")]) }"#),
        &["zero-time loop", "when: time >= 1"],
    );
    fault(
        &single(5.0, r#"vars: { "d": 1 }, transitions: [(after: "d", set: { "d": "d / 2" })]"#),
        &["zero-time loop", "at time 2"],
    );
}

#[test]
fn a_nan_or_a_negative_delay_is_a_fault_wherever_it_arises() {
    let cases = [
        (r#"transitions: [(after: "1 - time * 2")]"#, "negative (-1)"),
        (r#"vars: { "x": 0 }, transitions: [(after: 1, set: { "x": "0 / x" })]"#, "sets `x`"),
        (r#"transitions: [(after: 1, emit: { "out": "sqrt(-time)" })]"#, "`m.out`"),
        (r#"transitions: [(when: "sqrt(0.999999999 - time) > 2")]"#, "NaN"),
        (
            r#"vars: { "x": 1 }, outputs: { "y": "ln(x)" }, transitions: [(after: 1, set: { "x": -1 })]"#,
            "`m.y`",
        ),
        (r#"outputs: { "y": "sqrt(0.999 - time)" }"#, "`m.y`"),
        (r#"states: { "x": 0 }, transitions: [(after: 1, set: { "x": "1 / x" })]"#, "infinity"),
    ];
    for (fields, word) in cases {
        assert_eq!(fault(&single(2.0, fields), &["m, ", word]).time, 1.0, "{fields}");
    }
    fault(
        r#"Scenario(until: 2, models: { "s": Dtss(period: 1, vars: { "x": 1 }, next: { "x": "ln(x - 2)" }) })"#,
        &["s, ", "`x`", "NaN"],
    );
}

#[test]
fn an_equation_that_ends_or_blows_up_is_a_fault_at_that_time() {
    for settings in accurate_solvers() {
        for (rate, word) in [("sqrt(1 - time)", "NaN"), ("x^2", "`m.x`"), ("1 / (1 - time)", "`m.x`")] {
            let text = single(2.0, &format!(r#"states: {{ "x": 1 }}, der: {{ "x": "{rate}" }}"#));
            assert!((fault_with(&text, &settings, &[word]).time - 1.0).abs() < 1e-4, "{rate} {settings:?}");
        }
        assert_eq!(
            fault_with(
                &single(2.0, r#"states: { "x": 0 }, der: { "x": "1 / x" }"#),
                &settings,
                &["infinite"]
            )
            .time,
            0.0
        );
    }
}

#[test]
fn an_event_beyond_the_clocks_range_is_not_dropped_silently() {
    fault(
        r#"Scenario(models: { "m": Atomic(transitions: [(after: 1e12)]) })"#,
        &["as far as the clock counts"],
    );
}
