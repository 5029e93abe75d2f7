//! `run --trace` and `run --profile`

use super::folder;
use crate::support::{assert_mentions, scenario};

#[test]
fn a_trace_has_a_line_for_each_transition() {
    let folder = folder();
    let all = folder.portato("run saw.ron --trace", 0).stdout;
    let causes: Vec<_> = all.lines().map(|line| line.split("  |  ").next().unwrap()).collect();
    let expected = [
        "t=0.25 #0  saw  after: 0.25",
        "t=0.25 #0  counter  reset?1, input: reset",
        "t=0.75 #0  saw  after: 0.5",
        "t=0.75 #0  counter  reset?2, input: reset",
    ];
    assert_eq!(causes, expected);
    assert_mentions(all.lines().next().unwrap(), &["phase: 'first' -> 'later'", "x: 0.2", " -> 0"]);

    let filtered = folder.portato("run saw.ron --trace counter", 0).stdout;
    assert_eq!(filtered, format!("{}  |  n: 0 -> 1\n{}  |  n: 1 -> 2\n", expected[1], expected[3]));
    let with_json = folder.portato("run saw.ron --trace counter --json", 0);
    assert!(with_json.json()["status"] == "ok" && with_json.stderr.contains(&filtered));
}

#[test]
fn transitions_of_one_microstep_and_ticks_are_told_apart() {
    let folder = folder();
    folder.write(
        "t.ron",
        r#"Scenario(until: 1, types: {
            "Source": Atomic(params: { "value": 0 }, transitions: [(after: "1", emit: { "out": "value" })]),
        }, models: {
            "source": Use(type: "Source", count: 2, params: { "value": "i + 1" }),
            "total": Atomic(inputs: { "in": 0 }, vars: { "sum": 0 }, transitions: [(input: "in", set: { "sum": "sum + in" })]),
            "clock": Dtss(period: 1, vars: { "k": 0 }, next: { "k": "k + 1" }),
        }, couplings: ["source[*].out -> total.in"])"#,
    );
    let trace = |paths: &str| folder.portato(&format!("run t.ron --trace {paths}"), 0).stdout;
    let total =
        "t=1 #0  total  in?1, in?2, input: in  |  sum: 0 -> 1\nt=1 #0  total  input: in  |  sum: 1 -> 3\n";
    assert_eq!(trace("total"), total);
    assert_mentions(&trace("clock"), &["clock  tick  |  k: 0 -> 1", "clock  tick  |  k: 1 -> 2"]);
    assert_eq!(
        ["source", "source[*]", "source[1]", "source[1],total"].map(|paths| trace(paths).lines().count()),
        [2, 2, 1, 3]
    );
}

#[test]
fn a_profile_names_stages_models_and_islands_and_changes_no_result() {
    let folder = folder();
    folder.write("motor.ron", scenario("motor-speed-control.ron")).portato("run motor.ron --out plain", 0);
    let told = folder.portato("run motor.ron --out watched --profile --trace", 0).stderr;
    let (_, profile) = told.split_once("Time by stage").unwrap();
    assert_mentions(
        profile,
        &["Integrate", "Transitions", "Record", "supervision.valid", "island of analog."],
    );
    for file in ["signals.csv", "events.csv"] {
        assert_eq!(folder.read(&format!("plain/{file}")), folder.read(&format!("watched/{file}")));
    }
}
