//! `portato explore` on a system.

use serde_json::json;

use super::alone;
use crate::support::{Folder, assert_mentions};

/// A lock that opens on the keys 2, 0, 2 in a row.
const LOCK: &str = r#"
    inputs: { "key": 0, "jam": false }, input_domains: { "key": ["0..3"] },
    nodes: {
        "right": (init: 0, domain: ["0..4"], rule: "if(jam || right == 3, right, if(key == 2 * (right != 1), right + 1, 0))"),
        "door": (init: "'shut'", domain: ["'shut'", "'open'"], rule: "if(right == 3, 'open', 'shut')"),
    }"#;

fn explore(fields: &str, flags: &str, code: i32) -> crate::support::Ended {
    Folder::new().write("s.ron", alone(fields)).portato(&format!("explore s.ron --model s {flags}"), code)
}

#[test]
fn the_phase_space_is_printed_for_programs_and_for_people() {
    let ring = r#"graph: Ring(nodes: 10), rule: "nor", period: 1"#;
    let expected =
        json!({ "states": 1024, "periodic": 123, "garden_of_eden": 901, "cycles": [11, 19, 19, 37, 37] });
    assert_eq!(explore(ring, "--json", 0).json(), expected);
    assert_mentions(&explore(ring, "", 0).stdout, &["1024", "901", "11, 19 (2 times), 37 (2 times)"]);
    // With the key held at 0, `right` goes 0 to 0, 1 to 2, 2 to 0 and 3 to 3, and `door` follows it.
    let expected = json!({ "states": 8, "periodic": 2, "garden_of_eden": 5, "cycles": [1, 1] });
    assert_eq!(explore(LOCK, "--json", 0).json(), expected);
}

#[test]
fn a_witness_has_the_inputs_of_a_shortest_way() {
    for goal in ["--reach door=='open'", "--configuration 3,open"] {
        let found = explore(LOCK, &format!("{goal} --json"), 0).json();
        let inputs: Vec<_> =
            found["witness"].as_array().unwrap().iter().map(|step| step["inputs"].clone()).collect();
        assert_eq!(inputs, [2.0, 0.0, 2.0].map(|key| json!({ "key": key, "jam": false })));
        assert_eq!(found["witness"][2]["changes"], json!({ "right": 3.0, "door": "open" }));
    }
    assert_eq!(explore(LOCK, "--reach right==0 --json", 0).json()["witness"], json!([]));
    assert_eq!(
        explore(LOCK, "--reach right==1&&jam --json", 0).json()["witness"].as_array().unwrap().len(),
        2
    );
    let never = explore(LOCK, "--configuration 2,open --json", 0).json();
    assert_eq!((&never["reachable"], &never["visited"]), (&json!(false), &json!(4)));
    assert_mentions(&explore(LOCK, "--reach right==2", 0).stdout, &["Reachable in 2 steps", "key = 2"]);
}

#[test]
fn a_graph_too_large_to_list_can_still_be_searched() {
    // Node 0 goes first and is out of the way; the front then moves against the order.
    let ring = r#"graph: Ring(nodes: 100), init: "i == 0", rule: "self || i > 1 && neighbours > 0""#;
    assert_mentions(&explore(ring, "", 2).stderr, &["too large to list", "2^100", "--reach"]);
    let found = explore(ring, "--reach node[90]&&total==11 --json", 0).json();
    assert_eq!(found["witness"].as_array().unwrap().len(), 10);
    assert_eq!(found["witness"][9]["changes"], json!({ "node[90]": true }));
    let reversed = r#"graph: Ring(nodes: 4), rule: "nor", order: [3, 2, 1, 0]"#;
    assert_eq!(
        explore(reversed, "--configuration 0,1,0,1 --json", 0).json()["witness"].as_array().unwrap().len(),
        1
    );
}

#[test]
fn a_question_without_an_answer_is_refused() {
    let node = |fields: &str| format!(r#"nodes: {{ "x": ({fields}) }}"#);
    for (fields, flags, words) in [
        (node(r#"init: false, rule: "bernoulli(0.5)""#), "", &["draws random numbers"][..]),
        (node(r#"init: false, rule: "time > 1""#), "", &["reads `time`"]),
        (node(r#"init: 0, rule: "1 - x""#), "", &["`x` has no `domain`"]),
        (node(r#"init: 0, domain: [0, 1], rule: "2 * x""#), "", &["`x` gives 2"]),
        (node(r#"init: 0, rule: "u""#) + r#", inputs: { "u": 0 }"#, "--reach x>0", &["`u`", "input_domains"]),
        (LOCK.to_owned(), "--reach dor=='open'", &["did you mean `door`"]),
        (LOCK.to_owned(), "--reach door=='opne'", &["'opne'", "outside its domain"]),
        (LOCK.to_owned(), "--reach right", &["not a condition"]),
        (LOCK.to_owned(), "--configuration 1", &["2 values"]),
        (LOCK.to_owned(), "--configuration 4,open", &["`right` the value 4"]),
    ] {
        assert_mentions(&explore(&fields, flags, 2).stderr, words);
    }
}

#[test]
fn the_only_model_needs_no_name_and_no_end_time() {
    let text = r#"Scenario(models: { "s": Sds(graph: Ring(nodes: 4), rule: "nor", period: 1.0) })"#;
    let json = Folder::new().write("s.ron", text).portato("explore s.ron --json", 0).json();
    // The ring's independent sets.
    assert_eq!(json["periodic"], 7);
}

#[test]
fn flags_that_do_not_apply_are_refused() {
    for flag in ["--method reachable", "--dot a.dot", "--max-states 9", "--until 1", "--solver bdf"] {
        let ended = explore(r#"graph: Ring(nodes: 4), rule: "nor""#, flag, 2);
        assert_mentions(&ended.stderr, &[flag.split(' ').next().unwrap(), "does not apply"]);
    }
    let folder = Folder::new();
    folder.write("s.ron", crate::support::single(1.0, ""));
    assert_mentions(&folder.portato("explore s.ron --reach x", 2).stderr, &["--reach", "only for an `Sds`"]);
}
