//! The six couplings between discrete-event, sampled and continuous models (Praehofer 1991, section
//! 3.1), and networks of sampled models.

use crate::support::{Run, assert_near, run};

const DEVS: &str = r#"Atomic(transitions: [(after: 1, emit: { "out": "time" })])"#;
const DTSS: &str = r#"Dtss(period: 1, outputs: { "out": "time" })"#;
const DESS: &str = r#"Atomic(states: { "out": 0 }, der: { "out": 1 })"#;

/// `from`, which shows or sends the time, coupled to `to`.
fn coupled(from: &str, to: &str) -> Run {
    run(&format!(
        r#"Scenario(until: 3, models: {{ "from": {from}, "to": {to} }}, couplings: ["from.out -> to.in"])"#
    ))
}

fn sent(run: &Run, port: &str) -> Vec<f64> {
    run.trace.events.iter().filter(|event| event.1 == port).filter_map(|event| event.2.number()).collect()
}

#[test]
fn each_tick_of_a_sampled_model_is_an_event() {
    let run =
        coupled(DTSS, r#"Atomic(inputs: { "in": 0 }, transitions: [(input: "in", emit: { "got": "in" })])"#);
    assert_eq!(sent(&run, "to.got"), [0.0, 1.0, 2.0, 3.0]);
}

#[test]
fn a_sampled_model_takes_the_last_message_or_the_current_value() {
    let sampler = r#"Dtss(period: 0.75, inputs: { "in": -1 }, outputs: { "got": "in" })"#;
    assert_eq!(sent(&coupled(DEVS, sampler), "to.got"), [-1.0, -1.0, 1.0, 2.0, 3.0]);
    assert_near(&sent(&coupled(DESS, sampler), "to.got"), &[0.0, 0.75, 1.5, 2.25, 3.0], 1e-12);
}

#[test]
fn messages_are_piecewise_constant_to_a_continuous_model() {
    for from in [DEVS, DTSS] {
        let run = coupled(from, r#"Atomic(inputs: { "in": 0 }, states: { "x": 0 }, der: { "x": "in" })"#);
        assert_near(&[run.value("to.x")], &[0.0 + 1.0 + 2.0], 1e-12);
    }
}

#[test]
fn a_signal_reaches_a_discrete_event_model_through_its_guards() {
    let run = coupled(
        DESS,
        r#"Atomic(inputs: { "in": 0 }, transitions: [(when: "in^2 >= 2", emit: { "out": 1 })])"#,
    );
    assert_near(&run.times("to.out"), &[2f64.sqrt()], 1e-9);
}

#[test]
fn a_chain_of_mealy_models_adds_no_delay_in_any_order_or_through_a_function() {
    let run = run(r#"Scenario(until: 2,
        types: { "Step": Dtss(period: 1, inputs: { "in": 0 }, outputs: { "out": "in + 1" }) },
        models: {
            "last": Use(type: "Step"),
            "gain": Atomic(inputs: { "in": 0 }, outputs: { "out": "10 * in" }),
            "step": Use(type: "Step", count: 3),
            "source": Dtss(period: 1, outputs: { "out": "100 * time" }),
        },
        couplings: ["source.out -> step[2].in", "step[i+1].out -> step[i].in for i in 0..2", "step[0].out -> gain.in", "gain.out -> last.in"])"#);
    assert_eq!(sent(&run, "last.out"), [31.0, 1031.0, 2031.0]);
}

#[test]
fn a_moore_model_closes_a_loop_with_one_period_of_delay() {
    let run = run(r#"Scenario(until: 4, models: {
        "double": Dtss(period: 1, inputs: { "in": 0 }, outputs: { "out": "2 * in" }),
        "delay": Dtss(period: 1, inputs: { "in": 0 }, vars: { "out": 1 }, next: { "out": "in" }, outputs: { "out": "out" }),
    }, couplings: ["delay.out -> double.in", "double.out -> delay.in"])"#);
    assert_eq!(sent(&run, "delay.out"), [1.0, 2.0, 4.0, 8.0, 16.0]);
}

#[test]
fn a_tick_waits_for_the_instants_other_events_but_not_for_what_it_causes() {
    let run = run(r#"Scenario(until: 2, models: {
        "sampler": Dtss(period: 1, offset: 1, inputs: { "in": 0 }, vars: { "seen": 0 }, next: { "seen": "in" }, outputs: { "out": 1 }),
        "counter": Atomic(inputs: { "in": 0 }, vars: { "n": 0 }, transitions: [
            (when: "time >= 1", set: { "n": "n + 100" }),
            (when: "n >= 100", set: { "n": "n + 10" }),
            (input: "in", set: { "n": "n + 1" }),
        ]),
    }, couplings: ["counter.n -> sampler.in", "sampler.out -> counter.in"])"#);
    assert_eq!((run.value("sampler.seen"), run.value("counter.n")), (111.0, 112.0));
}
