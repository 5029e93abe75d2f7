//! `sweep.jsonl`: a line that says which sweep this is, then a line for each finished run.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::Path;

use serde_json::{Value, json};

use crate::runner::{Row, Runner};

const VERSION: u64 = 1;

pub(crate) struct Journal {
    file: File,
    pub(crate) rows: BTreeMap<usize, Row>,
}

impl Journal {
    /// Opens the journal of `runner`'s sweep, or starts it.
    pub(crate) fn open(path: &Path, runner: &Runner) -> io::Result<Journal> {
        let mut file = File::options().read(true).append(true).create(true).open(path)?;
        // Some cluster file systems have no locks, which is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another sweep is writing it"));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        // A line that was being written when the process died is no finished run.
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        let mut lines = bytes[..whole].split_inclusive(|&byte| byte == b'\n').zip(1..);
        let damaged =
            |line: usize| io::Error::other(format!("line {line} is damaged; delete that line to go on"));

        let (mut journal, heading) = (Journal { file, rows: BTreeMap::new() }, heading(runner));
        let Some((first, _)) = lines.next() else {
            journal.file.set_len(0)?;
            return journal.file.write_all(format!("{heading}\n").as_bytes()).map(|()| journal);
        };
        let stored: Value = serde_json::from_slice(first)
            .map_err(|_| io::Error::other("it is not the journal of a sweep"))?;
        if let Some(part) =
            ["version", "scenario", "settings", "plan"].into_iter().find(|part| stored[part] != heading[part])
        {
            return Err(io::Error::other(format!(
                "it is that of another sweep, which differs in its {part}; choose another `--out`"
            )));
        }
        for (line, number) in lines {
            let row = serde_json::from_slice(line).ok().filter(|row: &Row| row.run < runner.plan.runs());
            let row = row.ok_or_else(|| damaged(number))?;
            journal.rows.insert(row.run, row);
        }
        journal.file.set_len(whole as u64)?;
        Ok(journal)
    }

    pub(crate) fn add(&mut self, row: Row) -> io::Result<()> {
        self.file.write_all((serde_json::to_string(&row)? + "\n").as_bytes())?;
        self.rows.insert(row.run, row);
        Ok(())
    }
}

fn heading(Runner { scenario, settings, plan, .. }: &Runner) -> Value {
    let solver = settings.method.map(|method| method.to_string());
    json!({
        "version": VERSION,
        "scenario": scenario.checksum(),
        "settings": { "set": settings.params, "until": settings.until, "solver": solver, "rtol": settings.rtol, "atol": settings.atol },
        "plan": plan,
    })
}
