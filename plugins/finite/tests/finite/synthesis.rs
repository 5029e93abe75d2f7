use portato_finite::*;

use crate::plants::{room_water, water_supply, water_supply_objectives};
use crate::{component, forbid, labels, pattern, synthesis, violation};

/// A plant of one component `m`, with commands on `do` and one output, `say`.
pub(crate) fn simple_plant(rows: &[impl AsRef<str>], commands: &[&str]) -> Network {
    let mut plant = Network::new(vec![component("m", rows)], [("do", "m.do"), ("m.say", "say")]);
    plant.inputs.push(Input::command("do", commands.iter().copied()));
    plant
}

fn offending(synthesis: &Synthesis) -> Vec<String> {
    synthesis.offending.iter().map(Step::to_string).collect()
}

fn room_objectives() -> Objectives {
    let mut objectives = forbid(&["water: cold_*", "water: veryhot_*"]);
    let ends = ["water: cool_off, boiler: off", "water: hot_on, boiler: on"].map(pattern);
    objectives.required_paths = vec![(ends[0].clone(), ends[1].clone()), (ends[1].clone(), ends[0].clone())];
    objectives
}

#[test]
fn the_water_supply_follows_the_papers_cycle() {
    let (plant, objectives) = (water_supply(&[]), water_supply_objectives());
    let found = synthesis(&plant, &objectives);
    let steps: Vec<_> = found.closed_loop.transitions().map(|step| step.label).collect();
    let cycle = [
        "supervisor.pw!ON",
        "pump.w!WSTRT",
        "tank.low!OFF",
        "tank.high!ON",
        "supervisor.pw!OFF",
        "pump.w!STOP",
        "tank.high!OFF",
        "tank.low!ON",
    ];
    assert_eq!(steps, [&["tank.low!ON"][..], &cycle].concat());
    assert_eq!(found.closed_loop.deadlocks().count(), 0);
    assert_eq!(found.controllability, Controllability::Strong);
    assert_eq!(
        offending(&found),
        [
            "(pump: stop, tank: low_out) tank times out -> (pump: stop, tank: exhausted)",
            "(pump: pumping, tank: high_in) tank times out -> (pump: pumping, tank: overflow)",
        ]
    );
    // One phase for each command, and one to wait in: no supervisor has fewer.
    let supervisor = found.outcome.unwrap();
    assert_eq!(supervisor.component().states.len(), 3);
    assert_eq!(violation(&plant.closed_by(supervisor.component().clone()), &objectives), None);
    assert!(violation(&plant, &objectives).is_some());
}

#[test]
fn a_badly_placed_sensor_is_not_controllable() {
    let found = synthesis(&water_supply(&["high_out + -> overflow"]), &water_supply_objectives());
    assert_eq!((found.controllability, found.safe_states), (Controllability::Uncontrollable, 0));
    // The paper's transition 1': the pump is off, and the water in the pipe still overflows the tank.
    assert_eq!(
        offending(&found),
        ["(pump: stop, tank: high_out) tank times out -> (pump: stop, tank: overflow)"]
    );
    let violation = found.outcome.unwrap_err();
    assert_eq!(violation.breach, Breach::ForbiddenState(pattern("tank: exhausted|overflow")));
    let trace = violation.trace.unwrap();
    assert_eq!(labels(&trace)[4..], ["tank.high!ON", "supervisor.pw!OFF", "pump.w!STOP", "tank times out"]);

    let low = synthesis(&water_supply(&["low_in + -> exhausted"]), &water_supply_objectives());
    assert_eq!(low.outcome.unwrap_err().trace.unwrap().end(), "pump: pumping, tank: exhausted");
}

#[test]
fn with_an_instant_boiler_all_24_states_in_range_are_safe() {
    let found = synthesis(&room_water("0"), &room_objectives());
    assert_eq!((found.controllability, found.safe_states), (Controllability::Strong, 24));
    assert_eq!(found.outcome.unwrap().component().states.len(), 3);
    assert_eq!(found.closed_loop.deadlocks().count(), 0);
}

#[test]
fn a_slow_boiler_is_only_weakly_controllable() {
    let found = synthesis(&room_water("+"), &room_objectives());
    assert_eq!(found.controllability, Controllability::Weak);
    // The first weak transition that the paper lists.
    let weak = "(water: cool_off, boiler: switch_on, occupancy: on) water.out!cold \
                -> (water: cold_off, boiler: switch_on, occupancy: on)";
    assert!(offending(&found).contains(&weak.to_owned()), "{:?}", offending(&found));
    assert_eq!(
        labels(&found.outcome.unwrap_err().trace.unwrap()),
        ["supervisor.command!on", "water.out!cold"]
    );
}

#[test]
fn an_occupant_gets_the_boiler_switched_on_early() {
    let mut objectives = room_objectives();
    objectives
        .forbidden_transitions
        .push((pattern("water: warm_off, occupancy: on"), pattern("water: cool_*")));
    let found = synthesis(&room_water("0"), &objectives);
    assert!(found.outcome.is_ok());
    let heats = |state: &str| found.closed_loop.states().any(|other| other.starts_with(state));
    assert!(heats("water: warm_off, boiler: switch_on, occupancy: on"));
    assert!(heats("water: cool_off, boiler: switch_on, occupancy: off"));
}

