//! Mistakes in a system, each with its message.

use portato::prelude::*;

use super::alone;
use crate::support::{assert_mentions, attempt, load};

const PAIR: &str = r#"nodes: { "a": (init: false, rule: "!b"), "b": (init: false, rule: "a") }"#;

#[test]
fn a_mistake_in_the_file_is_named_and_pointed_at() {
    let pair = |more: &str| format!("{PAIR}, {more}");
    let node = |fields: &str| format!(r#"nodes: {{ "level": ({fields}) }}"#);
    let ring = |more: &str| format!("graph: Ring(nodes: 3), {more}");
    let symbols = |rule: &str| ring(&format!(r#"init: "'S'", domain: ["'S'", "'I'"], rule: {rule:?}"#));
    for (fields, words) in [
        (pair(r#"order: ["a", "a"]"#), &["`a` twice", "permutation"][..]),
        (pair(r#"order: ["a"]"#), &["leaves out the node `b`"]),
        (pair("order: []"), &["leaves out the node `a`"]),
        (pair(r#"inputs: { "x": true }, order: ["a", "b", "x"]"#), &["`x`, which is not a node"]),
        (pair(r#"outputs: ["c"]"#), &["no node or signal `c`"]),
        (pair(r#"inputs: { "a": true }"#), &["`a` is already an input"]),
        (pair(r#"input_domains: { "x": [0] }"#), &["no input `x`"]),
        (pair(r#"rule: "nor""#), &["`rule` goes with `graph`"]),
        (pair("graph: Ring(nodes: 3)"), &["either `nodes` or a `graph`"]),
        (pair("period: 0"), &["at least one tick"]),
        (node(r#"init: 0, rule: "levle + 1""#), &["`levle`", "no such node", "did you mean `level`"]),
        (node(r#"init: false, rule: "level + 1""#), &["is a number", "must be a boolean"]),
        (
            node(r#"init: 3, domain: ["0..3"], rule: "level""#),
            &["starts at 3", "outside its domain (0, 1, 2)"],
        ),
        (node(r#"init: 0, domain: ["0..1e12"], rule: "level""#), &["at most 65536"]),
        (node(r#"init: 0, domain: [], rule: "level""#), &["empty"]),
        (
            node(r#"init: "'lo'", domain: ["'lo'"], rule: "if(level == 'low', 'lo', 'lo')""#),
            &["'low'", "outside"],
        ),
        (ring(r#"rule: "nor", order: [0, 1, 3]"#), &["no node `3`"]),
        (ring(r#"rule: "nor", order: [0, 2]"#), &["leaves out the node `1`"]),
        (ring(r#"rule: "majorty""#), &["did you mean `majority`"]),
        (ring(r#"rule: "neighbors > 0""#), &["did you mean `neighbours`"]),
        (ring(r#"rule: "total > 0""#), &["`total` cannot be used here"]),
        (ring(r#"rule: "nor", signals: { "x": "node[3]" }"#), &["no node `3`"]),
        (ring(r#"rule: "self", init: 0"#), &["need a `domain`"]),
        (ring(r#"rule: "self", init: "i", domain: [0, 1]"#), &["node `2` starts at 2"]),
        (ring("init: true"), &["needs a `rule`"]),
        (symbols("if(neighbours['X'] > 0, 'I', self)"), &["counts 'X'", "('S', 'I')"]),
        (symbols("if(neighbours > 0, 'I', self)"), &["cannot be added"]),
        (r#"graph: Ring(nodes: 1e12), rule: "nor""#.to_owned(), &["from 1 to 50000000"]),
        (r#"graph: Random(nodes: 4, degree: 4), rule: "nor""#.to_owned(), &["from 0 to 3"]),
        (r#"graph: File(path: "none.txt"), rule: "nor""#.to_owned(), &["cannot read `none.txt`"]),
    ] {
        let error = load(&alone(&fields), &Settings::default())
            .err()
            .unwrap_or_else(|| panic!("{fields}"))
            .to_string();
        assert_mentions(&error, words);
        assert_mentions(&error, &["test.ron:1:"]);
    }
    let endless = alone(&pair("period: 1")).replace("until: 10,", "");
    assert_mentions(load(&endless, &Settings::default()).err().unwrap().message(), &["`until` is missing"]);
}

#[test]
fn a_mistake_that_shows_in_a_run_stops_it_with_the_node_and_the_time() {
    let counter = r#"nodes: { "n": (init: 0, domain: [0, 1, 2], rule: "n + 1") }, period: 1"#;
    let ring = |more: &str| format!("graph: Ring(nodes: 4), period: 1, {more}");
    for (fields, time, words) in [
        (counter.to_owned(), 3.0, &["`n` gives 3", "outside its domain (0, 1, 2)"][..]),
        (r#"nodes: { "n": (init: 0, rule: "0 / n") }, period: 1"#.to_owned(), 1.0, &["`n`", "NaN"]),
        (format!("{PAIR}, period: 2, settle: true"), 2.0, &["does not settle", "`b`"]),
        (ring(r#"rule: "nor", settle: true"#), 1.0, &["does not settle"]),
        (ring(r#"init: 0, domain: [0, 1], rule: "self + (i == 2)""#), 2.0, &["node `2` the value 2"]),
        (ring(r#"rule: "bernoulli(2)""#), 1.0, &["NaN"]),
    ] {
        let fault = attempt(&alone(&fields), &Settings::default()).summary.fault.unwrap();
        assert_eq!((fault.time, &fault.models[..]), (time, &["s".to_owned()][..]), "{fields}");
        assert_mentions(&fault.message, words);
    }
    let fed = r#"Scenario(until: 5, couplings: ["clock.k -> s.k"], models: {
        "clock": Atomic(transitions: [(after: 1, emit: { "k": "time" })]),
        "s": Sds(inputs: { "k": 0 }, input_domains: { "k": [0, 1] }, nodes: { "x": (init: 0, rule: "k") }),
    })"#;
    assert_mentions(&attempt(fed, &Settings::default()).summary.fault.unwrap().message, &["input `k` is 2"]);
}
