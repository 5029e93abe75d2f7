//! What cannot run on a board is refused by name, before anything is written.

use crate::support::{Folder, assert_mentions, scenario};

#[test]
fn models_that_a_board_cannot_run() {
    let folder = Folder::new();
    let atomic = |transitions| {
        format!(r#"Atomic(inputs: {{ "x": 0, "u": 0 }}, vars: {{ "n": 0 }}, transitions: [{transitions}])"#)
    };
    let pair = |a: &str, b: &str| format!(r#"Coupled(models: {{ "a": {a}, "b": {b} }})"#);
    let knob = |period| format!(r#"PinIn(pin: "potentiometer", period: {period})"#);
    for (model, words) in [
        ("Generator(interval: 1)".to_owned(), "its kind"),
        ("Integrator()".to_owned(), "continuous state"),
        (pair("Pid()", "Pid()"), "one Pid, and `m.a` takes it"),
        (pair(&knob("1"), r#"PinIn(pin: "light", period: 2)"#), "one clock"),
        (pair(&knob("1"), &knob("1")), "one pin `potentiometer`"),
        (knob(r#""1 / 3""#), "whole number of ticks"),
        (atomic(r#"(after: "1 / 3")"#), "whole number of ticks"),
        (atomic(r#"(when: "n > 1")"#), "`when` guard"),
        (atomic(r#"(after: "exponential(1)")"#), "random"),
        (atomic(r#"(input: "x", if: "time > 1")"#), "reads the time"),
        (atomic(r#"(input: "x", if: "x > 1")"#), "the number `x`"),
        (atomic(r#"(input: "x", emit: { "y": "x" })"#), "the number `x`"),
        (atomic(r#"(after: 1, set: { "n": "n + 1" })"#), "more than 1024 rows"),
        (atomic(r#"(after: 1), (after: 2)"#), "one timer"),
        (atomic(r#"(after: 1), (input: "x", set: { "n": 1 })"#), "while this timer runs on"),
        (atomic(r#"(after: 1, emit: { "y": "1 / n" })"#), "not finite"),
        (r#"Atomic(phases: { "a": () }, transitions: [(after: 1, goto: "a")])"#.to_owned(), "phase to phase"),
    ] {
        folder.write("s.ron", format!(r#"Scenario(until: 1, models: {{ "m": {model} }})"#));
        let told = folder.portato("hil s.ron --model m --port virtual", 2).stderr;
        let told =
            Vec::from_iter(told.split_whitespace().filter(|word| !["│", "|"].contains(word))).join(" ");
        assert_mentions(&told, &["`m", "cannot run on a board", words]);
    }
    assert!(!folder.path("out").exists());
}

#[test]
fn scenarios_and_flags_that_do_not_fit() {
    let folder = Folder::new();
    let follower =
        r#""s": Sine(), "m": Atomic(inputs: { "u": 0 }, transitions: [(after: 1, emit: { "y": "u == 1" })])"#;
    for (fields, flags, words) in [
        (r#"models: { "m": Pid() }"#, "--port virtual", "--model"),
        (r#"models: { "pid": Pid() }"#, "--port virtual --model pdi", "unknown model `pdi`"),
        (r#"models: { "m": Pid() }, resolution: 1e-10"#, "--port virtual --model m", "nanoseconds"),
        (r#"models: { "m": PinOut(pin: "light") }"#, "--port virtual", "led, green_led"),
        (r#"models: { "m": PinOut(pin: "pid.kp") }"#, "--port virtual", "no pin `pid.kp`"),
        (r#"models: { "m": PinOut(pin: "led", safe: 2) }"#, "--port virtual", "from 0 to 1"),
        (
            &format!(r#"models: {{ {follower} }}, couplings: ["s.out -> m.u"]"#),
            "--port virtual --model m",
            "follows",
        ),
        (r#"models: { "m": Pid() }"#, "", "--port"),
        (r#"models: { "m": Pid() }"#, "--port virtual --safe-after 0", "0.02"),
        (r#"models: { "m": Pid() }"#, "--replay s.ron --model m", "not a link log"),
    ] {
        folder.write("s.ron", format!("Scenario(until: 1, {fields})"));
        assert_mentions(&folder.portato(&format!("hil s.ron {flags}"), 2).stderr, &[words]);
    }
    folder.write("watched.ron", scenario("supervisors/water-supply-watched.ron"));
    folder.portato("synth watched.ron --out watched", 0);
    assert_mentions(
        &folder.portato("hil watched/closed-loop.ron --port virtual", 2).stderr,
        &["reads the time"],
    );
    assert!(!folder.path("out").exists());
}

#[test]
fn ports_are_listed_without_a_scenario() {
    let folder = Folder::new();
    assert!(folder.portato("hil --list", 0).stdout.lines().last().unwrap().starts_with("virtual "));
    assert_mentions(&folder.portato("hil --port virtual", 2).stderr, &["FILE"]);
}
