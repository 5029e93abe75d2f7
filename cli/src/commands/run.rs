//! `portato run`

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use portato_core::{Fault, Simulation};
use portato_record::{CsvSink, Ending, add_sink, finish, set_results_aside, write_atomically};

use super::checkpoint::Checkpoints;
use super::load::Load;
use super::outcome::{Failure, print, say};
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
    checkpoints: Checkpoints,
}

impl Run {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let started = Instant::now();
        let (scenario, simulation) = self.load.build(factory)?;
        let mut simulation = self.checkpoints.prepare(simulation, &self.load.file)?;
        let build_seconds = started.elapsed().as_secs_f64();

        // Only now that the scenario has loaded are earlier results replaced.
        progress::catch_interrupts();
        let folder =
            self.out.unwrap_or_else(|| Path::new("out").join(self.load.file.file_stem().unwrap_or_default()));
        if self.checkpoints.resumes()
            && let Some(aside) = set_results_aside(&folder).map_err(Failure::bad_input)?
        {
            say(format_args!("The earlier results are now in {}", aside.display()));
        }
        open_results(&mut simulation, &folder).map_err(Failure::bad_input)?;

        let started = Instant::now();
        let interrupted = progress::drive(&mut simulation);
        let run_seconds = started.elapsed().as_secs_f64();
        self.checkpoints.save(&mut simulation);
        let mut summary = finish(&mut simulation, Ending { interrupted, build_seconds, run_seconds });
        if let Err(error) = write_atomically(&folder.join("summary.json"), |file| {
            file.write_all(summary.to_json().as_bytes())
        }) {
            summary.fail(Fault::new(summary.time, [], error.to_string()));
        }
        say(tell::account(scenario.title(), &summary, &folder));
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

fn open_results(simulation: &mut Simulation, folder: &Path) -> io::Result<()> {
    // An old summary must not stand beside new results, should this run be killed.
    let _ = std::fs::remove_file(folder.join("summary.json"));
    add_sink(simulation, CsvSink::create(folder)?)?;
    portato_record::open_sinks(simulation, folder)
}
