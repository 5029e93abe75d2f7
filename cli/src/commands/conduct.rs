//! What `run` and `hil` share: the flags for what to write and show, and the course of a run.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use portato_core::{Fault, Probe, Simulation};
use portato_record::{Ending, finish, set_results_aside, write_atomically};
use portato_scenario::Scenario;

use super::outcome::{Failure, print, say};
use super::profile::Profile;
use super::results::Results;
use super::trace::Trace;
use super::tracy::{self, Tracy};
use super::{Outcome, interrupts, tell};

#[derive(clap::Args)]
pub(super) struct Conduct {
    /// Folder for the results [default: out/<file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print summary.json, alone, on standard output
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    trace: Trace,
    /// Print where the time went, by stage and by model
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    tracy: Tracy,
}

/// A simulation that is ready to run.
pub(super) struct Loaded {
    pub(super) scenario: Scenario,
    pub(super) simulation: Simulation,
    /// When loading began.
    pub(super) since: Instant,
    pub(super) folder: PathBuf,
    /// Whether the results in the folder are those of the run that this one continues.
    pub(super) resumes: bool,
}

impl Conduct {
    /// Does what comes before loading. Returns when that begins.
    pub(super) fn begin(&self) -> Result<Instant, Failure> {
        self.results.check()?;
        self.tracy.wait()?;
        Ok(Instant::now())
    }

    /// The folder for the results of the scenario in `file`, which by default has this `subfolder`.
    pub(super) fn folder(&self, file: &Path, subfolder: Option<&str>) -> PathBuf {
        let names = [Some("out".as_ref()), file.file_stem(), subfolder.map(AsRef::as_ref)];
        self.out.clone().unwrap_or_else(|| names.into_iter().flatten().collect())
    }

    /// Opens the results, has `drive` run the simulation, and gives the account. `drive` is told whether
    /// to show progress, and returns whether it was interrupted.
    pub(super) fn run(self, loaded: Loaded, drive: impl FnOnce(&mut Simulation, bool) -> bool) -> Outcome {
        let Loaded { scenario, mut simulation, since, folder, resumes } = loaded;
        let build_seconds = since.elapsed().as_secs_f64();

        let profile = self.profile.then(Arc::<Profile>::default);
        let probes = profile.iter().map(|profile| profile.clone() as Arc<dyn Probe>);
        simulation.instrument(probes.chain(tracy::probe()).collect());
        // A bar would be drawn over the trace.
        let show_progress = !self.trace.is_on();
        self.trace.start(&mut simulation, self.json)?;

        // Only now that the scenario has loaded are earlier results replaced.
        interrupts::catch_interrupts();
        if resumes && let Some(aside) = set_results_aside(&folder).map_err(Failure::bad_input)? {
            say(format_args!("The earlier results are now in {}", aside.display()));
        }
        self.results.open(&mut simulation, &folder).map_err(Failure::bad_input)?;

        let started = Instant::now();
        let interrupted = drive(&mut simulation, show_progress);
        let run_seconds = started.elapsed().as_secs_f64();
        let ending = Ending { interrupted, build_seconds, run_seconds };
        let mut summary = tracy::zone("Write results", || finish(&mut simulation, ending));
        if let Err(error) = write_atomically(&folder.join("summary.json"), |file| {
            file.write_all(summary.to_json().as_bytes())
        }) {
            summary.fail(Fault::new(summary.time, [], error.to_string()));
        }
        say(tell::account(scenario.title(), &summary, &folder));
        if let Some(profile) = profile {
            say(profile.tables(simulation.world(), run_seconds).trim_end());
        }
        if self.json {
            print(&summary.to_json())?;
        }
        // Freeing a large model would only delay the exit, but FMUs have files to remove.
        if !portato_fmi::has_fmus(&simulation) {
            std::mem::forget(simulation);
        }
        Ok(summary.status.into())
    }
}
