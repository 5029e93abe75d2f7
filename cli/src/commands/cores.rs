//! The flag `--threads`.

use std::num::NonZeroUsize;

use portato_core::Simulation;
use portato_scenario::Threads;

use super::progress;

#[derive(clap::Args)]
pub(super) struct Cores {
    /// Threads for the parts that no coupling joins; results are the same on any number [default: the cores,
    /// once a run proves long]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl Cores {
    /// Runs until the end, a fault or Ctrl-C. Returns whether it was Ctrl-C.
    pub(super) fn drive(&self, simulation: &mut Simulation, show_progress: bool) -> bool {
        let mut threads = self.threads.map(Threads::new).unwrap_or_default();
        let interrupted = progress::drive(simulation, show_progress, |simulation| threads.work(simulation));
        threads.stop(simulation);
        interrupted
    }
}
