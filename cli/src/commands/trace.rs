//! `run --trace`

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use portato_core::{Network, Simulation};
use portato_record::{Legend, Sink, Summary, add_sink};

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
        let failure = Arc::<OnceLock<io::Error>>::default();
        add_sink(simulation, Watch(failure.clone())).map_err(Failure::fault)?;
        simulation.trace(
            move |path| self.trace.iter().any(|pattern| covers(pattern, path)),
            move |line| {
                if failure.get().is_none()
                    && let Err(error) = writeln!(out, "{line}")
                {
                    let _ = failure.set(error);
                }
            },
        );
        Ok(())
    }

    pub(super) fn is_on(&self) -> bool {
        !self.trace.is_empty()
    }
}

/// Stops the run, as any of its results would, if the trace cannot be written.
struct Watch(Arc<OnceLock<io::Error>>);

impl Watch {
    fn check(&self) -> io::Result<()> {
        // A reader that has seen enough is no reason to stop.
        let failure = self.0.get().filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
        failure.map_or(Ok(()), |error| Err(io::Error::other(format!("cannot write the trace: {error}"))))
    }
}

impl Sink for Watch {
    fn sample(&mut self, _: f64, _: &[f64], _: Legend) -> io::Result<()> {
        self.check()
    }

    fn event(&mut self, _: f64, _: usize, _: f64, _: Legend) -> io::Result<()> {
        self.check()
    }

    fn finish(&mut self, _: &Summary, _: Legend) -> io::Result<()> {
        self.check()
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
