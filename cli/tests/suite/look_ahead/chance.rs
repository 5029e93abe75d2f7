//! Trials have their own luck, the same for every candidate, and never the real run's.

use portato::prelude::*;

use super::sent;
use crate::support::{assert_near, load, run};

const ROUNDS: u32 = 400;

/// The share of rounds won by a planner that is asked at 10 k + 1 to call the next message on `coin.out`,
/// for which `heads` is evaluated. It has one trial, so it believes whatever that trial shows.
fn share_won(models: &str, couplings: &str, heads: &str) -> f64 {
    let run = run(&format!(
        r#"Scenario(until: {}, record: (signals: ["judge.won", "judge.rounds"], events: []), models: {{ {models},
            "ask": Generator(start: 1, interval: 10, count: {ROUNDS}),
            "p": LookAhead(inputs: {{ "won": 0 }}, actions: [false, true], horizon: 8, trials: 1, score: "won"),
            "judge": Atomic(inputs: {{ "call": false, "toss": 0 }}, vars: {{ "won": 0, "rounds": 0 }}, transitions: [
                (input: "toss", set: {{ "won": "won + (call == ({heads}))", "rounds": "rounds + 1" }}),
            ]),
        }}, couplings: ["ask.out -> p.decide", "p.action -> judge.call", "judge.won -> p.won", {couplings}])"#,
        10 * ROUNDS - 1
    ));
    assert_eq!(run.value("judge.rounds"), f64::from(ROUNDS));
    run.value("judge.won") / f64::from(ROUNDS)
}

#[test]
fn a_coin_is_called_no_better_than_by_chance() {
    let (plain, late) = (r#""coin.out -> judge.toss""#, "time % 10 > 4");
    // Each delay is drawn before the planner is asked, and ends at 3 or at 5 in its round.
    let delay = "if(bernoulli(0.5), 3, 5)";
    let from_now = format!("{delay} + if(time > 0, 10 - time % 10, 0)");
    let sds = r#"period: 2.5, outputs: ["out"]"#;
    for (coin, couplings, heads) in [
        (
            r#"Dtss(period: 10, offset: 3, outputs: { "out": "randint(0, 1)" })"#.to_owned(),
            plain,
            "toss == 1",
        ),
        (format!(r#"Atomic(transitions: [(after: "{from_now}", emit: {{ "out": 0 }})])"#), plain, late),
        (format!(r#"Generator(interval: "{from_now}")"#), plain, late),
        (r#"Generator(start: 3, interval: 10, value: "randint(0, 1)")"#.to_owned(), plain, "toss == 1"),
        (
            format!(r#"Server(service: "{delay}"), "jobs": Generator(start: 0, interval: 10)"#),
            r#""jobs.out -> coin.in", "coin.out -> judge.toss""#,
            late,
        ),
        (
            format!(
                r#"Sds({sds}, nodes: {{ "out": (init: 0, rule: "if(time % 10 == 5, 2 * time + randint(0, 1), out)") }})"#
            ),
            plain,
            "toss % 2 == 1",
        ),
        (
            format!(
                r#"Sds({sds}, graph: Ring(nodes: 1), rule: "bernoulli(0.5)",
                    signals: {{ "out": "floor((time + 5) / 10)" }}),
                "look": Atomic(inputs: {{ "now": 0, "side": 0 }}, transitions: [(input: "now", emit: {{ "out": "side" }})])"#
            ),
            r#""coin.out -> look.now", "coin.total -> look.side", "look.out -> judge.toss""#,
            "toss == 1",
        ),
    ] {
        // Four standard errors.
        let share = share_won(&format!(r#""coin": {coin}"#), couplings, heads);
        assert!((share - 0.5).abs() < 2.0 / f64::from(ROUNDS).sqrt(), "{share} of {coin}");
    }
}

#[test]
fn a_coin_that_follows_from_the_state_is_always_called() {
    let coin = r#""coin": Generator(start: 3, interval: 10, value: "time^2 % 7")"#;
    assert_eq!(share_won(coin, r#""coin.out -> judge.toss""#, "toss > 1"), 1.0);
}

#[test]
fn every_candidate_meets_the_same_luck_and_every_decision_new_luck() {
    // The better action is ahead by a millionth of the noise.
    let run = run(r#"Scenario(until: 50, record: (every: 1), couplings: ["noise.out -> p.noise"], models: {
        "noise": Dtss(period: 1, offset: 0.5, outputs: { "out": "normal(0, 1)" }),
        "p": LookAhead(inputs: { "noise": 0 }, actions: [0, 1, -1], period: 1, horizon: 1, trials: 3,
            score: "noise + 1e-6 * action"),
    })"#);
    assert_eq!(sent(&run, "p.action"), [1.0; 51].map(Value::from));
    let column = run.summary.values.keys().position(|name| name == "p.score").unwrap();
    let scores = run.trace.samples.iter().map(|sample| sample.1[column].to_bits());
    assert_eq!(scores.collect::<std::collections::BTreeSet<_>>().len(), 51);
}

#[test]
fn a_running_delay_is_drawn_again_given_its_age() {
    // Each delay is uniform on 2..6 and is about 4 s old, so it is as likely to end before 5 s as after.
    let cell = r#""m": Cell(routes: [[0, 2, 0]], machines: 1, transfer: 0, unload: 0, process: [P], orders: [O]),
        "go": Generator(start: 0.021, interval: 1, count: 1, value: 0)"#;
    let machine = cell.replace("[P]", r#"["uniform(2, 6)"]"#).replace("[O]", "[0.02]");
    let orders = cell.replace("[P]", "[1]").replace("[O]", r#"["uniform(2, 6)"]"#);
    let counted = |source: &str| {
        format!(
            r#"{source}, "n": Atomic(inputs: {{ "in": 0 }}, vars: {{ "v": 0 }}, transitions: [(input: "in", set: {{ "v": 1 }})])"#
        )
    };
    for (models, couplings, ended) in [
        (machine, r#""go.out -> m.admit""#, "m.finished"),
        (orders, "", "m.waiting_0"),
        (counted(r#""m": Generator(interval: "uniform(2, 6)")"#), r#""m.out -> n.in""#, "n.v"),
        (counted(r#""m": Generator(start: "uniform(2, 6)", interval: 9)"#), r#""m.out -> n.in""#, "n.v"),
        (
            counted(r#""m": Server(service: "uniform(2, 6)"), "go": Generator(start: 0, interval: 9)"#),
            r#""go.out -> m.in", "m.out -> n.in""#,
            "n.v",
        ),
    ] {
        let text = format!("Scenario(until: 5, models: {{ {models} }}, couplings: [{couplings}])");
        let has_ended = |simulation: &mut Simulation, time| {
            simulation.run_until(time).unwrap();
            simulation.value(ended).unwrap().number().unwrap()
        };
        let mut runs = (0..50).map(|seed| load(&text, &super::settings(seed, &[])).unwrap());
        let mut real = runs.find_map(|mut real| (has_ended(&mut real, 4.0) == 0.0).then_some(real)).unwrap();
        let snapshot = Snapshot::take(real.world_mut()).unwrap();
        let count: f64 = (0..400).map(|seed| has_ended(&mut snapshot.trial(seed).unwrap(), 5.0)).sum();
        assert_near(&[count / 400.0], &[0.5], 0.1);
    }
}
