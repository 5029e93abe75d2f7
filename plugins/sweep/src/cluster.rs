//! Doing a sweep's runs on the ranks of an MPI job. Rank 0 keeps the folder and hands out the work.

use std::io;

use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, Source};

use crate::runner::Runner;
use crate::sweep::Sweep;

/// Sent in place of a run's number when there is no more to do.
const DISMISSED: u64 = u64::MAX;

/// This process's place in an MPI job.
pub struct Cluster {
    universe: Universe,
    /// For rank 0, the ranks that will still ask for work.
    workers: i32,
}

impl Cluster {
    /// Joins the job, unless this process has done so before.
    pub fn join() -> Option<Cluster> {
        let universe = mpi::initialize()?;
        let world = universe.world();
        Some(Cluster { workers: if world.rank() == 0 { world.size() - 1 } else { 0 }, universe })
    }

    /// Whether this is rank 0, which [leads](Self::lead) while the others [work](Self::work).
    pub fn is_leader(&self) -> bool {
        self.universe.world().rank() == 0
    }

    /// Asks for runs until there are none. Each request carries the row of the run before.
    pub fn work(&self, runner: &Runner) {
        let (world, mut row) = (self.universe.world(), Vec::new());
        loop {
            world.process_at_rank(0).send(&row[..]);
            let (run, _) = world.process_at_rank(0).receive::<u64>();
            if run == DISMISSED {
                return;
            }
            row = runner.run(run as usize).and_then(|row| serde_json::to_vec(&row).ok()).unwrap_or_default();
        }
    }

    /// Gives each rank a missing run whenever it is free. `progress` is called after each.
    pub fn lead(&mut self, sweep: &mut Sweep, progress: &dyn Fn()) -> io::Result<()> {
        if self.workers == 0 {
            return sweep.run(1, progress);
        }
        let mut missing = sweep.missing().into_iter();
        while self.workers > 0 {
            let row = self.answer(missing.next());
            if !row.is_empty() {
                sweep.add(serde_json::from_slice(&row)?)?;
                progress();
            }
        }
        Ok(())
    }

    /// Answers the next request with `run`. Returns the row that came with it.
    fn answer(&mut self, run: Option<usize>) -> Vec<u8> {
        let world = self.universe.world();
        let (row, status) = world.any_process().receive_vec();
        world.process_at_rank(status.source_rank()).send(&run.map_or(DISMISSED, |run| run as u64));
        self.workers -= i32::from(run.is_none());
        row
    }
}

/// A leader that gives up must not leave the others waiting.
impl Drop for Cluster {
    fn drop(&mut self) {
        while self.workers > 0 {
            self.answer(None);
        }
    }
}
