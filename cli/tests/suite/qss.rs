//! Quantized-state integration against its theory.

use portato::prelude::*;

use crate::support::{assert_mentions, assert_near, attempt, run, run_with, scenario, single, solver};

const METHODS: [(Method, i32); 6] = [
    (Method::Qss1, 1),
    (Method::Qss2, 2),
    (Method::Qss3, 3),
    (Method::Liqss1, 1),
    (Method::Liqss2, 2),
    (Method::Liqss3, 3),
];

/// Settings with a fixed quantum.
fn quantum(method: Method, quantum: f64) -> Settings {
    let mut settings = solver(method, quantum);
    settings.rtol = Some(0.0);
    settings
}

/// The largest error of the first signal over the run, and the steps taken.
fn worst_error(text: &str, settings: &Settings, exact: impl Fn(f64) -> f64) -> (f64, f64) {
    let run = run_with(text, settings);
    let worst =
        run.trace.samples.iter().map(|(time, values)| (values[0] - exact(*time)).abs()).fold(0.0, f64::max);
    (worst, run.summary.stats.counts.solver_steps as f64)
}

#[test]
fn the_examples_hold_with_only_the_solver_changed() {
    let names = "basics/thermostat basics/sampled-control basics/exact-clocks hybrid/barrel-filling hybrid/bouncing-ball \
                 hybrid/short-pulse hybrid/stable-sensor hybrid/three-crossings motor-speed-control";
    let mut settings = Settings::default();
    for method in [Method::Qss2, Method::Qss3, Method::Liqss2, Method::Liqss3] {
        settings.method = Some(method);
        names.split(' ').for_each(|name| drop(run_with(&scenario(&format!("{name}.ron")), &settings)));
    }
    for method in [Method::Liqss2, Method::Liqss3] {
        run_with(&scenario("continuous/advection.ron"), &solver(method, 1e-5));
    }
}

