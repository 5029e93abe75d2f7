//! `portato run`

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use portato_core::{Fault, Probe};
use portato_record::{Ending, finish, set_results_aside, write_atomically};

use super::checkpoint::Checkpoints;
use super::cores::Cores;
use super::load::Load;
use super::outcome::{Failure, print, say};
use super::profile::Profile;
use super::results::Results;
use super::trace::Trace;
use super::tracy::{self, Tracy};
use super::{Factory, Outcome, progress, tell};

/// Simulate a scenario
#[derive(clap::Args)]
#[command(after_help = "Example:\n  portato run thermostat.ron --set target=22 --until 60")]
pub(super) struct Run {
    #[command(flatten)]
    load: Load,
    /// Folder for the results [default: out/<file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print summary.json, alone, on standard output
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    checkpoints: Checkpoints,
    #[command(flatten)]
    cores: Cores,
    #[command(flatten)]
    trace: Trace,
    /// Print where the time went, by stage and by model
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    tracy: Tracy,
}

impl Run {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        self.results.check()?;
        self.tracy.wait()?;
        let started = Instant::now();
        let (scenario, simulation) = self.load.build(factory)?;
        let mut simulation = self.checkpoints.prepare(simulation, &self.load.file)?;
        let build_seconds = started.elapsed().as_secs_f64();

        let profile = self.profile.then(Arc::<Profile>::default);
        let probes = profile.iter().map(|profile| profile.clone() as Arc<dyn Probe>);
        simulation.instrument(probes.chain(tracy::probe()).collect());
        // A bar would be drawn over the trace.
        let show_progress = !self.trace.is_on();
        self.trace.start(&mut simulation, self.json)?;

        // Only now that the scenario has loaded are earlier results replaced.
        progress::catch_interrupts();
        let folder =
            self.out.unwrap_or_else(|| Path::new("out").join(self.load.file.file_stem().unwrap_or_default()));
        if self.checkpoints.resumes()
            && let Some(aside) = set_results_aside(&folder).map_err(Failure::bad_input)?
        {
            say(format_args!("The earlier results are now in {}", aside.display()));
        }
        self.results.open(&mut simulation, &folder).map_err(Failure::bad_input)?;

        let started = Instant::now();
        let interrupted = self.cores.drive(&mut simulation, show_progress);
        let run_seconds = started.elapsed().as_secs_f64();
        self.checkpoints.save(&mut simulation);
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
