//! Classical supervisor synthesis beside libFAUDES.

use std::fs::File;
use std::process::Command;

use portato_automata::benchmarks::{Problem, philosophers, transfer_line};
use portato_automata::{Search, supremal_supervisor};

use crate::harness::{Measurement, Result, Row, measure};
use crate::peers;

pub(crate) fn rows() -> Vec<Row> {
    let row = |name: &str, problem: fn() -> Problem| {
        Row::new(
            format!("Supervisor, {name}"),
            move || ours(problem),
            "libFAUDES",
            move || theirs(&problem()),
        )
        .slow()
    };
    // libFAUDES would need several gigabytes for line 5. That row is for Portato's memory, and its size
    // is checked against the count of a separate program.
    let known = || {
        let answer = vec![1_280_020.0, 9_736_869.0];
        Ok(Measurement { answer, ..Measurement::default() })
    };
    vec![
        row("transfer line 4", || transfer_line(4)),
        row("philosophers 10", || philosophers(10)),
        Row::new("Supervisor, transfer line 5", || ours(|| transfer_line(5)), "none; the known size", known)
            .slow(),
    ]
}

fn ours(problem: fn() -> Problem) -> Result<Measurement> {
    measure(
        || Ok(problem()),
        |Problem { plants, specs }| {
            let supervisor = supremal_supervisor(plants, specs, &mut Search::default())?;
            Ok(vec![supervisor.state_count() as f64, supervisor.transition_count() as f64])
        },
    )
}

fn theirs(problem: &Problem) -> Result<Measurement> {
    let folder = tempfile::tempdir()?;
    for (role, automata) in [("plant", &problem.plants), ("spec", &problem.specs)] {
        for (index, automaton) in automata.iter().enumerate() {
            automaton.write_gen(File::create(folder.path().join(format!("{role}{index:02}.gen")))?)?;
        }
    }
    let script = peers::in_workspace("plugins/automata/tests/automata/peer.py");
    peers::figures(
        Command::new(peers::python(&["faudes==2.34.5"])?).arg(script).arg("--time").arg(folder.path()),
    )
}
