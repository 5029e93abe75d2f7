//! The `portato` command: its files, streams and exit codes.

use crate::support::{Folder, assert_mentions, scenario, single};

fn with(name: &str, text: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write(name, text);
    folder
}

const COUNTER: &str = r#"Scenario(until: 1, params: { "step": 1, "label": "'a,b'" }, record: (every: 0.4), models: {
    "m": Atomic(vars: { "n": 0, "odd": false }, transitions: [(after: 0.4, set: { "n": "n + step", "odd": "!odd" }, emit: { "say": "label" })]),
})"#;

#[test]
fn a_run_writes_its_three_files_as_documented() {
    let folder = with("counter.ron", COUNTER);
    let ended = folder.portato("run counter.ron --json", 0);
    assert_eq!(
        folder.read("out/counter/signals.csv"),
        "time,m.n,m.odd\n0,0,false\n0.4,1,true\n0.8,2,false\n1,2,false\n"
    );
    assert_eq!(
        folder.read("out/counter/events.csv"),
        "time,port,value\n0.4,m.say,\"a,b\"\n0.8,m.say,\"a,b\"\n"
    );
    assert_eq!(folder.read("out/counter/summary.json"), ended.stdout);
    let summary = ended.json();
    assert_eq!(summary["final"], serde_json::json!({ "m.n": 2.0, "m.odd": false }));
    assert_eq!(
        (&summary["status"], &summary["counts"]["m.say"], &summary["stats"]["transitions"]),
        (&"ok".into(), &2.into(), &2.into())
    );
    assert_eq!(folder.portato("run counter.ron", 0).stdout, "");
}

#[test]
fn flags_change_the_scenario_and_bad_ones_are_refused() {
    let folder = with("c.ron", COUNTER);
    let summary = folder
        .portato("run c.ron --json --set step=2*5 --set label='=SUM(1)' --until 2 --out there", 0)
        .json();
    assert_eq!(summary["final"]["m.n"], 50.0);
    assert_mentions(&folder.read("there/events.csv"), &["m.say,'=SUM(1)"]);
    let cases = [
        ("--set stpe=1", "`step`"),
        ("--set step='a'", "must be a number"),
        ("--solver lqss2", "qss2"),
        ("--until -1", "`until`"),
        ("--atol 0", "`atol`"),
    ];
    for (flags, word) in cases {
        assert_mentions(&folder.portato(&format!("run c.ron {flags}"), 2).stderr, &[word]);
    }
}

#[test]
fn runs_give_the_same_bytes_with_or_without_native_code() {
    let folder = with("ac.ron", scenario("hybrid/air-conditioners.ron"));
    for solver in ["auto", "liqss2"] {
        let results = ["on", "on", "off"].map(|jit| {
            let mut command = folder.command(&format!("run ac.ron --set n=5 --until 400 --solver {solver}"));
            command.env("PORTATO_JIT", jit).output().unwrap();
            folder.read("out/ac/signals.csv")
        });
        assert!(results[0].lines().count() == 1002 && results[0] == results[1] && results[0] == results[2]);
    }
}

#[test]
fn a_run_that_fails_to_load_leaves_earlier_results_alone() {
    let folder = with("c.ron", COUNTER);
    folder.portato("run c.ron", 0);
    let files =
        || ["signals.csv", "events.csv", "summary.json"].map(|name| folder.read(&format!("out/c/{name}")));
    let before = files();
    folder.write("c.ron", COUNTER.replace("n + step", "n + stpe"));
    assert_mentions(
        &folder.portato("run c.ron", 2).stderr,
        &["c.ron:2:", "n + stpe", "did you mean `step`?"],
    );
    assert_eq!(files(), before);
    assert_mentions(&folder.portato("check missing.ron", 2).stderr, &["missing.ron"]);
}