#[test]
fn a_plant_that_waits_is_very_strongly_controllable_and_is_driven_round_its_loop() {
    let rows = [
        "idle ?do=scrap -> scrapped",
        "idle ?do=start -> busy",
        "busy + !say=done -> done",
        "done ?do=start -> jammed",
        "done ?do=clear -> idle",
    ];
    let mut objectives = forbid(&["m: jammed"]);
    objectives.required_paths =
        vec![(pattern("m: idle"), pattern("m: done")), (pattern("m: done"), pattern("m: idle"))];
    let found = synthesis(&simple_plant(&rows, &["scrap", "start", "clear"]), &objectives);
    assert_eq!((found.controllability, offending(&found)), (Controllability::VeryStrong, vec![]));
    let steps: Vec<_> = found.closed_loop.transitions().map(|step| step.label).collect();
    assert_eq!(steps, ["supervisor.do!start", "m.say!done", "supervisor.do!clear"]);
}

#[test]
fn a_safe_dead_end_is_avoided_when_a_path_is_required() {
    let rows = [
        "risky + -> bad",
        "risky ?do=park -> parked",
        "risky ?do=run -> running",
        "running + !say=x -> risky",
    ];
    let mut objectives = forbid(&["m: bad"]);
    objectives.required_paths.push((pattern("m: *"), pattern("m: risky")));
    let found = synthesis(&simple_plant(&rows, &["park", "run"]), &objectives);
    assert_eq!(found.outcome.unwrap().couplings("p", "s"), ["p.say -> s.say", "s.do -> p.do"]);
    assert!(found.closed_loop.states().all(|state| !state.contains("m: parked")));
}

#[test]
fn a_path_through_a_forbidden_state_is_reported_as_missing() {
    let mut objectives = forbid(&["m: b"]);
    objectives.required_paths.push((pattern("m: a"), pattern("m: c")));
    let found = synthesis(&simple_plant(&["a ?do=go -> b", "b + -> c"], &["go"]), &objectives);
    assert_eq!(found.controllability, Controllability::Uncontrollable);
    assert_eq!(found.outcome.unwrap_err().breach, Breach::MissingPath(pattern("m: a"), pattern("m: c")));
}

#[test]
fn stopping_the_clock_does_not_count_as_safe() {
    let rows = ["a + -> bad", "a ?do=flip !say=x -> b", "b + -> bad", "b ?do=flip !say=x -> a"];
    let found = synthesis(&simple_plant(&rows, &["flip"]), &forbid(&["m: bad"]));
    assert_eq!(found.outcome.unwrap_err().trace.unwrap().end(), "m: bad");
}

#[test]
fn a_supervisor_knows_only_what_the_outputs_tell() {
    let is_controllable = |left: &str, right: &str| {
        let rows = [
            format!("start + {left} -> left"),
            format!("start + {right} -> right"),
            "left + -> bad".to_owned(),
            "right + -> bad".to_owned(),
            "left ?do=l -> start".to_owned(),
            "left ?do=r -> bad".to_owned(),
            "right ?do=r -> start".to_owned(),
            "right ?do=l -> bad".to_owned(),
        ];
        synthesis(&simple_plant(&rows, &["l", "r"]), &forbid(&["m: bad"])).outcome.is_ok()
    };
    assert!(is_controllable("!say=l", "!say=r"));
    assert!(is_controllable("!say=x", "!say=x !say=x"));
    assert!(!is_controllable("!say=x", "!say=x"));
    assert!(!is_controllable("!say=l", ""));
}

#[test]
fn a_disturbance_must_be_seen_to_be_answered() {
    let mut plant =
        simple_plant(&["ok ?kick=x -> falling", "falling + -> bad", "falling ?do=catch -> ok"], &["catch"]);
    plant.inputs.push(Input::disturbance("kick", ["x"]));
    plant.couplings.push(("kick".to_owned(), "m.kick".to_owned()));
    assert!(synthesis(&plant, &forbid(&["m: bad"])).outcome.is_err());
    plant.couplings.push(("kick".to_owned(), "kicked".to_owned()));
    assert!(synthesis(&plant, &forbid(&["m: bad"])).outcome.is_ok());
}

#[test]
fn a_forbidden_start_has_an_empty_trace() {
    let found = synthesis(&simple_plant(&["a ?do=go -> b"], &["go"]), &forbid(&["m: a"]));
    assert_eq!((found.controllability, found.safe_states), (Controllability::Uncontrollable, 0));
    assert_eq!(found.outcome.unwrap_err().trace.unwrap().to_string(), "start  m: a");
}

/// Each tank may be owed no command, `ON` or `OFF`, and a supervisor needs a phase for each combination.
#[test]
fn three_independent_tanks_need_27_phases() {
    let (mut plant, mut objectives) = (Network::default(), Objectives::default());
    for copy in ["a", "b", "c"] {
        let mut one = water_supply(&[]);
        one.components.iter_mut().for_each(|component| component.name.insert_str(0, copy));
        plant.components.extend(one.components);
        plant
            .couplings
            .extend(one.couplings.iter().map(|(from, to)| (format!("{copy}{from}"), format!("{copy}{to}"))));
        plant.inputs.push(Input::command(&format!("{copy}pw"), ["ON", "OFF"]));
        objectives.forbidden_states.push(pattern(&format!("{copy}tank: exhausted|overflow")));
    }
    assert_eq!(synthesis(&plant, &objectives).outcome.unwrap().component().states.len(), 27);
}
