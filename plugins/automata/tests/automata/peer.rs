//! Agreement with libFAUDES, run by the Python that `PORTATO_PYTHON` names.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use portato_automata::Automaton;
use portato_automata::benchmarks::{Problem, philosophers, small_factory, transfer_line};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{AWKWARD, read, size, solve, written};

fn ask_libfaudes(folders: &[PathBuf]) {
    let python = env::var_os("PORTATO_PYTHON").unwrap_or_else(|| "python3".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/automata/peer.py");
    let output = Command::new(&python).arg(script).args(folders).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {python:?}; set PORTATO_PYTHON: {error}"));
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "libFAUDES (`pip install faudes`) failed:\n{complaint}");
}

fn load(path: &Path) -> Automaton {
    read(&fs::read_to_string(path).unwrap())
}

/// Compares languages and sizes, and returns our supervisors.
fn compare(problems: &[Problem]) -> Vec<Automaton> {
    let root = tempfile::tempdir().unwrap();
    let folders: Vec<_> = (0..problems.len()).map(|index| root.path().join(index.to_string())).collect();
    let supervisors: Vec<_> = problems.iter().map(solve).collect();
    for ((problem, ours), folder) in problems.iter().zip(&supervisors).zip(&folders) {
        fs::create_dir(folder).unwrap();
        fs::write(folder.join("ours.gen"), written(ours)).unwrap();
        for (role, automata) in [("plant", &problem.plants), ("spec", &problem.specs)] {
            for (index, automaton) in automata.iter().enumerate() {
                fs::write(folder.join(format!("{role}{index:02}.gen")), written(automaton)).unwrap();
            }
        }
    }
    ask_libfaudes(&folders);
    for (ours, folder) in supervisors.iter().zip(&folders) {
        assert_eq!(size(ours), size(&load(&folder.join("theirs.gen"))), "{}", folder.display());
    }
    supervisors
}

fn random_automaton(rng: &mut Xoshiro256PlusPlus, events: &[String], density: f64) -> Automaton {
    let states = rng.random_range(2..6);
    let mut steps = Vec::new();
    for event in events {
        if rng.random_bool(0.5) {
            for source in 0..states {
                if rng.random_bool(density) {
                    steps.push((source, event, rng.random_range(0..states)));
                }
            }
        }
    }
    let marked: Vec<u16> = (0..states).filter(|_| rng.random_bool(0.6)).collect();
    Automaton::from_transitions("random", steps, &marked, |event| event.starts_with('c'))
}

fn random_problem(seed: u64) -> Problem {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let events = ["c1", "c2", "c3", "c4", "c5", "u1", "u2", "u3"].map(String::from);
    let plants: Vec<_> = (0..=seed % 3).map(|_| random_automaton(rng, &events, 0.6)).collect();
    let known = |name: &String| plants.iter().flat_map(Automaton::events).any(|event| event.name == *name);
    let events: Vec<_> = events.into_iter().filter(known).collect();
    let specs = (0..seed / 3 % 3).map(|_| random_automaton(rng, &events, 0.8)).collect();
    Problem { plants, specs }
}

#[test]
#[ignore = "needs the Python package `faudes`"]
fn random_plants_agree_with_libfaudes() {
    let supervisors = compare(&(0..600).map(random_problem).collect::<Vec<_>>());
    let count = |wanted: fn(usize) -> bool| supervisors.iter().filter(|s| wanted(s.state_count())).count();
    assert!(count(|states| states == 0) >= 100, "too few unsolvable problems to mean much");
    assert!(count(|states| states >= 5) >= 100, "too few solvable problems to mean much");
}

#[test]
#[ignore = "needs the Python package `faudes`"]
fn benchmarks_agree_with_libfaudes() {
    let problems = [small_factory(), transfer_line(1), transfer_line(2), transfer_line(3), philosophers(7)];
    assert!(compare(&problems).iter().all(|supervisor| supervisor.state_count() > 0));
}

#[test]
#[ignore = "needs the Python package `faudes`"]
fn libfaudes_loads_our_files_and_we_load_its_copies() {
    let folder = tempfile::tempdir().unwrap();
    let original = read(AWKWARD);
    fs::write(folder.path().join("ours.gen"), written(&original)).unwrap();
    ask_libfaudes(&[folder.path().to_owned()]);
    assert_eq!(load(&folder.path().join("copy.gen")), original);
    assert_eq!(load(&folder.path().join("copy.xml")), original);
}
