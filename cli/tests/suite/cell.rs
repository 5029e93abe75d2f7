//! The manufacturing cell.

use portato::prelude::*;
use portato_cell::Layout;
use portato_sds::{Goal, Reach};

use crate::sds::explorer_of;
use crate::support::{Folder, assert_mentions, assert_near, attempt, load, run, run_with, scenario};

fn search(scenario: &str, path: &str, condition: &str) -> Reach {
    explorer_of(scenario, path).reach(Goal::Condition(condition)).unwrap()
}

fn untimed(fields: &str, condition: &str) -> Reach {
    search(&format!(r#"Scenario(models: {{ "cell": UntimedCell({fields}) }})"#), "cell", condition)
}

#[test]
fn the_deadlock_is_found_with_a_shortest_trace() {
    // It takes two parts, each waiting for the other: two entries, two moves and two operations.
    let witness = search(&scenario("sequential/cell-deadlock.ron"), "untimed", "deadlock").witness.unwrap();
    let events: Vec<String> = witness.iter().map(|step| step.inputs["event"].to_string()).collect();
    assert_eq!(events.len(), 6, "{events:?}");
    assert!(events.contains(&"'enter_0'".to_owned()) && events.contains(&"'enter_1'".to_owned()));
    let crossed = "deadlock && done_2 && done_3 && partType_2 == 0 && partType_3 == 1 && empty_0";
    assert_eq!(untimed("", crossed).witness.unwrap().len(), 6);
}

#[test]
fn admission_control_rules_deadlock_out_and_no_looser_rule_does() {
    let text = scenario("sequential/cell-admission.ron");
    assert!(!search(&text, "untimed", "deadlock").reachable);
    assert!(search(&text, "untimed", "inside == 2 && finished_0 && partType_0 == 1").reachable);
    assert!(untimed("most: 3, mix: false", "deadlock").reachable);
    assert!(untimed("most: 2, mix: true", "deadlock").reachable);
    assert!(!untimed("most: 0", "inside > 0").reachable);
}

/// The plant alone, in which a move is one step. A station holds 0 for nothing, or else its part's type
/// plus 1, plus 2 once the part has been processed there or, at the port, is finished.
#[test]
fn the_plant_has_its_known_states_and_transitions() {
    for (admits, states, transitions) in [("true", 73, 128), ("(a == 0 || b == 0) && TYPE", 37, 58)] {
        let admits = |part: usize| {
            admits.replace("TYPE", &format!("(a == 0 || a % 2 == {0}) && (b == 0 || b % 2 == {0})", part % 2))
        };
        let enabled = [
            format!("p == 0 && {}", admits(1)),
            format!("p == 0 && {}", admits(2)),
            "p > 2".to_owned(),
            "a == 1 || a == 2".to_owned(),
            "b == 1 || b == 2".to_owned(),
        ];
        let moves = ["p == 1 && a == 0", "a == 3 && b == 0", "b == 3 && p == 0"];
        let back = ["p == 2 && b == 0", "b == 4 && a == 0", "a == 4 && p == 0"];
        let guards: Vec<&str> = enabled.iter().map(String::as_str).chain(moves).chain(back).collect();
        let taken =
            guards.iter().zip(1..).map(|(guard, event)| format!("{event} * (event == {event} && ({guard}))"));
        let taken: Vec<String> = taken.collect();
        let text = format!(
            r#"Scenario(models: {{ "plant": Sds(inputs: {{ "event": 1 }}, input_domains: {{ "event": ["1..12"] }}, nodes: {{
                "e": (init: 0, rule: "{}"),
                "p": (init: 0, rule: "if(e == 1 || e == 2, e, if(e == 3 || e == 6 || e == 9, 0, if(e == 8, 3, if(e == 11, 4, p))))"),
                "a": (init: 0, rule: "if(e == 4, a + 2, if(e == 6, 1, if(e == 10, 2, if(e == 7 || e == 11, 0, a))))"),
                "b": (init: 0, rule: "if(e == 5, b + 2, if(e == 7, 1, if(e == 9, 2, if(e == 8 || e == 10, 0, b))))"),
            }}) }})"#,
            taken.join(" + ")
        );
        // `e` only names the step taken, so the plant's own states and steps are asked for one by one.
        let plant = explorer_of(&text, "plant");
        let reaches = |condition: String| plant.reach(Goal::Condition(&condition)).unwrap().reachable;
        let places = (0..125).map(|n| format!("p == {} && a == {} && b == {}", n % 5, n / 5 % 5, n / 25));
        let places: Vec<String> = places.filter(|place| reaches(place.clone())).collect();
        let steps =
            places.iter().flat_map(|place| guards.iter().map(move |guard| format!("{place} && ({guard})")));
        assert_eq!((places.len(), steps.filter(|step| reaches(step.clone())).count()), (states, transitions));
    }
}