#[test]
fn a_fault_keeps_the_results_so_far_and_a_failed_expectation_exits_with_1() {
    let folder =
        with("f.ron", single(9.0, r#"transitions: [(after: "2 - time * 1.5", emit: { "out": "time" })]"#));
    let summary = folder.portato("run f.ron --json", 3).json();
    assert_eq!((&summary["status"], &summary["time"]), (&"fault".into(), &2.0.into()));
    assert_eq!(folder.read("out/f/events.csv"), "time,port,value\n2,m.out,2\n");
    assert!(folder.read("out/f/signals.csv").ends_with("\n2\n"));
    folder
        .write("e.ron", COUNTER.replace("until: 1,", r#"until: 1, expect: [Count(port: "m.say", is: 3)],"#));
    assert_mentions(&folder.portato("run e.ron", 1).stderr, &["FAILED", "it sent 2"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_results_so_far() {
    assert_results_survive("INT");
}

#[cfg(unix)]
#[test]
fn so_does_a_request_to_terminate() {
    assert_results_survive("TERM");
}

#[cfg(unix)]
fn assert_results_survive(signal: &str) {
    use std::process::{Command, Stdio};
    let folder = with("long.ron", single(1e9, r#"transitions: [(after: 0.001, emit: { "out": 1 })]"#));
    let child =
        folder.command("run long.ron --json").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    while std::fs::metadata(folder.path("out/long/events.csv")).map_or(0, |file| file.len()) == 0 {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &summary["status"]), (Some(130), &"interrupted".into()));
    assert_eq!(summary["counts"]["m.out"], folder.read("out/long/events.csv").lines().count() - 1);
}

#[cfg(target_os = "linux")]
#[test]
fn results_that_cannot_be_written_are_no_success() {
    let folder = with("c.ron", COUNTER);
    assert_mentions(&folder.portato("run c.ron --out c.ron/results", 2).stderr, &["cannot write"]);
    folder.write("full/events.csv", "");
    std::os::unix::fs::symlink("/dev/full", folder.path("full/signals.csv")).unwrap();
    let ended = folder.portato("run c.ron --out full --json", 3);
    assert_mentions(ended.json()["fault"]["message"].as_str().unwrap(), &["signals.csv", "No space"]);
}

#[test]
fn includes_are_relative_may_meet_and_may_not_circle() {
    let folder =
        with("main.ron", r#"Scenario(include: ["lib/a.ron", "lib/b.ron"], models: { "m": Use(type: "A") })"#);
    folder.write(
        "lib/a.ron",
        r#"Scenario(include: ["b.ron"], types: { "A": Coupled(models: { "b": Use(type: "B") }) })"#,
    );
    folder.write("lib/b.ron", r#"Scenario(types: { "B": Atomic(vars: { "x": 7 }) })"#);
    assert_eq!(folder.portato("run main.ron --json", 0).json()["final"]["m.b.x"], 7.0);
    folder.write("lib/b.ron", "Scenario(\ntypes: { \"B\": Atomic(vars: { \"x\": \"y\" }) })");
    assert_mentions(&folder.portato("check main.ron", 2).stderr, &["b.ron:2:", "`y`"]);
    folder.write("lib/b.ron", r#"Scenario(include: ["../main.ron"])"#);
    assert_mentions(&folder.portato("check main.ron", 2).stderr, &["main.ron -> a.ron -> b.ron -> main.ron"]);
}

#[test]
fn the_default_recording_says_when_it_cuts() {
    let folder = with(
        "many.ron",
        r#"Scenario(types: { "T": Atomic(vars: { "x": 0 }) }, models: { "t": Use(type: "T", count: 1200) })"#,
    );
    let ended = folder.portato("run many.ron --json", 0);
    assert_eq!(ended.json()["final"].as_object().unwrap().len(), 1000);
    assert_mentions(&ended.stderr, &["first 1000 of 1200 signals"]);
}

#[test]
fn kinds_and_examples_are_listed_and_misspelt_ones_get_a_hint() {
    let folder = Folder::new();
    assert_mentions(&folder.portato("kinds", 0).stdout, &["Atomic", "Coupled", "Use", "period"]);
    assert!(!folder.portato("kinds Dtss", 0).stdout.contains("Coupled"));
    assert_mentions(&folder.portato("kinds Dtts", 2).stderr, &["`Dtss`"]);
    assert_mentions(&folder.portato("examples termostat", 2).stderr, &["`thermostat`"]);
}
