//! Damaged and mismatched checkpoints.

use super::{WORKSHOP, resume};
use crate::support::assert_mentions;

const SAVED: &str = include_str!("../corpus/v1/checkpoint/version-1.checkpoint");

#[track_caller]
fn refusal(scenario: &str, checkpoint: &str) -> String {
    resume(scenario, checkpoint).err().expect("it must be refused")
}

#[test]
fn damage_is_noticed() {
    for length in (40..SAVED.len()).step_by(97) {
        assert_mentions(&refusal(WORKSHOP, &SAVED[..length]), &["damaged"]);
    }
    assert_mentions(&refusal(WORKSHOP, &SAVED.replace("seed:7", "seed:8")), &["damaged"]);
    assert_mentions(&refusal(WORKSHOP, ""), &["not a Portato checkpoint"]);
    assert_mentions(
        &refusal(WORKSHOP, &SAVED.replace("version 1", "version 2")),
        &["version 2", "reads version 1"],
    );
    assert!(resume(WORKSHOP, &SAVED.replace('\n', "\r\n")).is_ok());
}

#[test]
fn another_scenario_is_noticed() {
    let edits = [
        ("clock", "timer", "no model `timer`"),
        ("view", "sight", "no model `sight`"),
        ("seed: 7", "seed: 8", "--seed 7"),
        ("0.4 }", "0.5 }", "--set mean=0.4"),
        ("until: 10.0", "until: 1.0", "this run ends at 1"),
        ("until: 10.0", "until: 10.0, resolution: 1e-6", "resolution"),
        ("waited", "idled", "no value of `idled`"),
        ("1 / 3", "1 / 4", "were [after: 1 / 3], and are [after: 1 / 4]"),
        ("period: 1.0", "period: 2.0", "period"),
        ("is: 30", "is: 31", "did not have the expectation"),
        ("!= 2", "!= 3", "server.served != 2"),
    ];
    for (from, to, words) in edits {
        assert_mentions(&refusal(&WORKSHOP.replace(from, to), SAVED), &[words]);
    }
}
