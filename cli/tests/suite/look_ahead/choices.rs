//! Decisions whose best answer is known.

use portato::prelude::*;

use super::{sent, settings};
use crate::checkpoints::{assert_same, in_two_parts};
use crate::support::{accurate_solvers, assert_near, run, run_with, scenario};

#[test]
fn the_newsvendor_orders_the_critical_quantile() {
    // Demand is uniform on 0..100, so q papers earn 4 (q - q^2 / 200) - q, which is 112.5 at q = 75.
    let text = scenario("sequential/newsvendor.ron");
    let [one, two] = ["1", "2"].map(|threads| {
        let text = text.replace("trials:", &format!("threads: {threads}, trials:"));
        run_with(&text, &settings(3, &[]))
    });
    assert_eq!(sent(&one, "planner.action"), [75.0; 3].map(Value::from));
    assert_eq!((one.summary.to_json(), one.trace), (two.summary.to_json(), two.trace));
}

#[test]
fn a_continuous_plant_is_steered_as_its_closed_form_says() {
    let text = r#"Scenario(until: 4, couplings: ["p.action -> tank.inflow", "tank.level -> p.level"], models: {
        "tank": Atomic(inputs: { "inflow": 0 }, states: { "level": 0 }, der: { "level": "inflow - level" }),
        "p": LookAhead(inputs: { "level": 0 }, actions: [0, 1, 2, 3], period: 0.5, horizon: 0.5, trials: 1,
            score: "-abs(level - 1.4)"),
    })"#;
    let (mut level, mut actions, mut miss) = (0.0, Vec::new(), 0.0);
    for _ in 0..9 {
        let after = |inflow: f64| inflow + (level - inflow) * (-0.5f64).exp();
        let off = |inflow: &f64| (after(*inflow) - 1.4).abs();
        let best = [0.0, 1.0, 2.0, 3.0].into_iter().min_by(|a, b| off(a).total_cmp(&off(b))).unwrap();
        actions.push(Value::from(best));
        (miss, level) = (off(&best), after(best));
    }
    for settings in accurate_solvers() {
        let run = run_with(text, &settings);
        assert_eq!(sent(&run, "p.action"), actions);
        assert_eq!(run.times("p.action"), (0..9).map(|k| f64::from(k) / 2.0).collect::<Vec<_>>());
        assert_near(&[run.value("p.score")], &[-miss], 1e-5);
    }
}

/// A planner, asked at 1, 2 and 3, whose actions are added up in `sum`.
pub(super) fn adding(fields: &str) -> String {
    format!(
        r#"Scenario(until: 3, couplings: ["ask.out -> p.decide", "p.action -> total.add", "total.sum -> p.sum"], models: {{
            "ask": Generator(interval: 1),
            "total": Atomic(inputs: {{ "add": 0 }}, vars: {{ "sum": 0 }}, transitions: [(input: "add", set: {{ "sum": "sum + add" }})]),
            "p": LookAhead(inputs: {{ "sum": 0 }}, {fields}),
        }})"#
    )
}

#[test]
fn each_field_has_its_say() {
    for (fields, actions) in [
        // Three decisions fall within the horizon. Without `later`, each repeats the action.
        (r#"actions: [1, 2, 6], horizon: 2.5, score: "-abs(sum - 6)""#, &[2.0, 1.0, 1.0][..]),
        (r#"actions: [1, 2, 6], horizon: 2.5, score: "-abs(sum - 6)", later: 0"#, &[6.0, 1.0, 1.0]),
        (r#"actions: [1, 2, 6], horizon: "3 - time", score: "-abs(sum - 6)""#, &[2.0, 2.0, 2.0]),
        (r#"actions: [1, 2, 3], horizon: 0, score: "sum - action^2 / 4""#, &[2.0, 2.0, 2.0]),
        (r#"actions: [1, 2, 3], horizon: 0, score: "min(sum, 2)""#, &[2.0, 1.0, 1.0]),
        (r#"actions: [1, 2, 3], horizon: 0, score: "if(sum > 5, -inf, sum)""#, &[3.0, 2.0, 1.0]),
        (r#"actions: [1, 2, 3], horizon: 0, score: "sum", allowed: "sum + action <= 4""#, &[3.0, 1.0]),
        (r#"actions: [1, "sum + decide"], horizon: 0, score: "sum""#, &[1.0, 3.0, 7.0]),
        (r#"actions: [1, 9], horizon: 0, score: "sum", later: "action + 1", trials: 0"#, &[2.0, 3.0, 4.0]),
        (
            r#"actions: [1, 9], horizon: 0, score: "sum", later: 5, allowed: "action < 5", trials: 0"#,
            &[1.0; 3],
        ),
        // A request and the period that fall on one instant share a decision.
        (r#"actions: [1, 2], horizon: 0, score: "sum", period: 1.5"#, &[2.0; 5]),
    ] {
        let expected: Vec<_> = actions.iter().map(|&action| Value::from(action)).collect();
        assert_eq!(sent(&run(&adding(fields)), "p.action"), expected, "{fields}");
    }
}

/// Planners with symbols for actions, in an array of coupled models, asked by a sampled model.
const NESTED: &str = r#"Scenario(until: 3, record: (every: 0.5), couplings: ["tick.out -> room[*].ask"],
    types: { "Room": Coupled(params: { "wanted": 0 }, inputs: ["ask"], models: {
        "lamp": Sds(inputs: { "to": "'stay'" }, nodes: { "light": (init: 0, rule: "light + (to == 'up') - (to == 'down')") }),
        "p": LookAhead(inputs: { "decide": "'now'", "light": 0 }, actions: ["'stay'", "'up'", "'down'"],
            horizon: 0.5, trials: 2, score: "-abs(light - wanted)"),
    }, couplings: ["ask -> p.decide", "p.action -> lamp.to", "lamp.light -> p.light"]) },
    models: {
        "tick": Dtss(period: 1, outputs: { "out": "'now'" }),
        "room": Use(type: "Room", count: 2, params: { "wanted": "3 * i - 1" }),
    })"#;

#[test]
fn several_planners_nest_and_decide_in_one_instant() {
    let run = run(NESTED);
    assert_eq!(sent(&run, "room[0].p.action"), ["down", "stay", "stay", "stay"].map(Value::from));
    assert_eq!(sent(&run, "room[1].p.action"), ["up", "up", "stay", "stay"].map(Value::from));
}

#[test]
fn a_run_that_looks_ahead_resumes_exactly_after_any_pass() {
    let drawing = adding(r#"actions: [1, 2], horizon: 2, later: "uniform(0, 1)", score: "-abs(sum - 4)", period: 0.4, trials: 2"#)
        .replace("until: 3,", "until: 3, record: (every: 0.5),");
    for text in [NESTED, &drawing] {
        let whole = run(text);
        for passes in 0.. {
            let mut more = true;
            let parts = in_two_parts(text, |simulation| {
                (0..passes).for_each(|_| more = simulation.work(None).unwrap());
            });
            assert_same(&parts, &whole);
            if !more {
                break;
            }
        }
    }
}

#[test]
fn a_decision_comes_before_later_events_in_a_run_without_an_end() {
    let text = adding(r#"actions: [1, 2], horizon: 1.5, score: "sum""#)
        .replace("until: 3,", "record: (signals: []),")
        .replace("interval: 1", "interval: 1, count: 3");
    assert_eq!(run(&text).times("p.action"), [1.0, 2.0, 3.0]);
}
