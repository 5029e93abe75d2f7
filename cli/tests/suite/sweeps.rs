//! `portato sweep`

use std::process::Command;

use crate::support::{Folder, assert_mentions, assert_near};

const DECAY: &str = r#"Scenario(until: 1, params: { "k": 1, "delay": 0.25 }, record: (every: 0.5), models: {
    "m": Atomic(states: { "x": 1 }, der: { "x": "-k * x" }, vars: { "luck": "normal(0, 1)" },
        transitions: [(after: "delay", emit: { "tick": 1 })]),
})"#;
const STUDY: &str = "sweep d.ron --vary k=0.1:0.5:5 --vary delay=0.25,-1,0/0 --seeds 4 --measure drop=m.x.max-m.x --measure ticks=m.tick";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("d.ron", DECAY);
    folder
}

fn table(text: &str) -> Vec<Vec<&str>> {
    text.lines().map(|line| line.split(',').collect()).collect()
}

#[test]
fn rows_are_in_order_with_failures_among_them_on_any_number_of_jobs() {
    let folder = folder();
    folder.portato(&format!("{STUDY} --jobs 1 --out one"), 0);
    folder.portato(&format!("{STUDY} --jobs 2 --out two"), 0);
    let text = folder.read("one/runs.csv");
    assert_eq!(text, folder.read("two/runs.csv"));
    let rows = table(&text);
    assert_eq!(
        rows[0],
        ["k", "delay", "seed", "status", "time", "m.x", "m.luck", "drop", "ticks", "message"]
    );
    assert_eq!(rows.len(), 61);
    assert_eq!(
        [&rows[26][..4], &rows[29][..4], &rows[33][..4]],
        [["0.3", "0.25", "1", "ok"], ["0.3", "-1", "0", "fault"], ["0.3", "0/0", "0", "invalid"]]
    );
    let figures = [5, 7, 8].map(|column| rows[26][column].parse().unwrap());
    assert_near(&figures, &[(-0.3f64).exp(), 1.0 - (-0.3f64).exp(), 4.0], 1e-6);
    let alone = folder.portato("run d.ron --set k=0.3 --seed 1 --json", 0).json();
    assert_eq!(alone["final"]["m.luck"], rows[26][6].parse::<f64>().unwrap());
}

#[test]
fn confidence_intervals_are_students() {
    let folder = folder();
    folder.portato("sweep d.ron --seeds 5 --out o", 0);
    let (runs, means) = (folder.read("o/runs.csv"), folder.read("o/means.csv"));
    let draws: Vec<f64> = table(&runs)[1..].iter().map(|row| row[4].parse().unwrap()).collect();
    let mean = draws.iter().sum::<f64>() / 5.0;
    let error = (draws.iter().map(|draw| (draw - mean).powi(2)).sum::<f64>() / 20.0).sqrt();
    // The tabulated 97.5% point for four degrees of freedom.
    assert_near(
        &[3, 4].map(|column| table(&means)[1][column].parse().unwrap()),
        &[mean, 2.776445 * error],
        1e-5,
    );
    assert_mentions(&folder.read("o/report.html"), &["m.luck", " ± ", "<circle"]);
}

#[test]
fn random_samples_stay_in_their_range_and_follow_the_seed() {
    let folder = folder();
    let drawn = |seed: u32, out: &str| {
        folder.portato(&format!("sweep d.ron --vary k=2:3 --samples 20 --seed {seed} --out {out}"), 0);
        table(&folder.read(&format!("{out}/runs.csv")))[1..]
            .iter()
            .map(|row| row[0].parse().unwrap())
            .collect::<Vec<f64>>()
    };
    let first = drawn(1, "a");
    assert!(first.len() == 20 && first.iter().all(|k| (2.0..3.0).contains(k)) && first[0] != first[1]);
    assert!(first == drawn(1, "b") && first != drawn(2, "c"));
}

#[test]
fn a_killed_sweep_goes_on_with_no_finished_run_lost_or_repeated() {
    let folder = folder();
    folder.portato(&format!("{STUDY} --out whole"), 0);
    let journal = folder.read("whole/sweep.jsonl");
    let kept: String = journal.split_inclusive('\n').take(21).collect();
    folder.write("cut/sweep.jsonl", &journal[..kept.len() + 10]);
    assert_mentions(
        &folder.portato(&format!("{STUDY} --out cut"), 0).stderr,
        &["20 of 60 runs are finished"],
    );
    assert_eq!(folder.read("cut/runs.csv"), folder.read("whole/runs.csv"));
    let resumed = folder.read("cut/sweep.jsonl");
    assert!(resumed.starts_with(&kept) && resumed.lines().count() == 61);
}

#[test]
fn another_sweep_in_the_folder_and_bad_flags_are_refused() {
    let folder = folder();
    folder.portato("sweep d.ron --seeds 2", 0);
    let before = folder.read("out/d-sweep/runs.csv");
    let cases = [
        ("--seeds 3", "its plan"),
        ("--seeds 2 --until 2", "its settings"),
        ("--vary dealy=1,2", "`delay`"),
        ("--vary k=1:2", "--samples"),
        ("--vary k=1:2:x", "count"),
        ("--measure a=m.lukc", "`m.luck`"),
        ("--seeds 0", "from 1"),
    ];
    for (flags, word) in cases {
        assert_mentions(&folder.portato(&format!("sweep d.ron {flags}"), 2).stderr, &[word]);
    }
    assert_eq!(folder.read("out/d-sweep/runs.csv"), before);
}

#[test]
#[ignore = "needs Open MPI and the feature `mpi`; see .ci/peers/features"]
fn three_ranks_of_open_mpi_give_the_same_bytes() {
    let folder = folder();
    folder.portato(&format!("{STUDY} --jobs 2 --out threads"), 0);
    let launch = |flags: &str| {
        let local = "--allow-run-as-root --oversubscribe -n 3 --host localhost:3 --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";
        let mut mpirun = Command::new("mpirun");
        mpirun
            .args(local.split(' '))
            .arg(env!("CARGO_BIN_EXE_portato"))
            .args(flags.split(' '))
            .args(["--out", "ranks"]);
        mpirun.current_dir(folder.path("")).output().unwrap()
    };
    let output = launch(STUDY);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(folder.read("ranks/runs.csv"), folder.read("threads/runs.csv"));
    assert_eq!(
        launch("sweep d.ron").status.code(),
        Some(2),
        "a refusal must not leave the other ranks waiting"
    );
}
