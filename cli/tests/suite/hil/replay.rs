//! Runs from link logs.

use super::{PATIENT, assert_same_results, examples};
use crate::support::{Folder, assert_mentions};

#[test]
fn a_replay_gives_the_bytes_of_its_run() {
    let folder = examples();
    let coarse = folder.read("light-intensity.ron").replace("until: 10.0,", "until: 10.0, resolution: 1e-3,");
    folder.write("coarse.ron", coarse.replace(r#""period": 0.01"#, r#""period": 0.002"#));
    for name in ["light-intensity", "water-temperature", "lamp", "coarse"] {
        for mode in ["", "--lockstep"] {
            // Whether the expectations hold in real time is the computer's affair.
            let run = format!("hil {name}.ron --until 0.8");
            let status =
                folder.command(&format!("{run} --port virtual {mode} {PATIENT}")).output().unwrap().status;
            let code = status.code().filter(|&code| code < 2).expect("the run ends well");
            let summary = folder.portato(&format!("{run} --replay out/{name}/link.log --json"), code).json();
            assert_eq!((&summary["link"]["mode"], summary.get("realtime")), (&"replay".into(), None));
            assert_same_results(&folder, &format!("out/{name}"), &format!("out/{name}/replay"));
        }
    }
}

#[test]
fn a_replay_of_something_else_or_of_half_a_log_is_a_fault() {
    // The expectations are about ten seconds, so a shorter run that ends well has exit code 1.
    let folder = examples();
    folder.portato(
        &format!("hil light-intensity.ron --until 1 --port virtual --lockstep --out live {PATIENT}"),
        1,
    );
    let replay =
        |flags: &str, code| folder.portato(&format!("hil light-intensity.ron --replay {flags}"), code).stderr;
    assert_mentions(
        &replay("live/link.log --until 1 --set threshold=0.02", 3),
        &["departs", "threshold: 0.02"],
    );
    assert_mentions(
        &replay("live/link.log --until 1 --set period=0.02", 3),
        &["departs", "at t = 0.01, where", "at t = 0.005"],
    );
    assert_mentions(&replay("live/link.log", 3), &["at time 1:", "--until"]);
    replay("live/link.log --until 0.5", 1);

    let mut log = std::fs::read(folder.path("live/link.log")).unwrap();
    let half = log.len() / 2;
    folder.write("cut.log", &log[..half]).write("head.log", &log[..40]);
    log[half] ^= 0x55;
    folder.write("damaged.log", log);
    assert_mentions(&replay("cut.log --until 1", 3), &["cut short"]);
    assert_mentions(&replay("damaged.log --until 1", 3), &["damaged"]);
    assert_mentions(&replay("head.log", 2), &["cut short"]);
    assert_mentions(&replay("none.log", 2), &["none.log"]);
}

/// The log is frozen: every release must replay it. `events.csv` was worked out from its bytes and
/// `docs/link-protocol.md` in Python.
#[test]
fn a_log_of_version_1_replays() {
    let folder = Folder::new();
    folder.write("s.ron", include_str!("../corpus/v1/link/boiler.ron"));
    folder.write("link.log", include_bytes!("../corpus/v1/link/link.log"));
    folder.portato("hil s.ron --replay link.log --out again", 0);
    assert_eq!(folder.read("again/events.csv"), include_str!("../corpus/v1/link/events.csv"));
}
