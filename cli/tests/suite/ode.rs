//! ODE islands against closed forms and published values.

use portato::prelude::*;

use crate::support::{assert_near, run, run_with, scenario, single, solver};

const METHODS: [Method; 5] = [Method::Auto, Method::Tsit45, Method::Bdf, Method::TrBdf2, Method::Esdirk34];

#[test]
fn feedback_between_models_has_no_splitting_error() {
    let text = r#"Scenario(until: 10, models: {
        "mass": Atomic(inputs: { "force": 0 }, states: { "v": 0 }, der: { "v": "force" }),
        "spring": Atomic(inputs: { "v": 0 }, states: { "x": 1 }, der: { "x": "v" }, outputs: { "force": "-x" }),
    }, couplings: ["mass.v -> spring.v", "spring.force -> mass.force"])"#;
    for method in METHODS {
        for (time, values) in run_with(text, &solver(method, 1e-11)).trace.samples {
            assert_near(&values[..2], &[-time.sin(), time.cos()], 1e-6);
        }
    }
}

#[test]
fn auto_turns_implicit_on_a_stiff_problem() {
    // Robertson's reactions, with the values at t = 40 from Hairer and Wanner's test set.
    let text = single(
        40.0,
        r#"states: { "a": 1, "b": 0, "c": 0 }, solver: Auto(rtol: 1e-8, atol: 1e-12),
        der: { "a": "-0.04 * a + 1e4 * b * c", "b": "0.04 * a - 1e4 * b * c - 3e7 * b^2", "c": "3e7 * b^2" }"#,
    );
    let run = run(&text);
    assert_near(&[run.value("m.a"), 1e4 * run.value("m.b")], &[0.7158270687, 0.09185534765], 1e-6);
    assert!(run.summary.stats.counts.solver_steps < 2_000, "an explicit method needs over 30,000");
}

#[test]
fn large_islands_are_sparse_and_right() {
    // The heat equation's lowest mode decays at a rate that is known exactly on the grid.
    let text = r#"Scenario(until: 0.1, params: { "n": 300, "h": "1 / (n + 1)" },
        types: { "Node": Atomic(params: { "u0": 0 }, inputs: { "left": 0, "right": 0 }, states: { "u": "u0" },
            der: { "u": "(left - 2 * u + right) / h^2" }) },
        models: { "node": Use(type: "Node", count: "n", params: { "u0": "sin(pi * (i + 1) * h)" }) },
        couplings: ["node[i].u -> node[i+1].left for i in 0..n-1", "node[i].u -> node[i-1].right for i in 1..=n-1"],
        record: (signals: []),
        expect: [At(time: 0.1, signal: "node[99].u", value: "sin(100 * pi * h) * exp(-0.4 * sin(pi * h / 2)^2 / h^2)", tol: 1e-6)])"#;
    for method in METHODS.into_iter().filter(|&method| method != Method::Tsit45) {
        assert!(run_with(text, &solver(method, 1e-9)).summary.stats.counts.solver_steps < 2_000);
    }
}

#[test]
fn an_event_restarts_only_the_islands_that_it_changes() {
    let restarts = |others: &str| {
        let text = format!(
            r#"Scenario(until: 10, models: {{
            "quiet": Atomic(states: {{ "x": 1 }}, der: {{ "x": "cos(time)" }}, vars: {{ "n": 0 }}, transitions: [(after: 0.1, set: {{ "n": "n + 1" }})]),
            {others}
        }})"#
        );
        let run = run(&text);
        (run.summary.stats.counts.solver_restarts, run.value("quiet.x"))
    };
    let alone = restarts("");
    let busy = restarts(
        r#""busy": Atomic(states: { "x": 1 }, der: { "x": "-x" }, transitions: [(after: 1, set: { "x": 1 })])"#,
    );
    assert_eq!((alone.0, busy.0, busy.1), (1, 11, alone.1));
}

#[test]
fn the_examples_hold_under_every_method() {
    for name in [
        "basics/thermostat.ron",
        "hybrid/barrel-filling.ron",
        "hybrid/three-crossings.ron",
        "hybrid/short-pulse.ron",
        "motor-speed-control.ron",
    ] {
        METHODS.into_iter().for_each(|method| drop(run_with(&scenario(name), &solver(method, 1e-11))));
    }
}

#[test]
fn a_long_running_island_still_hears_of_an_event() {
    // Long enough before the event for the island to get code of its own, with `w` built in.
    let text = single(
        2000.0,
        r#"states: { "x": 1, "v": 0 }, vars: { "w": 1 }, der: { "x": "w * v", "v": "-w * x" },
        transitions: [(after: 1500, set: { "w": 2 })]"#,
    );
    let run = run_with(&text, &solver(Method::Tsit45, 1e-12));
    assert!(run.summary.stats.counts.solver_steps > 50_000);
    assert_near(&[run.value("m.x")], &[2500f64.cos()], 1e-7);
}
