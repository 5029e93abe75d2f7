//! Co-Simulation, against the closed forms of the model in `plugins/fmi/tests/plant.h`.

use portato::prelude::*;

use super::{model, thermostat, watcher, with_plant};
use crate::support::{assert_mentions, assert_near, attempt, run};

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn a_ron_thermostat_controls_the_fmu() {
    // Held outputs delay each switch by up to a step, and the delays add up. Lines are of second order.
    for (name, tolerance) in [("plain2", 0.06), ("fixed3", 0.06), ("saving2", 1e-5), ("full3", 1e-5)] {
        let (text, times) = thermostat(name, "step: 0.01");
        assert_near(&run(&text).times("relay.heat"), &times, tolerance);
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn a_message_cuts_the_step_short_where_the_fmu_allows() {
    let switch = r#""s": Atomic(phases: { "off": (transitions: [(after: 0.3, emit: { "heat": 1 }, goto: "on")]), "on": () })"#;
    for (name, from) in [("plain2", 0.3), ("saving2", 0.3), ("full3", 0.3), ("fixed3", 1.0), ("early3", 1.0)]
    {
        let run = run(&with_plant(
            name,
            r#"step: 1, params: { "temp": 10 }"#,
            switch,
            r#"until: 2, couplings: ["s.heat -> p.heat"]"#,
        ));
        assert_near(&[run.value("p.temp")], &[30.0 - 20.0 * f64::exp((from - 2.0) / 20.0)], 1e-12);
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn events_are_located_by_early_return_or_by_rollback() {
    let others = watcher("bounce", "x == 2") + &watcher("tick", "x == 1");
    let rest = r#"until: 2.4, couplings: ["p.bounces -> bounce.x", "p.ticks -> tick.x"]"#;
    let (exact, on_the_grid) = ([2.0, 1.25], [2.1, 1.4]);
    let cases = [
        ("early3", "", exact),
        ("full3", "", exact),
        ("saving2", "", exact),
        ("saving2", "rollback: false", on_the_grid),
        ("plain3", "", on_the_grid),
    ];
    for (name, more, times) in cases {
        let fields = format!(r#"step: 0.7, params: {{ "ball.h": 5, "period": 1.25 }}, {more}"#);
        let run = run(&with_plant(name, &fields, &others, rest));
        assert_near(&[run.times("bounce.seen"), run.times("tick.seen")].concat(), &times, 2e-9);
        // The last step is a short one.
        assert_near(&[run.value("p.ball_h")], &[2.5 * 0.4 - 5.0 * 0.16], 1e-8);
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn a_discarded_step_is_retried_if_the_state_can_be_restored() {
    let text = |name| with_plant(name, r#"step: 1, params: { "longest": 0.3 }"#, "", "until: 2");
    assert_near(&[run(&text("saving2")).value("p.temp")], &[10.0 + 5.0 * (-0.1f64).exp()], 1e-12);
    let fault = attempt(&text("plain2"), &Settings::default()).summary.fault.unwrap();
    assert_mentions(&fault.message, &["`fmi2DoStep` could not complete a step: the step is too long"]);
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn an_fmu_that_ends_keeps_its_outputs_and_says_so() {
    let exchange = "mode: ModelExchange";
    for (name, mode) in [
        ("plain2", ""),
        ("saving2", ""),
        ("plain3", ""),
        ("full3", ""),
        ("plain2", exchange),
        ("plain3", exchange),
    ] {
        let run = run(&with_plant(
            name,
            &format!(r#"start_time: 100, params: {{ "stop_at": 101.2 }}, {mode}"#),
            "",
            "until: 3",
        ));
        assert_near(&[run.value("p.temp")], &[10.0 + 5.0 * (-0.06f64).exp()], 1e-7);
        assert_eq!(
            run.summary.notices.iter().filter(|notice| notice.contains("ended its simulation")).count(),
            1
        );
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn params_of_each_type_reach_each_instance_and_initial_values_pass_down_a_chain() {
    let fields =
        r#"logging: true, params: { "gain": 1, "weights[2]": 0.5, "label": "'a b c'" }, inputs: { "u": 1 }"#;
    for name in ["plain3", "fixed3", "full3"] {
        let run = run(&format!(
            r#"Scenario(until: 0, types: {{ "P": {} }}, models: {{ "p": Use(type: "P", count: 4, params: {{ "gain": "i + 1" }}) }},
                couplings: ["p[i+1].y -> p[i].u for i in 0..3"])"#,
            model(name, fields)
        ));
        assert_eq!([run.value("p[0].y"), run.value("p[3].letters")], [24.0 * 16.0, 5.0]);
        assert!(run.summary.notices.contains(&"p[2] [test]: initialized".to_owned()));
    }
}