#[test]
fn parts_follow_their_routes_on_time() {
    // One part at a time. Type 0 enters at 10 and type 1 at 25.01; moves take 1 and the port 0.5.
    let run = run(r#"Scenario(
        until: 39,
        models: {
            "cell": Cell(process: [2, 3], orders: [10, 25], transfer: 1, unload: 0.5),
            "rule": Atomic(inputs: { "decide": 0 }, vars: { "n": 0 }, transitions: [
                (input: "decide", if: "decide == 0 && (n == 0 || n == 1 && time > 25)", emit: { "admit": "n" }, set: { "n": "n + 1" }),
            ]),
        },
        couplings: ["cell.decide -> rule.decide", "rule.admit -> cell.admit"],
        expect: [
            Events(port: "cell.robot_1.placed", times: [11, 14, 18, 26.01, 30.01, 33.01], values: [2, 3, 0, 3, 2, 0]),
            Events(port: "cell.port_0.left", times: [18.5, 33.51], values: [0, 1]),
        ],
    )"#);
    assert_near(
        &["cell.finished", "cell.waiting_0", "cell.inside_1"].map(|name| run.value(name)),
        &[2.0, 2.0, 0.0],
        0.0,
    );
}

#[test]
fn over_many_seeds_the_timed_cell_deadlocks_only_without_admission_control() {
    let mut settings = Settings::default();
    for seed in 1..=10 {
        settings.seed = Some(seed);
        run_with(&scenario("sequential/cell-deadlock.ron"), &settings);
        run_with(&scenario("sequential/cell-admission.ron"), &settings);
    }
}

#[test]
fn a_cell_with_three_ports_and_three_robots_keeps_every_part_on_its_route() {
    // Ports 0 to 2, robots 3 to 5, machines 6 to 8. Port 1 is also a stop on the way, and no route turns back.
    let layout = "ports: 3, robots: 3, machines: 3, routes: [[0, 6, 1, 8, 2], [0, 7, 8, 2], [1, 7, 2]]";
    assert!(!untimed(&format!("{layout}, most: 3"), "deadlock").reachable);
    // Whole times make events coincide as often as they can.
    for times in [
        "process: [2, 3, 1], transfer: 1, unload: 1",
        r#"process: ["exponential(2)"], transfer: "uniform(0, 2)""#,
    ] {
        let text = format!(
            r#"Scenario(until: 1000, couplings: ["feed.admit -> cell.admit"], models: {{
                "cell": Cell({layout}, orders: [1], {times}),
                "feed": Atomic(transitions: [(after: 1, emit: {{ "admit": "if(time < 900, randint(0, 2), -1)" }})]),
            }})"#
        );
        let run = attempt(&text, &Settings::default());
        let count = |port: &str, value: f64| {
            run.trace
                .events
                .iter()
                .filter(|event| event.1.ends_with(port) && event.2 == Value::Number(value))
                .count()
        };
        let entered = [0.0, 1.0, 2.0].map(|part| count(".entered", part));
        assert!(entered.iter().all(|&parts| parts > 30), "{entered:?}");
        assert_eq!([0.0, 1.0, 2.0].map(|part| count("port_2.left", part)), entered);
        let operations = [6.0, 7.0, 8.0].map(|machine| count(".processed", machine));
        assert_eq!(operations, [entered[0], entered[1] + entered[2], entered[0] + entered[1]]);
        assert!((3..6).all(|robot| run.summary.counts[&format!("cell.robot_{robot}.placed")] > 0));
    }
}

#[test]
fn the_controller_grows_polynomially_and_the_states_do_not() {
    let size = |machines| Layout::new(1, 1, machines, &[]).unwrap().size();
    let [small, half, full] = [0, 24, 48].map(|more| size(2 + more));
    assert_eq!(full.nodes - half.nodes, half.nodes - small.nodes);
    assert!(full.edges < 4 * half.edges && full.characters < 4 * half.characters);
    let states = [1, 2, 3, 4].map(|machines| untimed(&format!("machines: {machines}"), "false").visited);
    assert!(states.windows(2).all(|pair| pair[1] > 3 * pair[0]), "{states:?}");

    let table = Folder::new().portato("cell --machines 3 --sizes", 0).stdout;
    assert_mentions(
        &table,
        &[&format!("| 2 | {} | {} | {} | {} |", small.nodes, small.edges, small.characters, states[1])],
    );
}

#[test]
fn the_printed_controller_of_fifty_machines_gives_its_first_order() {
    let controller = Folder::new().portato("cell --machines 50", 0).stdout;
    run(&format!(
        r#"Scenario(until: 1, couplings: ["port.empty -> c.empty_0", "port.type -> c.sensor_0"], models: {{
            "c": {controller},
            "port": Atomic(transitions: [(after: 1, emit: {{ "empty": false, "type": 1 }})]),
        }}, expect: [Events(port: "c.robTo_1", times: [1], values: [51])])"#
    ));
}

#[test]
fn a_cell_that_cannot_be_built_is_refused() {
    for (fields, words) in [
        ("routes: [[0, 1, 0]]", &["stops at 1", "machines: 2 to 3"][..]),
        ("routes: [[0, 2]]", &["end at a port"]),
        ("routes: [[]]", &["begin and end"]),
        ("routes: [[0, 2, 2, 0]]", &["from 2 to itself"]),
        ("robots: 0", &["needs a port, a robot"]),
        ("machines: 1000000000000", &["too large"]),
        ("process: [1, 2, 3]", &["all machines, or 2"]),
        (r#"transfer: "speed""#, &["unknown name `speed`"]),
        (r#"transfer: "to""#, &["its own `to`"]),
    ] {
        let text =
            format!(r#"Scenario(until: 1, params: {{ "to": 1 }}, models: {{ "cell": Cell({fields}) }})"#);
        let error = load(&text, &Settings::default()).err().unwrap().to_string();
        assert_mentions(&error, words);
        assert_mentions(&error, &["test.ron:1:"]);
    }
}
