//! `portato sweep`

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use portato_scenario::Scenario;
use portato_sweep::{Axis, Plan, Runner};

use super::load::{Load, assignment};
use super::outcome::{Exit, Failure, say};
use super::{Factory, Outcome, interrupts};

/// What Open MPI, MPICH and Slurm's PMIx set for each process that they start.
const LAUNCHERS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"];

/// Run a scenario over params and seeds, on all cores or under mpirun
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  portato sweep thermostat.ron --vary target=18:22:5 --measure switches=relay.heat"
)]
pub(super) struct Sweep {
    #[command(flatten)]
    load: Load,
    /// A param and its values: a,b,c, or low:high:n, or low:high to draw from; can be repeated
    #[arg(long, value_name = "NAME=VALUES")]
    vary: Vec<Axis>,
    /// How often to draw the params that are given as low:high
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    /// How many seeds to run each setting with, counting up from the scenario's
    #[arg(long, value_name = "N", default_value_t = 1)]
    seeds: usize,
    /// A further column, computed from each run; can be repeated
    #[arg(long, value_name = "NAME=EXPRESSION", value_parser = assignment)]
    measure: Vec<(String, String)>,
    /// Runs at a time [default: one for each core]
    #[arg(long, value_name = "J")]
    jobs: Option<NonZeroUsize>,
    /// Folder for the results; a sweep that is there is taken up [default: out/<file stem>-sweep]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Sweep {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let scenario = Scenario::read(&self.load.file, &factory())?;
        let plan =
            Plan::new(self.vary, self.samples, self.seeds, self.measure).map_err(Failure::bad_input)?;
        let (runs, stem) = (plan.runs(), self.load.file.file_stem().unwrap_or_default().display());
        let runner = Runner::new(&scenario, self.load.settings(), plan, factory, interrupts::is_interrupted)?;
        let folder = self.out.unwrap_or_else(|| Path::new("out").join(format!("{stem}-sweep")));
        if LAUNCHERS.iter().any(|name| std::env::var_os(name).is_some()) {
            return on_ranks(&runner, runs, &folder);
        }
        interrupts::catch_interrupts();
        let jobs = self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
        conduct(&runner, runs, &folder, |sweep, progress| sweep.run(jobs, progress))
    }
}

#[cfg(feature = "mpi")]
fn on_ranks(runner: &Runner, runs: usize, folder: &Path) -> Outcome {
    let mut cluster = portato_sweep::Cluster::join().ok_or_else(|| Failure::fault("MPI does not start"))?;
    if cluster.is_leader() {
        return conduct(runner, runs, folder, |sweep, progress| cluster.lead(sweep, progress));
    }
    cluster.work(runner);
    Ok(Exit::Done)
}

#[cfg(not(feature = "mpi"))]
fn on_ranks(_: &Runner, _: usize, _: &Path) -> Outcome {
    Err(Failure::bad_input(
        "an MPI launcher has started this, but it was built without MPI; build it with `--features mpi`",
    ))
}

/// Has `work` do the missing runs, and writes and tells the results.
fn conduct(
    runner: &Runner,
    runs: usize,
    folder: &Path,
    work: impl FnOnce(&mut portato_sweep::Sweep, &dyn Fn()) -> io::Result<()>,
) -> Outcome {
    let mut sweep = portato_sweep::Sweep::open(runner, folder).map_err(Failure::bad_input)?;
    if sweep.finished() > 0 {
        say(format_args!("{} of {runs} runs are finished already", sweep.finished()));
    }
    let style = ProgressStyle::with_template("{wide_bar} {pos} of {len} runs  {eta} left")
        .unwrap_or(ProgressStyle::default_bar());
    let bar = ProgressBar::new(runs as u64).with_style(style).with_position(sweep.finished() as u64);
    let worked = work(&mut sweep, &|| bar.inc(1));
    bar.finish_and_clear();
    let tally = worked.and_then(|()| sweep.write()).map_err(Failure::fault)?;
    let counts: String = tally.iter().map(|(status, count)| format!(", {count} {status}")).collect();
    say(format_args!("{} of {runs} runs{counts}\nResults are in {}", sweep.finished(), folder.display()));
    if sweep.finished() < runs {
        Err(Failure::interrupted("the sweep was interrupted; the same command goes on with it"))
    } else if tally.get("invalid") == Some(&runs) {
        Err(Failure::bad_input("the scenario loads with none of these values; runs.csv says why"))
    } else {
        Ok(Exit::Done)
    }
}
