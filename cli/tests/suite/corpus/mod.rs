//! What users wrote and stored with earlier releases still works. The files in `v1` are never edited.
//!
//! Its folder `checkpoint` is used in `checkpoints`, and its link log is replayed in `hil`.

use std::collections::BTreeSet;
use std::path::Path;

use crate::help::commands;
use crate::support::Folder;

/// A scratch folder with copies of the files in one folder of the corpus, and their names.
fn copy_of(part: &str) -> (Folder, Vec<String>) {
    let (folder, mut names) = (Folder::new(), Vec::new());
    for entry in
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/corpus").join(part).read_dir().unwrap()
    {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        folder.write(&name, std::fs::read(entry.path()).unwrap());
        names.push(name);
    }
    (folder, names)
}

#[test]
fn scenarios_meet_their_expectations_from_the_start_and_from_a_checkpoint() {
    let (folder, names) = copy_of("v1/scenarios");
    let run = |name: &String| match name.split_once('.').unwrap() {
        (_, "ron") => Some(name.clone()),
        (stem, "checkpoint") => Some(format!("{stem}.ron --resume {name}")),
        _ => None,
    };
    let runs: Vec<_> = names.iter().filter_map(run).collect();
    assert_eq!(runs.len(), 22);
    for run in runs {
        let summary = folder.portato(&format!("run {run} --json --no-report"), 0).json();
        let verdicts = summary["expectations"].as_array().unwrap();
        assert!(verdicts.iter().all(|verdict| verdict["passed"] == true), "{run}: {summary}");
    }
    folder.portato("synth water-supply-watched.ron --out supervised", 0);
    folder.portato("run supervised/closed-loop.ron", 0);
}

#[test]
fn a_sweep_that_was_stopped_goes_on() {
    let (folder, _) = copy_of("v1/sweep");
    let begun = folder.read("sweep.jsonl");
    assert_eq!(begun.lines().count(), 3);
    folder.portato("sweep ramp.ron --vary rate=1:4:4 --measure twice=2*ramp.x --out .", 0);
    let finished = folder.read("sweep.jsonl");
    assert!(finished.starts_with(&begun) && finished.lines().count() == 5, "{finished}");

    let runs = folder.read("runs.csv");
    let mut rows = runs.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let column = rows.next().unwrap().iter().position(|&name| name == "twice").unwrap();
    assert_eq!(rows.map(|row| row[column]).collect::<Vec<_>>(), ["6", "12", "18", "24"]);
}

/// Each command with each of its flags, and each kind with each of its fields.
fn names_in_use() -> BTreeSet<String> {
    let (folder, mut names) = (Folder::new(), BTreeSet::new());
    for command in commands(&folder) {
        let help = folder.portato(&format!("{command} --help"), 0).stdout;
        let rows = help.lines().map(str::trim).filter(|line| line.starts_with('-'));
        let flags = rows.filter_map(|row| row.split([' ', '[', '=']).find(|word| word.starts_with("--")));
        names.extend(flags.map(|flag| format!("{command} {flag}")));
    }
    let app = portato::app();
    for kind in app.world().resource::<portato_scenario::Kinds>().all() {
        let fields = kind.fields.iter().flat_map(|(names, _)| names.split(", "));
        names.extend(fields.map(|field| format!("{} {field}", kind.name)));
    }
    names
}

#[test]
fn no_flag_or_field_has_gone() {
    let (names, mut count) = (names_in_use(), 0);
    for line in include_str!("v1/names.txt").lines() {
        let (owner, members) = line.split_once(": ").unwrap();
        for member in members.split(' ') {
            assert!(names.contains(&format!("{owner} {member}")), "`{owner}` has lost `{member}`");
            count += 1;
        }
    }
    assert!(count > 150);
}
