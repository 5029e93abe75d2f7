//! Events that a solver would step over, under every solver.

use std::f64::consts::PI;

use crate::support::{accurate_solvers, assert_near, run, run_with, single};

/// `guard` must fire at `expected`, in a model with these `fields`.
#[track_caller]
fn fires(until: f64, fields: &str, guard: &str, expected: &[f64], tolerance: f64) {
    let text = single(until, &format!(r#"{fields}, transitions: [(when: "{guard}", emit: {{ "out": 1 }})]"#));
    for settings in accurate_solvers() {
        assert_near(&run_with(&text, &settings).times("m.out"), expected, tolerance);
    }
}

/// With `x' = rate` from 0, and `y` the time, `x` must end at `expected`.
#[track_caller]
fn integrates(until: f64, rate: &str, expected: f64) {
    let text = single(until, &format!(r#"states: {{ "x": 0, "y": 0 }}, der: {{ "x": "{rate}", "y": 1 }}"#));
    for settings in accurate_solvers() {
        let got = run_with(&text, &settings).value("m.x");
        assert!(
            (got - expected).abs() < 1e-5 * (1.0 + expected.abs()),
            "{rate}: {got} is not {expected} with {settings:?}"
        );
    }
}

const RAMP: &str = r#"states: { "x": 0 }, der: { "x": 1 }"#;

#[test]
fn a_narrow_window_is_found_in_a_long_step() {
    fires(1000.0, RAMP, "x > 700 && x < 700.0000001", &[700.0], 1e-8);
    fires(1000.0, RAMP, "abs(x - 700) < 1e-8", &[700.0], 2e-8);
    fires(1000.0, RAMP, "exp(-1e6 * (x - 700)^2) > 0.5", &[700.0 - (2f64.ln() / 1e6).sqrt()], 1e-8);
}

#[test]
fn a_ramp_that_reaches_its_guard_at_the_end_time_fires() {
    fires(1.0, RAMP, "x >= 1", &[1.0], 0.0);
}

#[test]
fn every_crossing_of_a_fast_function_of_a_slow_state_is_found() {
    let expected: Vec<f64> = (0..160).map(|turn| (PI / 6.0 + 2.0 * PI * f64::from(turn)) / 100.0).collect();
    fires(10.0, RAMP, "sin(100 * x) > 0.5", &expected, 1e-8);
}

#[test]
fn a_graze_fires_and_a_near_miss_does_not() {
    let throw = r#"states: { "x": 0, "v": 2 }, der: { "x": "v", "v": -2 }"#;
    fires(5.0, throw, "x > 0.9999", &[0.99], 1e-4);
    fires(5.0, throw, "x > 1.0001", &[], 0.0);
}

#[test]
fn guards_on_time_alone_fire_on_the_exact_tick() {
    let run = run(&single(
        1e5,
        r#"
        phases: {
            "a": (transitions: [(after: 0.2, goto: "b")]),
            "b": (transitions: [(when: "elapsed >= 0.1", emit: { "late": 1 })]),
        },
        transitions: [
            (when: "time > 12345.678 && time < 12345.678000003", emit: { "window": 1 }),
            (when: "time % 40000 >= 39999", emit: { "periodic": 1 }),
            (when: "time == 1 / 3", emit: { "third": 1 }),
            (when: "time >= 1e5", emit: { "end": 1 }),
            (when: "time > 1e5 || sin(time) + cos(time) > 1.5", emit: { "never": 1 }),
        ]"#,
    ));
    let times =
        ["late", "window", "periodic", "third", "end", "never"].map(|port| run.times(&format!("m.{port}")));
    assert_eq!(times, [&[0.3][..], &[12345.678000001], &[39999.0, 79999.0], &[0.333333333], &[1e5], &[]]);
}

#[test]
fn a_guard_on_two_signals_that_move_together_is_ruled_out_without_crawling() {
    let run = run(r#"Scenario(until: 1000,
        types: { "T": Atomic(states: { "x": 1, "v": 0 }, der: { "x": "v", "v": "-x" }, outputs: { "y": "sin(x)" }) },
        models: { "a": Use(type: "T"), "b": Use(type: "T") },
        expect: [Always(holds: "a.x == b.x && abs(a.y - b.y) < 1e-12"), Always(holds: "a.x^2 + a.v^2 < 1.001")])"#);
    assert_eq!(run.summary.expectations.len(), 2);
}

#[test]
fn discontinuities_inside_derivatives_are_located() {
    for clock in ["time", "y"] {
        integrates(100.0, &format!("if({clock} > 70 && {clock} < 70.01, 100, 0)"), 1.0);
        integrates(100.0, &format!("100 * max(0, 1 - 100 * abs({clock} - 70))"), 1.0);
        integrates(10.0, &format!("floor({clock})"), 45.0);
        integrates(10.0, &format!("{clock} % 0.5"), 2.5);
        integrates(10.0, &format!("clamp({clock} - 4, -1, 2) + sign({clock} - 9)"), 6.5 - 8.0);
        integrates(2.0, &format!("atan2(1 - {clock}, -1) + 1"), 2.0);
    }
}

#[test]
fn a_smooth_bump_in_time_is_not_stepped_over() {
    integrates(100.0, "100 * exp(-1e4 * (time - 70)^2)", PI.sqrt());
}

#[test]
fn a_removable_singularity_is_passed() {
    // Twice the sine integral at 1.
    integrates(2.0, "if(time == 1, 1, sin(time - 1) / (time - 1))", 1.892_166_140_7);
}

#[test]
fn a_branch_that_is_not_taken_causes_no_events_and_no_nan() {
    integrates(2.0, "if(y < 1, sqrt(1 - y), 0)", 2.0 / 3.0);
    integrates(2.0, "sqrt(max(y - 1, 0))", 2.0 / 3.0);
    integrates(2.0, "if(y > 5, floor(1 / (y - 1)), 1)", 2.0);
}

#[test]
fn a_discontinuity_in_another_models_output_is_located() {
    let text = r#"Scenario(until: 100, models: {
        "pulse": Atomic(outputs: { "y": "if(abs(time - 70) < 0.005, 100, 0)" }),
        "gain": Atomic(inputs: { "u": 0 }, outputs: { "y": "3 * u" }),
        "m": Atomic(inputs: { "u": 0 }, states: { "x": 0 }, der: { "x": "u" }),
    }, couplings: ["pulse.y -> gain.u", "gain.y -> m.u"], expect: [At(time: 100, signal: "m.x", value: 3, tol: 1e-5)])"#;
    accurate_solvers().for_each(|settings| drop(run_with(text, &settings)));
}

#[test]
fn a_tank_that_runs_dry_reaches_its_guard_although_its_equation_ends_there() {
    let text = single(
        3.0,
        r#"states: { "h": 1 }, phases: {
        "draining": (der: { "h": "-sqrt(h)" }, transitions: [(when: "h <= 0", set: { "h": 0 }, emit: { "out": 1 }, goto: "dry")]),
        "dry": (),
    }"#,
    );
    accurate_solvers()
        .for_each(|settings| assert_near(&run_with(&text, &settings).times("m.out"), &[2.0], 5e-3));
}
