use std::collections::HashSet;

use portato_finite::*;

use crate::plants::{room_sensor, room_water};
use crate::{component, forbid, labels, pattern, space, violation};

fn sizes(plant: &Network) -> [(usize, usize); 3] {
    [Method::Cartesian, Method::Approximate, Method::Reachable]
        .map(|method| space(plant, method))
        .map(|space| (space.state_count(), space.transition_count()))
}

#[test]
fn the_four_plants_of_jamal_and_wainer_have_their_sizes() {
    assert_eq!(sizes(&room_water("+")), [(80, 324), (80, 284), (40, 122)]);
    assert_eq!(sizes(&room_sensor(&["empty", "occupied"])), [(16, 48), (16, 40), (8, 16)]);
    assert_eq!(sizes(&room_sensor(&["clear", "smoky"])), [(16, 48), (16, 40), (8, 16)]);
    assert_eq!(sizes(&room_sensor(&["low", "medium", "high"])), [(24, 80), (24, 68), (12, 28)]);
}

#[test]
fn their_table_merges_the_parallel_edges_of_the_cartesian_product() {
    let product = space(&room_water("+"), Method::Cartesian);
    assert_eq!(product.transitions().map(|step| (step.from, step.to)).collect::<HashSet<_>>().len(), 304);
}

/// The 20 states in which the boiler switches lose the water's 16 and the occupancy's 20 transitions.
#[test]
fn a_zero_delay_is_urgent() {
    assert_eq!(sizes(&room_water("0"))[2], (40, 122 - 16 - 20));
}

#[test]
fn their_six_rules_leave_56_states() {
    let rules = forbid(&[
        "water: cold_on, boiler: ?",
        "water: cold_off, boiler: on",
        "water: cold_off, boiler: switch_on",
        "water: veryhot_off, occupancy: *",
        "water: veryhot_on, boiler: switch_off",
        "water: veryhot_on, boiler: off",
    ]);
    assert_eq!(space(&room_water("+"), Method::Approximate).reduced(&rules).unwrap().state_count(), 56);
}

#[test]
fn a_forbidden_transition_must_change_a_component_that_it_names() {
    let mut objectives = Objectives::default();
    objectives.forbidden_transitions.push((pattern("water: warm_*"), pattern("water: warm_*")));
    // The water's two changes of mode, in each of the 8 states of the other components.
    let reduced = space(&room_water("+"), Method::Cartesian).reduced(&objectives).unwrap();
    assert_eq!(reduced.transition_count(), 324 - 2 * 8);
}

#[test]
fn deadlocks_come_with_shortest_traces() {
    let rows = ["a + !x=1 -> b", "a + !x=2 -> c", "b + -> c", "c + !x=3 -> d", "a + -> e", "lost + -> gone"];
    let space = space(&Network::new(vec![component("m", &rows)], []), Method::Cartesian);
    let traces: Vec<_> = space.deadlocks().collect();
    assert_eq!(traces.iter().map(labels).collect::<Vec<_>>(), [vec!["m times out"], vec!["m.x!2", "m.x!3"]]);
    assert_eq!(traces[1].to_string(), "start  m: a\nm.x!2  m: c\nm.x!3  m: d");
}

#[test]
fn patterns_match_variables() {
    let state = |count: usize| {
        let mut state = LocalState::new("counting", vec![("n".to_owned(), Value::Number(count as f64))]);
        state.transitions.push(Transition::new(Trigger::After(Delay::Positive), vec![], (count + 1) % 5));
        state
    };
    let network = Network::new(vec![Component::new("line.counter", (0..5).map(state).collect())], []);
    let trace = violation(&network, &forbid(&["line.counter.n: 3.0|4"])).unwrap().trace.unwrap();
    assert_eq!((trace.steps.len(), trace.end()), (3, "line.counter: counting n=3"));
}

#[test]
fn verification_finds_loops_in_zero_time_and_missing_paths() {
    let spinner =
        Network::new(vec![component("m", &["a + !x=1 -> b", "b 0 !x=2 -> c", "c 0 !x=3 -> b"])], []);
    let found = violation(&spinner, &Objectives::default()).unwrap();
    assert_eq!(found.breach, Breach::ZeroTimeLoop);
    assert_eq!(labels(&found.trace.unwrap()), ["m.x!1", "m.x!2", "m.x!3"]);

    let fork = Network::new(vec![component("m", &["a + -> b1", "a + -> b2", "b1 + -> c", "z + -> a"])], []);
    let dead_end = |from, to| {
        let mut objectives = Objectives::default();
        objectives.required_paths.push((pattern(from), pattern(to)));
        violation(&fork, &objectives).map(|found| found.trace.map(|trace| trace.end().to_owned()))
    };
    assert_eq!(dead_end("m: a", "m: c"), None);
    assert_eq!(dead_end("m: b?", "m: c"), Some(Some("m: b2".to_owned())));
    assert_eq!(dead_end("m: z", "m: c"), Some(None));
}

#[test]
fn dot_escapes_names() {
    let network = Network::new(vec![component("say \"hi\"", &[r"a\N + !x=&lt; -> größe"])], []);
    let mut dot = Vec::new();
    space(&network, Method::Reachable).write_dot(&mut dot).unwrap();
    let expected = r#"digraph {
    node [shape=box];
    0 [label="say \"hi\": a\\N", penwidth=2];
    1 [label="say \"hi\": größe", color=red];
    0 -> 1 [label="say \"hi\".x!&amp;lt;"];
}
"#;
    assert_eq!(String::from_utf8(dot).unwrap(), expected);
}

#[test]
fn independent_components_interleave_and_stop_at_the_limit() {
    let blinkers = |count| {
        let blinker = |index| component(&format!("m{index}"), &["off + -> on", "on + -> off"]);
        Network::new((0..count).map(blinker).collect(), [])
    };
    assert_eq!(sizes(&blinkers(10))[2], (1 << 10, 10 << 10));
    for method in [Method::Cartesian, Method::Approximate, Method::Reachable] {
        let error = explore(&blinkers(80), method, &mut Search::with_limit(500)).unwrap_err();
        assert_eq!(error, Error::Stopped(Stopped::Limit(500)));
    }
}
