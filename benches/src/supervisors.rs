//! Classical supervisor synthesis beside libFAUDES, run by the Python that `PORTATO_PYTHON` names.

use std::fs::File;
use std::process::{Command, Stdio};

use portato_automata::benchmarks::{Problem, philosophers, transfer_line};
use portato_automata::{Search, supremal_supervisor};

use crate::harness::{Measurement, Result, Row, measure};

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
    let python = std::env::var_os("PORTATO_PYTHON").unwrap_or_else(|| "python3".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../plugins/automata/tests/automata/peer.py");
    let output =
        Command::new(python).args([script, "--time"]).arg(folder.path()).stderr(Stdio::inherit()).output()?;
    // Importing the package prints warnings on standard output.
    let text = String::from_utf8_lossy(&output.stdout);
    serde_json::from_str(text.lines().last().unwrap_or_default())
        .map_err(|_| "libFAUDES gave no answer: `pip install faudes`, and set PORTATO_PYTHON".into())
}
