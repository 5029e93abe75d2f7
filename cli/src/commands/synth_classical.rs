//! `portato synth --plant`

use std::path::{Path, PathBuf};

use portato_automata::{Automaton, Search, SynthesisError, supremal_supervisor};
use portato_scenario::read_text;
use serde_json::json;

use super::outcome::{Exit, Failure};
use super::search::{self, Limit};
use super::synth::Report;
use super::tell::plural;

const MOST_BYTES: u64 = 1 << 30;

pub(super) fn supervise(
    plants: &[PathBuf],
    specs: &[PathBuf],
    out: Option<&Path>,
    limit: &Limit,
) -> Result<Report, Failure> {
    let supervisor = limit.search(|search| {
        let read_all =
            |paths: &[PathBuf]| paths.iter().map(|path| read(path, search)).collect::<Result<Vec<_>, _>>();
        let (plants, specs) = (read_all(plants)?, read_all(specs)?);
        supremal_supervisor(&plants, &specs, search).map_err(|error| match error {
            SynthesisError::Stopped(cause) => search::stopped(cause),
            other => Failure::bad_input(other),
        })
    })?;
    let (states, transitions) = (supervisor.state_count(), supervisor.transition_count());
    let (mut text, status, exit) = match states {
        0 => (
            "There is no supervisor: no controllable, nonblocking behaviour meets the specification"
                .to_owned(),
            "failed",
            Exit::Unmet,
        ),
        _ => {
            let size = [plural(states as u64, "state"), plural(transitions as u64, "transition")].join(", ");
            (format!("Supremal controllable nonblocking supervisor: {size}"), "ok", Exit::Done)
        }
    };
    if let Some(path) = out {
        search::save(path, plants.iter().chain(specs), |file| supervisor.write_gen(file))?;
        text += &format!("\nThe automaton is in {}", path.display());
    }
    Ok(Report { text, json: json!({ "status": status, "states": states, "transitions": transitions }), exit })
}

fn read(path: &Path, search: &Search) -> Result<Automaton, Failure> {
    let text = read_text(path, MOST_BYTES)
        .map_err(|error| Failure::bad_input(format!("cannot read `{}`: {error}", path.display())))?;
    let automaton = Automaton::from_gen(&text, search)
        .map_err(|error| Failure::bad_input(format!("{}, {error}", path.display())))?;
    // Messages name an automaton, and the names inside files are often missing or all alike.
    Ok(automaton.renamed(&path.display().to_string()))
}
