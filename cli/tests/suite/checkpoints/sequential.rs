//! Sequential systems and cells, saved and forked.

use portato::prelude::*;

use super::{assert_same, in_two_parts, resume, text_of};
use crate::support::{Folder, assert_mentions, attempt, load, record, run, scenario};

/// Both forms, with and without a period, with draws, symbols, `settle` and an order of their own.
const SYSTEMS: &str = r#"Scenario(until: 12, params: { "spread": 0.3 }, record: (every: 0.5), models: {
    "clock": Atomic(vars: { "n": 0 }, transitions: [(after: "uniform(0.2, 1)", set: { "n": "n + 1" }, emit: { "tick": "n" })]),
    "town": Sds(graph: Random(nodes: 300, degree: 4), inputs: { "n": 0 }, order_by: "uniform(0, 1)", period: 0.7,
        domain: ["'S'", "'I'", "'R'"], init: "if(i < 5, 'I', 'S')", outputs: ["ill"],
        rule: "if(self == 'S', if(bernoulli(1 - (1 - spread)^neighbours['I']), 'I', 'S'), if(bernoulli(0.3), 'R', self))",
        signals: { "ill": "total['I']", "seen": "n + time", "seventh": "node[7]" }),
    "alarm": Sds(inputs: { "ill": 0 }, outputs: ["mode", "level"], settle: true, nodes: {
        "level": (init: 0, rule: "level + sign(floor(ill / 5) - level)"),
        "mode": (init: "'calm'", domain: ["'calm'", "'alert'"], rule: "if(level > 2, 'alert', 'calm')"),
    }),
    "dice": Sds(period: 1, outputs: ["sum"], nodes: { "sum": (init: 0, rule: "sum + randint(1, 6)") }),
    "wheel": Sds(graph: Ring(nodes: 7), inputs: { "tick": 0 }, init: 0, domain: ["0..250"], outputs: ["total"],
        rule: "(self + neighbours + 37 * tick + i) % 250"),
}, couplings: ["town.ill -> alarm.ill", "clock.n -> town.n", "clock.tick -> wheel.tick"])"#;

#[test]
fn systems_of_both_forms_resume_exactly_after_any_pass() {
    let whole = run(SYSTEMS);
    assert!(["alarm.level", "town.ill", "wheel.total"].iter().all(|port| whole.times(port).len() > 5));
    for passes in 0.. {
        let mut more = true;
        let parts = in_two_parts(SYSTEMS, |simulation| {
            (0..passes).for_each(|_| more = simulation.work(None).unwrap());
        });
        assert_same(&parts, &whole);
        if !more {
            return assert!(passes > 20);
        }
    }
}

#[test]
fn cells_resume_and_fork_exactly() {
    for name in ["cell-admission", "cell-deadlock"] {
        let text = scenario(&format!("sequential/{name}.ron"));
        let whole = attempt(&text, &Settings::default());
        for time in [0.0, 17.3, 412.9] {
            let mut fork = None;
            let parts = in_two_parts(&text, |simulation| {
                simulation.run_until(time).unwrap();
                fork = Some(Snapshot::take(simulation.world_mut()).unwrap().fork().unwrap());
            });
            assert_same(&parts, &whole);
            assert_eq!(record(fork.unwrap(), Simulation::run).summary.to_json(), whole.summary.to_json());
        }
    }
}

#[test]
fn every_fork_draws_as_the_original_does_and_a_trial_does_not() {
    let mut original = load(SYSTEMS, &Settings::default()).unwrap();
    original.run_until(2.0).unwrap();
    let snapshot = Snapshot::take(original.world_mut()).unwrap();
    let course = |mut simulation: Simulation| {
        let at = |time: u8| {
            simulation.run_until(time.into()).unwrap();
            ["town.ill", "dice.sum", "alarm.mode"].map(|path| simulation.value(path).unwrap())
        };
        (2..12).map(at).collect::<Vec<_>>()
    };
    let (real, trial) = (course(original), course(snapshot.trial(0).unwrap()));
    (0..2).for_each(|_| assert_eq!(course(snapshot.fork().unwrap()), real));
    assert_eq!(trial[0], real[0]);
    assert!((0..2).all(|signal| trial.iter().zip(&real).any(|(a, b)| a[signal] != b[signal])));
}

const RING: &str = r#"Scenario(until: 3, models: { "s": Sds(graph: Ring(nodes: 3), period: 1,
    domain: ["'a'", "'b'", "'c'"], init: "'a'", rule: "if(time == 1 && i > 0, if(i == 1, 'b', 'c'), self)",
    signals: { "x": "node[0]", "y": "node[1]", "z": "node[2]" }) })"#;

fn ring_at_one() -> String {
    let mut simulation = load(RING, &Settings::default()).unwrap();
    simulation.run_until(1.5).unwrap();
    text_of(&mut simulation)
}

#[test]
fn nodes_keep_their_values_when_the_order_and_the_symbols_are_rearranged() {
    let edited = RING
        .replace("period: 1,", "period: 1, order: [2, 0, 1],")
        .replace("until: 3,", r#"until: 3, types: { "T": Atomic(vars: { "u": "'c'", "v": "'b'" }) },"#);
    let values = record(resume(&edited, &ring_at_one()).unwrap(), Simulation::run).summary.values;
    assert_eq!(["s.x", "s.y", "s.z"].map(|name| values[name].clone()), ["a", "b", "c"].map(Value::from));
}

#[test]
fn a_system_that_is_not_the_saved_one_is_refused() {
    for (edited, words) in [
        (RING.replace("nodes: 3", "nodes: 4"), "had 3 nodes, and has 4"),
        (RING.replace("period: 1", "period: 0.5"), "`period` has changed"),
        (RING.replace("'c'", "'d'"), "node `2` was 'c', which is outside its domain"),
        (RING.replace("time == 1", "bernoulli(0.5)"), "only one of the two draws"),
        (RING.replace(r#""z":"#, r#""w":"#), "no symbol `w` was saved"),
    ] {
        assert_mentions(&resume(&edited, &ring_at_one()).err().unwrap(), &["`s` is not the model", words]);
    }
    let folder = Folder::new();
    folder.write(
        "s.ron",
        r#"Scenario(until: 3, models: { "s": Sds(graph: File(path: "g.txt"), rule: "nor", period: 1) })"#,
    );
    folder.write("g.txt", "1 2\n2 3\n").portato("run s.ron --until 1 --checkpoint c", 0);
    folder.portato("run s.ron --resume c", 0);
    let refusal = folder.write("g.txt", "1 2\n2 4\n").portato("run s.ron --resume c", 2);
    assert_mentions(&refusal.stderr, &["other nodes"]);
}
