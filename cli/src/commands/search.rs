//! What the commands that search a state space share: the limit, progress, failures and drawings.

use std::fmt::Write;
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar};
use portato_finite::{Progress, Search, Stopped, Trace};
use portato_record::write_atomically;
use portato_scenario::Scenario;
use portato_supervisor::{Error, Plant};
use serde_json::{Value, json};

use super::interrupts::{catch_interrupts, is_interrupted};
use super::outcome::{Failure, print, say};

/// A search shorter than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);
/// Between two lines of progress where standard error is not a terminal.
const LOG_INTERVAL: Duration = Duration::from_secs(2);
/// Entries of each list that a person is shown.
pub(super) const SHOWN: usize = 10;

#[derive(clap::Args)]
pub(super) struct Limit {
    /// Stop with a message once a search holds this many states
    #[arg(long, value_name = "N", default_value_t = Search::DEFAULT_LIMIT)]
    max_states: usize,
}

impl Limit {
    /// Does `work` within the limit, showing its progress and listening for Ctrl-C.
    pub(super) fn search<T>(&self, work: impl FnOnce(&mut Search) -> T) -> T {
        catch_interrupts();
        let (spinner, started) = (ProgressBar::new_spinner(), Instant::now());
        let mut logged = started;
        let outcome = work(&mut Search::with_limit(self.max_states).on_progress(|progress| {
            let Progress { stage, states, .. } = progress;
            let line = format!("{stage}: {} states", HumanCount(states as u64));
            if !spinner.is_hidden() && started.elapsed() >= PATIENCE {
                spinner.set_message(line);
            } else if logged.elapsed() >= LOG_INTERVAL {
                say(line);
                logged = Instant::now();
            }
            if is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }));
        spinner.finish_and_clear();
        outcome
    }
}

pub(super) fn stopped(stopped: Stopped) -> Failure {
    match stopped {
        Stopped::Interrupted => Failure::interrupted(stopped),
        _ => Failure::fault(format!("{stopped} (--max-states)")),
    }
}

pub(super) fn failure(scenario: &Scenario, error: impl Into<Error>) -> Failure {
    match error.into() {
        Error::Input(error) => scenario.diagnose(error).into(),
        Error::Stopped(cause) => stopped(cause),
    }
}

/// Where the results for the scenario `file` go by default.
pub(super) fn folder(file: &Path) -> PathBuf {
    Path::new("out").join(file.file_stem().unwrap_or_default())
}

/// Writes a result, and the folder that it goes into. It never takes the place of one of `inputs`.
pub(super) fn save<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    write: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
) -> Result<(), Failure> {
    if let Ok(target) = path.canonicalize()
        && inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target))
    {
        return Err(Failure::bad_input(format!(
            "`{}` is an input, and would be overwritten",
            path.display()
        )));
    }
    // If the folder cannot be made, writing says why.
    let _ = path.parent().map(std::fs::create_dir_all);
    write_atomically(path, write).map_err(Failure::unwritten)
}

pub(super) fn print_json(json: &Value) -> Result<(), Failure> {
    print(&format!("{json:#}\n"))
}

pub(super) fn trace_json(trace: &Trace) -> Value {
    let steps: Vec<_> =
        trace.steps.iter().map(|step| json!({ "event": step.label, "state": step.to })).collect();
    json!({ "start": trace.start, "steps": steps, "end": trace.end() })
}

pub(super) fn indented(text: impl ToString) -> String {
    text.to_string().lines().map(|line| format!("  {line}\n")).collect()
}

/// What was assumed or derived in making the plant finite, for a person and for a program.
pub(super) fn account(plant: &Plant, text: &mut String, json: &mut Value) {
    json["inputs"] = json!({});
    for input in plant.network().inputs.iter().filter(|input| !input.values.is_empty()) {
        let values: Vec<_> = input.values.iter().map(ToString::to_string).collect();
        let role = if input.is_command { "Command" } else { "Disturbance" };
        let _ = writeln!(text, "{role} {}: {}", input.name, values.join(", "));
        json["inputs"][&input.name] = json!(values);
    }
    let crossings: Vec<_> = plant.crossings().collect();
    if !crossings.is_empty() {
        text.push_str("\nTime windows of the abstraction\n");
        for crossing in crossings.iter().take(4 * SHOWN) {
            let portato_supervisor::Crossing { model, from, since, to, earliest, latest, .. } = crossing;
            let how = if crossing.exact { "exact" } else { "sampled" };
            let _ = writeln!(
                text,
                "  {model}: {from} -> {to}  {earliest:.4} to {latest:.4} s since {since} ({how})"
            );
        }
        text.push_str(&more(crossings.len(), 4 * SHOWN));
        json["abstraction"] = json!(crossings);
    }
}

/// The line that ends a list of which only the first entries are shown.
pub(super) fn more(count: usize, shown: usize) -> String {
    if count > shown { format!("  ... and {} more; see --json\n", count - shown) } else { String::new() }
}