#[test]
fn steps_grow_as_the_quantum_to_the_power_of_minus_one_over_the_order() {
    let text = single(10.0, r#"states: { "x": 1, "v": 0 }, der: { "x": "v", "v": "-x - 0.2 * v" }"#);
    for (method, order) in METHODS {
        // A quantum 10^order times finer should take ten times the steps.
        let coarse = 10f64.powi(-1 - 2 * order);
        let [few, many] = [coarse, coarse / 10f64.powi(order)]
            .map(|size| worst_error(&text, &quantum(method, size), |_| 0.0).1);
        assert!((9.0..11.0).contains(&(many / few)), "{method}: {few} and {many}");
    }
}

#[test]
fn the_error_is_within_kofmans_bound_on_stable_linear_systems() {
    // The bound is |V| |Re(Λ)^-1 Λ| |V^-1| Δ. For x' = -x it is Δ. For x'' + x' + x = 0, with
    // eigenvalues of modulus 1 and real part -1/2, it is 8 Δ / sqrt(3).
    let decay = single(20.0, r#"states: { "x": 1 }, der: { "x": "-x" }"#);
    let swing = single(20.0, r#"states: { "x": 1, "v": 0 }, der: { "x": "v", "v": "-x - v" }"#);
    let turn = 0.75f64.sqrt();
    let swinging = |t: f64| (-t / 2.0).exp() * ((turn * t).cos() + (turn * t).sin() / (2.0 * turn));
    for ((method, _), size) in
        METHODS.into_iter().flat_map(|method| [1e-1, 1e-2, 1e-4].map(|size| (method, size)))
    {
        assert!(
            worst_error(&decay, &quantum(method, size), |t| (-t).exp()).0 <= size * (1.0 + 1e-9),
            "{method} at {size}"
        );
        assert!(
            worst_error(&swing, &quantum(method, size), swinging).0 <= 8.0 / 3f64.sqrt() * size,
            "{method} at {size}"
        );
    }
}

#[test]
fn no_state_sleeps_when_its_high_derivatives_vanish() {
    type Exact = fn(f64) -> f64;
    let cases: [(&str, f64, Exact); 8] = [
        ("time^6", 1.0, |t| t.powi(7) / 7.0),
        ("y^6", 1.0, |t| t.powi(7) / 7.0),
        ("sin(time)^4", 6.0, |t| 3.0 * t / 8.0 - (2.0 * t).sin() / 4.0 + (4.0 * t).sin() / 32.0),
        ("cos(y)", 6.0, f64::sin),
        ("1 - x^2", 5.0, f64::tanh),
        ("1 + x^2", 1.0, f64::tan),
        ("sqrt(y)", 1.0, |t| t.powf(1.5) / 1.5),
        ("cos(200 * time)", 1.0, |t| (200.0 * t).sin() / 200.0),
    ];
    for (rate, until, exact) in cases {
        let text =
            single(until, &format!(r#"states: {{ "x": 0, "y": 0 }}, der: {{ "x": "{rate}", "y": 1 }}"#));
        for ((method, _), size) in
            METHODS.into_iter().flat_map(|method| [1e-3, 1e-5].map(|size| (method, size)))
        {
            let (error, _) = worst_error(&text, &quantum(method, size), exact);
            assert!(error < 5.0 * size, "{rate} under {method} at {size} is off by {error}");
        }
    }
}

#[test]
fn growth_from_below_the_quantum_is_not_missed() {
    let text = single(30.0, r#"states: { "x": 1e-6 }, der: { "x": "x * (1 - x)" }"#);
    for method in [Method::Qss2, Method::Qss3, Method::Liqss2, Method::Liqss3] {
        let rise = run_with(&text.replace("30.0", "3000.0"), &quantum(method, 1e-4));
        assert_near(&[rise.value("m.x")], &[1.0], 2e-4);
    }
}

#[test]
fn the_stiff_pair_takes_under_60_steps_with_liqss1() {
    let run = attempt(&scenario("continuous/stiff-pair.ron"), &quantum(Method::Liqss1, 1.0));
    assert!(run.summary.stats.counts.solver_steps < 60 && run.summary.notices.is_empty());
    assert_near(&[run.value("pair.x1")], &[20.06396138], 1.0);
    assert_near(&[run.value("pair.x2")], &[0.13605222], 3.0);
}

#[test]
fn a_run_that_makes_no_headway_names_the_better_solver() {
    let slow = attempt(&scenario("continuous/stiff-pair.ron"), &quantum(Method::Qss1, 1.0));
    assert_mentions(&slow.summary.notices[0], &["stiff", "pair.x2", "Liqss1"]);
    let text = single(1e3, r#"states: { "x": 0 }, der: { "x": "1e9 * (1.0005 - x)" }"#);
    let hopeless = attempt(&text, &quantum(Method::Qss1, 1e-3)).summary.fault.unwrap();
    assert_mentions(&hopeless.help.unwrap(), &["Liqss1"]);
    let explicit =
        run(&single(1.0, r#"states: { "x": 0 }, der: { "x": "1e7 * (cos(time) - x)" }, solver: Tsit45()"#)
            .replace("1.0", "0.4"));
    assert_mentions(&explicit.summary.notices[0], &["stiff", "Bdf"]);
}

#[test]
fn mixed_solvers_converge_to_the_exact_answer() {
    for (mass, spring) in [("Qss2", "Tsit45"), ("Bdf", "Liqss3"), ("Qss3", "Liqss2")] {
        let text = format!(
            r#"Scenario(until: 6, models: {{
            "spring": Atomic(inputs: {{ "v": 0 }}, states: {{ "x": 1 }}, der: {{ "x": "v" }}, outputs: {{ "force": "-x" }}, solver: {spring}()),
            "mass": Atomic(inputs: {{ "force": 0 }}, states: {{ "v": 0 }}, der: {{ "v": "force" }}, solver: {mass}()),
        }}, couplings: ["mass.v -> spring.v", "spring.force -> mass.force"])"#
        );
        for tolerance in [1e-3, 1e-5, 1e-7] {
            let mut settings = Settings::default();
            (settings.rtol, settings.atol) = (Some(tolerance), Some(tolerance));
            let (error, _) = worst_error(&text, &settings, f64::cos);
            assert!(error < 100.0 * tolerance, "{mass} with {spring} at {tolerance} is off by {error}");
        }
    }
}

/// Cells that decay at rates spread over 1 to 2, with their mean fed to a filter and a guard.
fn population(cells: usize, settings: &Settings) -> crate::support::Run {
    let text = format!(
        r#"Scenario(until: 2, params: {{ "n": {cells} }}, record: (signals: ["meter.x"]),
        types: {{ "Cell": Atomic(params: {{ "k": 1 }}, states: {{ "u": 1 }}, der: {{ "u": "-k * u" }}) }},
        models: {{
            "cell": Use(type: "Cell", count: "n", params: {{ "k": "1 + (i + 0.5) / n" }}),
            "meter": Atomic(inputs: {{ "total": 0 }}, states: {{ "x": 0 }}, der: {{ "x": "total / n" }},
                transitions: [(when: "total / n < exp(-1) - exp(-2)", emit: {{ "low": 1 }})]),
        }},
        couplings: ["sum(cell[*].u) -> meter.total"])"#
    );
    run_with(&text, settings)
}

#[test]
fn a_sum_of_states_feeds_derivatives_and_guards() {
    // The mean is (exp(-t) - exp(-2t)) / t, whose integral to 2 is ln 2 - E1(2) + E1(4).
    let integral = 2f64.ln() - 0.048_900_510_7 + 0.003_779_352_4;
    for settings in [solver(Method::Bdf, 1e-8), solver(Method::Qss2, 1e-6), solver(Method::Liqss3, 1e-6)] {
        let run = population(400, &settings);
        assert_near(&[run.value("meter.x"), run.times("meter.low")[0]], &[integral, 1.0], 1e-5);
    }
}

#[test]
fn a_quiet_part_of_the_model_takes_no_steps() {
    let steps = |idle: usize| {
        let text = format!(
            r#"Scenario(until: 10, solver: Qss2(), record: (signals: []),
            types: {{ "T": Atomic(params: {{ "x0": 0 }}, states: {{ "x": "x0" }}, der: {{ "x": "-x - x^3" }}) }},
            models: {{ "busy": Use(type: "T", params: {{ "x0": 1 }}), "idle": Use(type: "T", count: {idle}) }})"#
        );
        run(&text).summary.stats.counts.solver_steps
    };
    assert_eq!(steps(0), steps(5_000));
}
