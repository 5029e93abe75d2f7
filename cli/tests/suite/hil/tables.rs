//! Supervisors as tables, against the same models in the simulator.

use portato::prelude::*;
use portato_link::Mode;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::{compare, on_board};

fn one_of(texts: &'static [&'static str]) -> impl Strategy<Value = &'static str> {
    proptest::sample::select(texts)
}

/// The transitions of the phase `own`. Zero delays lead only to later phases, so that chains end.
fn phase(own: usize) -> impl Strategy<Value = String> {
    let emit = || {
        one_of(&["", r#"emit: { "x": "n" },"#, r#"emit: { "y": "s" },"#, r#"emit: { "y": "'b'", "x": 7 },"#])
    };
    let set = || one_of(&["", "", r#"set: { "n": "(n + 1) % 3" },"#]);
    let trigger = one_of(&[
        r#"input: "s", if: "s == 'a'""#,
        r#"input: "s", if: "s != 'b' && n < 2""#,
        r#"input: "k", if: "k == 1""#,
        r#"input: "k""#,
        r#"input: "f", if: "f""#,
    ]);
    let input = (trigger, emit(), set(), 0..5).prop_map(|(trigger, emit, set, to)| {
        let goto = if to < 4 { format!(r#"goto: "p{to}""#) } else { String::new() };
        format!("({trigger}, {emit} {set} {goto}),")
    });
    let timer = (one_of(&["0", "0", "1", "0.5", r#""n + 1""#]), emit(), set(), 0..4usize).prop_map(
        move |(delay, emit, set, to)| {
            let delay = if delay == "0" && to <= own { "2" } else { delay };
            format!(r#"(after: {delay}, {emit} {set} goto: "p{to}"),"#)
        },
    );
    (proptest::collection::vec(input, 1..4), proptest::collection::vec(timer, 0..3)).prop_map(
        move |(inputs, timers)| {
            format!(r#""p{own}": (transitions: [{} {}]),"#, inputs.concat(), timers.concat())
        },
    )
}

/// Inputs tie with the supervisor's timers, and its own outputs come back in the middle of its chains.
fn surrounded(phases: &str, select: &str) -> String {
    format!(
        r#"Scenario(until: 12, select: [{select}], record: (every: 0.5), models: {{
            "words": Atomic(transitions: [
                (after: 1, emit: {{ "s": "if(bernoulli(0.5), 'a', if(bernoulli(0.5), 'b', 'c'))" }}),
            ]),
            "supervisor": Atomic(inputs: {{ "s": "'c'", "k": 0, "f": false }}, vars: {{ "n": 0 }},
                outputs: {{ "twice": "2 * n + k" }}, phases: {{ {phases} }},
                transitions: [(input: "f", emit: {{ "x": -1, "y": "'d'" }})]),
            "numbers": Generator(interval: 1.5, value: "randint(0, 2)"),
            "back": Atomic(inputs: {{ "x": 0 }}, vars: {{ "left": 3 }}, transitions: [
                (after: 1, set: {{ "left": 3 }}),
                (input: "x", if: "left > 0", set: {{ "left": "left - 1" }}, emit: {{ "f": "x != 1" }}),
            ]),
        }}, couplings: [
            "words.s -> supervisor.s", "numbers.out -> supervisor.k", "supervisor.x -> back.x", "back.f -> supervisor.f",
        ])"#
    )
}

#[test]
fn random_supervisors_agree_with_the_simulator_or_are_refused() {
    let (mut runner, mut agreed, mut sent) = (TestRunner::deterministic(), 0, 0);
    for _ in 0..300 {
        let case = ([0, 1, 2, 3].map(phase), one_of(&["", "", r#""back", "supervisor""#]));
        let (phases, select) = case.new_tree(&mut runner).unwrap().current();
        match compare(&surrounded(&phases.concat(), select)) {
            Ok(run) => (agreed, sent) = (agreed + 1, sent + run.summary.counts["supervisor.x"]),
            Err(refusal) => assert!(refusal.message().contains("while this timer runs on"), "{refusal}"),
        }
    }
    assert!(agreed >= 30 && sent > 300, "only {agreed} were compared, with {sent} outputs");
}

const BLINKER: &str = r#"Scenario(until: 100, board: (models: ["blink"]), models: { "blink": Atomic(
    params: { "period": 0.02 }, vars: { "lit": false },
    transitions: [(after: "period", set: { "lit": "!lit" }, emit: { "out": "!lit" })],
) })"#;

#[test]
fn timers_run_on_the_board_in_either_mode() {
    let run = compare(&BLINKER.replace("100", "0.1")).unwrap();
    assert_eq!(run.times("blink.out"), [0.02, 0.04, 0.06, 0.08, 0.1]);

    let enough =
        |simulation: &Simulation| simulation.world().resource::<portato::engine::Stats>().transitions >= 6;
    let live = on_board(BLINKER, Mode::RealTime, enough).unwrap();
    let sent = Vec::from_iter(live.trace.events.iter().map(|event| event.2.clone()));
    assert_eq!(sent[..3], [true, false, true].map(Value::from));
}
