//! Boards, lines and hosts that fail.

use std::process::{Child, Command, Stdio};

use portato_link::{Link, Options};
use portato_protocol::{Body, Packet, frame};

use super::fixture::{Board, Fixture};
use super::{PATIENT, assert_lockstep_equals_simulation, assert_same_results, examples};
use crate::support::{Folder, assert_mentions};

/// The heater has 0.5 from the start, and 1 after ten answers of the controller.
const HEATER: &str = r#"Scenario(until: 1e6, record: (every: 0.01), board: (models: ["pid"]), models: {
    "clock": Generator(interval: 0.01, value: -1), "pid": Pid(kp: 1), "heater": PinOut(pin: "heater", safe: 0.25),
    "count": Atomic(inputs: { "in": 0 }, vars: { "n": 0 }, transitions: [
        (input: "in", set: { "n": "n + 1" }, emit: { "out": "if(n < 10, 0.5, 1)" }),
    ]),
}, couplings: ["clock.out -> pid.measured", "pid.out -> count.in", "count.out -> heater.in"])"#;

/// A run that is under way.
fn heating(flags: &str) -> (Folder, Fixture, Child) {
    let (folder, fixture) = (Folder::new(), Fixture::new());
    folder.write("s.ron", HEATER);
    let mut command = folder.command(&format!("hil s.ron --port {} --out live {flags}", fixture.port));
    let child = command.stderr(Stdio::piped()).spawn().unwrap();
    fixture.await_heater(|level| level == 1.0);
    (folder, fixture, child)
}

/// Checks how the run ends, that it has kept its results, and that its replay ends alike with the same.
#[track_caller]
fn assert_ends(folder: &Folder, child: Child, code: i32, words: &[&str]) {
    let output = child.wait_with_output().unwrap();
    assert_mentions(&String::from_utf8_lossy(&output.stderr), words);
    assert_eq!(output.status.code(), Some(code));
    let summary: serde_json::Value = serde_json::from_str(&folder.read("live/summary.json")).unwrap();
    assert!(summary["counts"]["pid.out"].as_u64().unwrap() > 10 && folder.path("live/report.html").exists());
    folder.portato("hil s.ron --replay live/link.log --out again", code);
    assert_same_results(folder, "live", "again");
}

#[test]
fn a_board_that_resets_or_vanishes_ends_the_run_with_the_results_so_far() {
    let reset: fn(&mut Board) = |board| *board = Board::default();
    let unplug: fn(&mut Board) = |board| board.is_unplugged = true;
    for mode in ["", "--lockstep"] {
        for (mishap, words) in [(reset, ["was reset", "power supply"]), (unplug, ["vanished", "cable"])] {
            let (folder, fixture, child) = heating(&format!("{mode} {PATIENT}"));
            mishap(&mut fixture.board());
            assert_ends(&folder, child, 3, &words);
        }
    }
}

#[test]
fn a_board_that_falls_silent_is_still_told_to_be_safe() {
    let (folder, fixture, child) = heating("--timeout 3 --safe-after 3600");
    fixture.board().tamper = Some(Box::new(|_| Vec::new()));
    assert_ends(&folder, child, 3, &["stopped answering", "wiring"]);
    fixture.await_heater(|level| level == 0.25);
}

#[test]
fn ctrl_c_makes_the_outputs_safe() {
    for mode in ["", "--lockstep"] {
        let (folder, fixture, child) = heating(&format!("{mode} --timeout 60 --safe-after 3600"));
        assert!(Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
        assert_ends(&folder, child, 130, &["interrupted"]);
        assert_eq!(fixture.board().heater.0, 0.25);
    }
}

#[test]
fn a_host_that_is_killed_leaves_safe_outputs() {
    let (_folder, fixture, mut child) = heating("--timeout 60 --safe-after 3");
    child.kill().and_then(|()| child.wait()).unwrap();
    fixture.await_heater(|level| level == 0.25);
}

#[test]
fn a_noisy_line_changes_nothing_but_the_counts() {
    let (folder, fixture, mut count) = (examples(), Fixture::new(), 0);
    let mut garble = move |byte: u8| {
        count += 1;
        match count % 401 {
            0 => vec![!byte],
            130 => vec![],
            270 => vec![byte; 2],
            _ => vec![byte],
        }
    };
    fixture.board().tamper = Some(Box::new(move |said| said.into_iter().flat_map(&mut garble).collect()));
    let link = assert_lockstep_equals_simulation(&folder, "water-temperature.ron", &fixture.port);
    assert!(link["errors"]["damaged"].as_u64().unwrap() > 5, "{link}");
    assert_mentions(
        &folder.read("board/report.html"),
        &[&format!(r#"["damaged frames",{}]"#, link["errors"]["damaged"])],
    );
}

#[test]
fn a_board_that_cannot_be_had_says_what_to_do_and_spares_the_earlier_results() {
    let folder = examples();
    folder.write("out/water-temperature/link.log", "earlier");
    let attempt = |port: &str, flags: &str, code, words: &[&str]| {
        let told = folder.portato(&format!("hil water-temperature.ron --port {port} {flags}"), code).stderr;
        assert_mentions(&told, words);
    };
    attempt("ttyNowhere", "", 2, &["no port ttyNowhere", "--list"]);
    attempt("lamp.ron", "", 2, &["as a serial port"]);

    let (busy, mut options) = (Fixture::new(), Options::default());
    [options.timeout, options.safe_after] = [std::time::Duration::from_secs(60); 2];
    let holder = Link::open(&busy.port, &options).unwrap();
    attempt(&busy.port, "", 3, &["in use", "close"]);
    drop(holder);

    let mute = Fixture::new();
    mute.board().tamper = Some(Box::new(|_| Vec::new()));
    attempt(&mute.port, "--timeout 0.1 --baud 9600", 3, &["no board answers", "9600"]);

    let (newer, mut decoder) = (Fixture::new(), frame::Decoder::new());
    newer.board().tamper = Some(Box::new(move |said| {
        let packets = said.into_iter().filter_map(|byte| decoder.push::<Packet>(byte)?.ok());
        packets
            .flat_map(|it| frame::encode(&Packet { body: Body::Welcome { version: 9 }, ..it }).unwrap())
            .collect()
    }));
    attempt(&newer.port, PATIENT, 3, &["version 9", "flash"]);
    assert_eq!(folder.read("out/water-temperature/link.log"), "earlier");
}

#[test]
fn a_value_that_cannot_cross_the_link_is_a_fault() {
    let folder = Folder::new();
    folder.write(
        "s.ron",
        HEATER.replace("value: -1", r#"value: "inf""#).replace(r#"pin: "heater""#, r#"pin: "led""#),
    );
    let told = folder.portato(&format!("hil s.ron --port virtual --lockstep {PATIENT}"), 3).stderr;
    assert_mentions(&told, &["pid, at time 0.01", "`measured` got inf"]);
}
