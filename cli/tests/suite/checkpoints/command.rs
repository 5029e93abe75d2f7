//! `run --checkpoint` and `run --resume`.

use crate::support::{Folder, assert_mentions, scenario};

const CLOCKS: &str = "basics/exact-clocks.ron";

#[test]
fn resuming_keeps_the_earlier_results_and_completes_them() {
    let folder = Folder::new();
    folder.write("s.ron", scenario(CLOCKS));
    let whole = folder.portato("run s.ron --out whole --json", 0).json();
    let first = folder.portato("run s.ron --until 1000 --checkpoint saves/c --json", 0).json();
    assert!(first["expectations"][0]["passed"].is_null());
    folder.portato("run s.ron --until 2000 --resume saves/c --checkpoint saves/c", 0);
    let last = folder.portato("run s.ron --resume saves/c --json", 0);
    assert_mentions(&last.stderr, &["earlier-2"]);
    for field in ["time", "final", "counts", "expectations"] {
        assert_eq!(last.json()[field], whole[field]);
    }
    let rows =
        |place: &str| folder.read(&format!("{place}/events.csv")).split_once('\n').unwrap().1.to_owned();
    assert_eq!(["out/s/earlier-1", "out/s/earlier-2", "out/s"].map(rows).concat(), rows("whole"));
}

#[test]
fn a_bad_file_is_refused_before_anything_is_lost() {
    let folder = Folder::new();
    folder.write("s.ron", scenario(CLOCKS)).write("other.ron", scenario("basics/thermostat.ron"));
    folder.portato("run s.ron --until 1 --checkpoint c", 0);
    folder.write("cut", &folder.read("c")[..200]).write("binary", [0xff, 0, 0xfe]);
    let results = folder.read("out/s/summary.json");
    for (arguments, words) in [
        ("s.ron --resume missing", "cannot resume from `missing`"),
        ("s.ron --resume cut", "damaged"),
        ("s.ron --resume binary", "not a Portato checkpoint"),
        ("other.ron --out out/s --resume c", "does not fit `other.ron`"),
        ("s.ron --checkpoint s.ron", "is not a checkpoint"),
        ("s.ron --checkpoint out", "is not a checkpoint"),
        ("s.ron --checkpoint s.ron/c", "cannot write"),
    ] {
        assert_mentions(&folder.portato(&format!("run {arguments}"), 2).stderr, &[words]);
        assert_eq!(folder.read("out/s/summary.json"), results);
    }
}

#[test]
fn a_fault_leaves_the_last_checkpoint() {
    let folder = Folder::new();
    let text = r#"Scenario(until: 3, models: { "m": Atomic(transitions: [(after: "1 - 2 * time")]) })"#;
    folder.write("s.ron", text).portato("run s.ron --until 0.5 --checkpoint c", 0);
    let saved = folder.read("c");
    assert_mentions(&folder.portato("run s.ron --resume c --checkpoint c", 3).stderr, &["no checkpoint"]);
    assert_eq!(folder.read("c"), saved);
}

#[cfg(unix)]
#[test]
fn ctrl_c_saves() {
    use std::process::{Command, Stdio};

    let folder = Folder::new();
    let text = r#"Scenario(until: 1e9, record: (events: []), models: {
        "m": Atomic(vars: { "n": 0 }, transitions: [(after: 0.125, set: { "n": "n + 1" })]) })"#;
    let mut child = folder
        .write("s.ron", text)
        .command("run s.ron --checkpoint c")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // The results are opened once Ctrl-C is caught.
    while !folder.path("out/s/events.csv").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let summary: serde_json::Value = serde_json::from_str(&folder.read("out/s/summary.json")).unwrap();
    let end = summary["time"].as_f64().unwrap().floor() + 10.0;
    let resumed = folder.portato(&format!("run s.ron --resume c --until {end} --json"), 0).json();
    assert_eq!(resumed["final"]["m.n"], 8.0 * end);
}
