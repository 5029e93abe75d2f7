//! Model Exchange, against the closed forms of the model in `plugins/fmi/tests/plant.h`.

use portato::prelude::*;

use super::{model, thermostat, watcher, with_plant};
use crate::support::{assert_mentions, assert_near, attempt, load, run, run_with};

const VERSIONS: [&str; 2] = ["plain2", "plain3"];

fn exchange(fields: &str) -> String {
    format!("mode: ModelExchange, {fields}")
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn a_ron_thermostat_controls_the_fmu_with_every_solver() {
    for name in VERSIONS {
        for method in [Method::Auto, Method::Bdf, Method::TrBdf2, Method::Esdirk34] {
            let (text, times) = thermostat(name, &exchange(""));
            let mut settings = Settings::default();
            (settings.method, settings.rtol) = (Some(method), Some(1e-10));
            assert_near(&run_with(&text, &settings).times("relay.heat"), &times, 1e-5);
        }
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn state_time_and_step_events_take_place() {
    let others = [("first", "x == 1"), ("third", "x == 3"), ("tick", "x == 2"), ("trip", "x == 1")];
    let others: String = others.map(|(name, condition)| watcher(name, condition)).concat();
    let rest = r#"until: 2.6, couplings: ["p.bounces -> first.x", "p.bounces -> third.x", "p.ticks -> tick.x", "p.tripped -> trip.x"]"#;
    let fields = exchange(
        r#"step: 0.01, params: { "ball.h": 5, "period": "1 / 3", "trip": 16 }, inputs: { "heat": 1 }, outputs: ["ball.v"]"#,
    );
    for name in VERSIONS {
        let run = run(&with_plant(name, &fields, &others, rest));
        assert_near(&[run.times("first.seen"), run.times("third.seen")].concat(), &[1.0, 2.5], 1e-8);
        assert_near(&run.times("tick.seen"), &[2.0 / 3.0], 1e-9);
        // A step event comes at the end of the step in which its condition turns true.
        assert_near(&run.times("trip.seen"), &[20.0 * (15.0f64 / 14.0).ln() + 0.005], 0.005);
        assert_near(&[run.value("p.ball_v"), run.value("p.ticks")], &[1.25 - 1.0, 7.0], 1e-6);
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn feedback_through_feedthrough_has_no_splitting_error() {
    // An oscillator whose spring is two FMUs in a row, with steps as long as the solver likes.
    let gain =
        |name, gain: f64| model(name, &exchange(&format!(r#"step: 100, params: {{ "gain": {gain} }}"#)));
    for (solver, tolerance) in
        [("Tsit45(rtol: 1e-10, atol: 1e-12)", 1e-8), ("Bdf(rtol: 1e-10, atol: 1e-12)", 1e-6)]
    {
        let run = run(&format!(
            r#"Scenario(until: 10, solver: {solver}, models: {{ "b": {}, "a": {},
                "m": Atomic(inputs: {{ "f": 0 }}, states: {{ "x": 1, "v": 0 }}, der: {{ "x": "v", "v": "-f" }}) }},
                couplings: ["m.x -> a.u", "a.y -> b.u", "b.y -> m.f"],
                expect: [At(time: 0, signal: "b.y", value: 4, tol: 0)])"#,
            gain("plain2", 8.0),
            gain("plain3", 0.5)
        ));
        assert_near(&[run.value("m.x"), run.value("b.y") / 4.0], &[20f64.cos(); 2], tolerance);
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn a_stiff_loop_through_the_fmu_turns_auto_implicit() {
    let control = r#""c": Atomic(inputs: { "temp": 0 }, outputs: { "heat": "1e6 * (20 - temp)" })"#;
    let rest = r#"until: 100, couplings: ["p.temp -> c.temp", "c.heat -> p.heat"]"#;
    let run = run(&with_plant("plain3", &exchange(""), control, rest));
    assert_near(&[run.value("p.temp")], &[(2e7 + 0.5) / (1e6 + 0.05)], 1e-7);
    assert!(run.summary.stats.counts.solver_steps < 5000);
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn an_output_that_is_faster_than_the_states_is_followed() {
    let fields = exchange(r#"step: 100, params: { "omega": 50 }"#);
    let rest = r#"until: 10, couplings: ["p.wave -> w.x"]"#;
    let run = run(&with_plant("plain3", &fields, &watcher("w", "x > 0.999"), rest));
    let peaks = (0..80).map(|peak| (0.999f64.asin() + std::f64::consts::TAU * f64::from(peak)) / 50.0);
    assert_near(&run.times("w.seen"), &peaks.collect::<Vec<_>>(), 1e-5);
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn a_discrete_input_follows_a_comparison() {
    let source =
        r#""s": Atomic(outputs: { "high": "sin(time) > 0.5" }),"#.to_owned() + &watcher("w", "x == 2");
    let rest = r#"until: 8, couplings: ["s.high -> p.gate", "p.edges -> w.x"]"#;
    for (name, fields) in
        [("plain2", exchange("")), ("plain3", exchange("")), ("full3", "step: 1".to_owned())]
    {
        let run = run(&with_plant(name, &fields, &source, rest));
        assert_near(&run.times("w.seen"), &[13.0 * std::f64::consts::FRAC_PI_6], 1e-8);
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn an_algebraic_loop_is_refused_and_a_loop_through_a_state_is_not() {
    let half = r#""h": Atomic(inputs: { "x": 0 }, outputs: { "y": "x / 2" })"#;
    let text = |output| {
        with_plant(
            "plain2",
            &exchange(""),
            half,
            &format!(r#"until: 1, couplings: ["p.{output} -> h.x", "h.y -> p.u"]"#),
        )
    };
    let error = load(&text("y"), &Settings::default()).err().unwrap();
    assert_mentions(error.message(), &["a loop of signals has no state in it", "p.y"]);
    assert_near(&[run(&text("temp")).value("p.y")], &[5.0 + 2.5 * (-0.05f64).exp()], 1e-6);
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn bounces_without_end_do_not_hang_the_run() {
    let run = attempt(
        &with_plant("plain2", &exchange(r#"params: { "ball.h": 5 }"#), "", "until: 4"),
        &Settings::default(),
    );
    assert_mentions(&run.summary.fault.unwrap().to_string(), &["p, at time 3.0", "Zeno", "event indicator"]);
}
