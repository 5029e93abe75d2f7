//! `run --trace`

use std::io::{self, Write};

use portato_core::{Network, Simulation};

use super::outcome::Failure;

#[derive(clap::Args)]
pub(super) struct Trace {
    /// Print each transition of all models, or of those in PATHS, such as `plant,cell[*].valve`
    #[arg(long, value_name = "PATHS", num_args = 0..=1, value_delimiter = ',', default_missing_value = "*")]
    trace: Vec<String>,
}

impl Trace {
    /// Starts the trace, if one is wanted. It yields standard output to `--json`.
    pub(super) fn start(self, simulation: &mut Simulation, json: bool) -> Result<(), Failure> {
        if self.trace.is_empty() {
            return Ok(());
        }
        let network = simulation.world().resource::<Network>();
        let paths =
            || network.models().filter(|&model| !network.is_hidden(model)).map(|model| network.path(model));
        let is_unknown = |pattern: &&String| *pattern != "*" && !paths().any(|path| covers(pattern, &path));
        if let Some(pattern) = self.trace.iter().find(is_unknown) {
            return Err(Failure::unknown("model", pattern, paths().take(10_000)));
        }
        let mut out: Box<dyn Write + Send> =
            if json { Box::new(io::stderr()) } else { Box::new(io::stdout()) };
        let mut is_read = true;
        simulation.trace(
            move |path| self.trace.iter().any(|pattern| covers(pattern, path)),
            // A reader that has seen enough is no reason to stop the run.
            move |line| is_read = is_read && writeln!(out, "{line}").is_ok(),
        );
        Ok(())
    }

    pub(super) fn is_on(&self) -> bool {
        !self.trace.is_empty()
    }
}

/// Whether `pattern` names the model at `path`, or one that holds it. An array stands for its elements.
fn covers(pattern: &str, path: &str) -> bool {
    let mut names = path.split('.');
    pattern.trim().split('.').all(|wanted| {
        names.next().is_some_and(|name| {
            let array = name.split_once('[').map(|(array, _)| array);
            wanted == "*" || wanted == name || array == Some(wanted.strip_suffix("[*]").unwrap_or(wanted))
        })
    })
}
