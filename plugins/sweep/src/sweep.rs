//! A sweep in its folder, and doing its runs on threads.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use portato_record::write_atomically;

use crate::journal::Journal;
use crate::runner::{Row, Runner};
use crate::tables::Tally;
use crate::{page, tables};

/// A sweep, with the runs that it has finished so far.
pub struct Sweep<'a> {
    pub(crate) runner: &'a Runner<'a>,
    folder: PathBuf,
    journal: Journal,
}

impl<'a> Sweep<'a> {
    /// Starts the sweep in `folder`, or takes it up there.
    pub fn open(runner: &'a Runner<'a>, folder: &Path) -> io::Result<Sweep<'a>> {
        let path = folder.join("sweep.jsonl");
        let journal = std::fs::create_dir_all(folder).and_then(|()| Journal::open(&path, runner));
        let journal =
            journal.map_err(|error| io::Error::other(format!("cannot use `{}`: {error}", path.display())))?;
        Ok(Sweep { runner, folder: folder.to_owned(), journal })
    }

    /// How many runs are finished.
    pub fn finished(&self) -> usize {
        self.journal.rows.len()
    }

    pub(crate) fn missing(&self) -> Vec<usize> {
        (0..self.runner.plan.runs()).filter(|run| !self.journal.rows.contains_key(run)).collect()
    }

    pub(crate) fn add(&mut self, row: Row) -> io::Result<()> {
        let about = |error| io::Error::other(format!("cannot write in `{}`: {error}", self.folder.display()));
        self.journal.add(row).map_err(about)
    }

    /// Does the missing runs on `jobs` threads, until an interruption. `progress` is called after each.
    pub fn run(&mut self, jobs: usize, progress: &dyn Fn()) -> io::Result<()> {
        let (runner, missing, next) = (self.runner, &self.missing(), &AtomicUsize::new(0));
        std::thread::scope(|scope| {
            let (sender, rows) = crossbeam::channel::bounded(64);
            for sender in std::iter::repeat_n(sender, jobs.min(missing.len())) {
                let mut runs =
                    std::iter::from_fn(move || runner.run(*missing.get(next.fetch_add(1, Relaxed))?));
                std::thread::Builder::new()
                    .spawn_scoped(scope, move || runs.all(|row| sender.send(row).is_ok()))?;
            }
            rows.into_iter().try_for_each(|row| self.add(row).map(|()| progress()))
        })
    }

    /// Writes `runs.csv`, `means.csv` and `report.html` for the runs that are finished.
    pub fn write(&self) -> io::Result<Tally> {
        let (plan, rows) = (&self.runner.plan, self.journal.rows.values().collect::<Vec<_>>());
        let (means, mut tally) = (tables::Means::of(plan, &rows), Tally::new());
        rows.iter().for_each(|row| *tally.entry(row.status.clone()).or_default() += 1);
        write_atomically(&self.folder.join("runs.csv"), |file| tables::runs(plan, &rows, file))?;
        write_atomically(&self.folder.join("means.csv"), |file| means.write(plan, file))?;
        let page = page::page(self.runner.scenario.title(), plan, &means, &tally);
        write_atomically(&self.folder.join("report.html"), |file| file.write_all(page.as_bytes()))?;
        Ok(tally)
    }
}
