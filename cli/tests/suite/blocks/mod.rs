//! The block library against closed forms, queueing theory and the paper's figures.

mod continuous;
mod control;
mod queueing;
mod series;

use portato::prelude::*;

use crate::support::{Run, assert_mentions, load, run_with};

/// Every block is tested under each of these: the method, its tolerance, and the error allowed.
const SOLVERS: &[(Method, f64, f64)] = &[
    (Method::Auto, 1e-9, 1e-5),
    (Method::Tsit45, 1e-9, 1e-5),
    (Method::Bdf, 1e-9, 1e-5),
    (Method::TrBdf2, 1e-9, 1e-5),
    (Method::Esdirk34, 1e-9, 1e-5),
    (Method::Qss1, 1e-4, 1e-2),
    (Method::Qss2, 1e-7, 1e-5),
    (Method::Qss3, 1e-9, 1e-5),
    (Method::Liqss1, 1e-4, 1e-2),
    (Method::Liqss2, 1e-7, 1e-5),
    (Method::Liqss3, 1e-9, 1e-5),
];

/// A scenario that records `signal` alone.
fn scenario(until: f64, models: &str, couplings: &[&str], signal: &str) -> String {
    format!(
        "Scenario(until: {until}, models: {{ {models} }}, couplings: {couplings:?}, record: (signals: [{signal:?}]))"
    )
}

/// Runs `text` under each solver, and gives `check` the run and the error allowed.
fn under_each_solver(text: &str, check: impl Fn(&Run, f64)) {
    for &(method, tolerance, allowed) in SOLVERS {
        let mut settings = Settings::default();
        (settings.method, settings.rtol, settings.atol) = (Some(method), Some(tolerance), Some(tolerance));
        println!("under {method}");
        check(&run_with(text, &settings), allowed);
    }
}

#[track_caller]
fn assert_follows(run: &Run, exact: impl Fn(f64) -> f64, allowed: f64) {
    assert!(run.trace.samples.len() > 1000);
    for (time, values) in &run.trace.samples {
        assert!(
            (values[0] - exact(*time)).abs() <= allowed,
            "at {time}: {} is not {}",
            values[0],
            exact(*time)
        );
    }
}

/// The values that a port sent.
fn sent(run: &Run, port: &str) -> Vec<f64> {
    run.trace.events.iter().filter(|event| event.1 == port).filter_map(|event| event.2.number()).collect()
}

#[test]
fn a_bad_field_is_pointed_at() {
    for (model, words) in [
        ("Pulse(period: \"1 - 2\")", &["`period` is -1", "positive", "1 - 2"][..]),
        ("Pulse(period: 1, duty: 1.5)", &["from 0 to 1"]),
        ("Gain(gain: \"nothing\")", &["unknown name `nothing`"]),
        ("Gain(gian: 2)", &["unknown field", "gain"]),
        ("Sine(amplitude: inf)", &["finite"]),
        ("Sum(signs: \"+*\")", &["a `+` or a `-`"]),
        ("Saturation(min: 2, max: 1)", &["at least `min`"]),
        ("Lookup(points: [(0, 0), (0, 1)])", &["above the point before"]),
        ("Lookup(points: [])", &["2 to 5000 points"]),
        ("Integrator(initial: 2, max: 1)", &["within the limits"]),
        ("TransferFunction(numerator: [1, 0, 0], denominator: [0, 1, 1])", &["higher degree"]),
        ("TransferFunction(numerator: [1], denominator: [0])", &["denominator"]),
        ("TransferFunction(numerator: [1], denominator: [\"1 - 1\", 1])", &["other than 0"]),
        ("StateSpace(a: [[1, 0]], b: [[1]], c: [[1]])", &["`a` must be 1 by 1"]),
        ("Relay(upper: 0, lower: 1)", &["at most `upper`"]),
        ("Sampler(period: 0)", &["at least one tick"]),
        ("Delay(delay: -1)", &["0 or more"]),
        ("Queue(capacity: 1.5)", &["whole number"]),
        ("Router(outputs: 1e12)", &["1 to 10000"]),
        ("Server(service: \"'A'\")", &["must be a number"]),
        ("QssSender(threshold: 1, order: 4)", &["1, 2 or 3"]),
        ("QssSender(threshold: -1)", &["threshold"]),
        ("Pid(min: 1, max: 0)", &["limits"]),
        ("TimeSeries(file: \"absent.csv\")", &["cannot read", "absent.csv"]),
    ] {
        let text = format!("Scenario(until: 1, models: {{\n\"m\": {model} }})");
        let error = load(&text, &Settings::default()).err().expect(model).to_string();
        assert_mentions(&error, words);
        assert_mentions(&error, &["test.ron:2:"]);
    }
}

#[test]
fn a_blocks_own_names_and_the_scenarios_do_not_mix() {
    crate::support::run(
        r#"Scenario(
            until: 0.25,
            params: { "pi": 1, "out": 7, "amplitude": 3, "in": 5 },
            types: { "Scaled": Gain(gain: 1) },
            models: {
                "sine": Sine(amplitude: 2, offset: "amplitude + out"),
                "gain": Use(type: "Scaled", params: { "gain": "i + 1" }, count: 3),
            },
            couplings: ["sine.out -> gain[*].in"],
            expect: [At(time: 0.25, signal: "sine.out", value: 12), At(time: 0.25, signal: "gain[2].out", value: 36)],
        )"#,
    );
}

#[test]
fn kinds_lists_fields_and_ports() {
    let page = crate::support::Folder::new().portato("kinds pid", 0).stdout;
    assert_mentions(&page, &["anti-windup", "fields", "kp, ki, kd", "ports", "measured"]);
}
