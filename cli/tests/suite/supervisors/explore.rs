use super::{example, holding, size};
use crate::support::{Folder, assert_mentions};

fn counts(folder: &Folder, options: &str) -> [[u64; 2]; 3] {
    ["cartesian", "approximate", "reachable"].map(|method| {
        size(&folder.portato(&format!("explore s.ron {options} --method {method} --json"), 0).json())
    })
}

/// Table 1 of Jamal and Wainer, with parallel edges counted apart.
#[test]
fn the_four_room_plants_have_the_papers_sizes() {
    let water = counts(&example("room-water", &[]), "--model plant --set switching=1");
    assert_eq!(water, [[80, 324], [80, 284], [40, 122]]);
    for name in ["room-occupancy", "room-smoke"] {
        assert_eq!(counts(&example(name, &[]), "--model plant"), [[16, 48], [16, 40], [8, 16]]);
    }
    assert_eq!(counts(&example("room-co2", &[]), "--model plant"), [[24, 80], [24, 68], [12, 28]]);
}

#[test]
fn the_papers_rules_leave_56_states() {
    let rules = r#"forbid: [
        { "water": "cold_on|veryhot_off" },
        { "water": "cold_off", "boiler": "on|switch_on" },
        { "water": "veryhot_on", "boiler": "off|switch_off" },
    ]"#;
    let folder = example("room-water", &[(r#"forbid: [{ "water": "cold_*|veryhot_*" }]"#, rules)]);
    let json = folder.portato("explore s.ron --model plant --method approximate --json", 0).json();
    assert_eq!(json["reduced"]["states"], 56);
}

/// Three counters, which count to 1, 2 and 3 and stop, deep in a hierarchy.
const COUNTERS: &str = r#"Scenario(
    types: { "Counter": Atomic(
        params: { "top": 1 },
        vars: { "n": 0 },
        transitions: [(after: "if(n < top, 1, inf)", set: { "n": "n + 1" })],
    ) },
    models: { "a": Coupled(models: { "b": Coupled(models: {
        "c": Use(type: "Counter", count: 3, params: { "top": "i + 1" }),
    }) }) },
)"#;

#[test]
fn a_deadlock_comes_with_a_shortest_trace_and_is_drawn() {
    let folder = holding(COUNTERS);
    let json = folder.portato("explore s.ron --json", 0).json();
    // A grid of 2 by 3 by 4 points.
    assert_eq!(size(&json), [24, 12 + 16 + 18]);
    assert_eq!(json["deadlock_count"], 1);
    assert_eq!(json["deadlocks"][0]["end"], "a.b.c[0]: n=1, a.b.c[1]: n=2, a.b.c[2]: n=3");
    assert_eq!(json["deadlocks"][0]["steps"].as_array().unwrap().len(), 6);
    let dot = folder.read("out/s/states.dot");
    assert_eq!([" -> ", "color=red"].map(|mark| dot.matches(mark).count()), [46, 1]);
    assert_eq!(size(&folder.portato("explore s.ron --model a.b.c[2] --json", 0).json()), [4, 3]);
}

#[test]
fn the_limit_and_wrong_arguments_get_messages() {
    let folder = holding(COUNTERS);
    assert_mentions(
        &folder.portato("explore s.ron --max-states 23", 3).stderr,
        &["23 states", "--max-states"],
    );
    folder.portato("explore s.ron --max-states 24", 0);
    assert_mentions(&folder.portato("explore s.ron --model a.bb", 2).stderr, &["no model `a.bb`", "a.b"]);
    assert_mentions(&folder.portato("explore s.ron --dot s.ron", 2).stderr, &["overwritten"]);
    assert_eq!(folder.read("s.ron"), COUNTERS);
}

#[test]
fn a_model_that_is_not_finite_is_refused_with_the_name_of_the_cause() {
    let cases = [
        (
            r#"vars: { "odd": false, "jobs": 0 }, transitions: [(after: 1, set: { "odd": "!odd", "jobs": "jobs + 1" })]"#,
            "variable `jobs`",
        ),
        (
            r#"vars: { "stamp": 0 }, transitions: [(after: 1, set: { "stamp": "time" })]"#,
            "`stamp` reads `time`",
        ),
        (
            r#"vars: { "luck": 0 }, transitions: [(after: 1, set: { "luck": "uniform(0, 1)" })]"#,
            "`luck` is random",
        ),
        (r#"states: { "height": 0 }, der: { "height": 1 }"#, "`height` is a continuous state"),
        (r#"inputs: { "u": 0 }, transitions: [(input: "u", emit: { "y": "2 * u" })]"#, "input `u`"),
        (r#"transitions: [(when: "elapsed > 1", emit: { "y": 1 })]"#, "reads `elapsed`"),
    ];
    for (fields, cause) in cases {
        let folder = holding(&format!(r#"Scenario(until: 1, models: {{ "m": Atomic({fields}) }})"#));
        let ended = folder.portato("explore s.ron --model m --max-states 5000", 2);
        assert_mentions(&ended.stderr, &["`m` is not finite", cause, "s.ron:1:"]);
    }
}

#[test]
fn a_variable_that_only_another_model_bounds_is_finite() {
    let folder = holding(
        r#"Scenario(
        models: {
            "source": Atomic(
                vars: { "left": 700 },
                transitions: [(after: "if(left > 0, 1, inf)", emit: { "job": true }, set: { "left": "left - 1" })],
            ),
            "store": Atomic(inputs: { "job": true }, vars: { "held": 0 }, transitions: [(input: "job", set: { "held": "held + 1" })]),
        },
        couplings: ["source.job -> store.job"],
    )"#,
    );
    assert_eq!(size(&folder.portato("explore s.ron --json", 0).json()), [701, 700]);
    let ended = folder.portato("explore s.ron --method cartesian --max-states 5000", 2);
    assert_mentions(&ended.stderr, &["`held`", "reachable"]);
}

#[test]
fn a_fault_counts_only_where_a_run_can_meet_it() {
    let text = r#"Scenario(models: { "m": Atomic(
        inputs: { "u": true },
        vars: { "wait": 1 },
        transitions: [(after: "wait"), (input: "u", set: { "wait": -1 })],
    ) })"#;
    assert_eq!(size(&holding(text).portato("explore s.ron --json", 0).json()), [1, 1]);
    assert_mentions(&holding(text).portato("explore s.ron --model m", 2).stderr, &["wait=-1", "negative"]);
}

#[test]
fn free_inputs_take_one_value_of_each_kind_that_the_model_tells_apart() {
    let text = r#"Scenario(models: { "m": Atomic(
        inputs: { "tick": 0, "flag": false, "word": "'no'", "size": 0 },
        transitions: [
            (input: "tick"),
            (input: "flag", if: "flag"),
            (input: "word", if: "word != 'yes'"),
            (input: "size", if: "size > 2 && size < 4"),
        ],
    ) })"#;
    let json = holding(text).portato("explore s.ron --model m --json", 0).json();
    assert_eq!(json["inputs"]["word"], serde_json::json!(["yes", "no"]));
    assert_eq!(json["inputs"]["size"], serde_json::json!(["2", "4", "3", "0", "8"]));
    assert_eq!(size(&json), [1, 4]);
}
