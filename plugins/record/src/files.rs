//! Writing files so that none is ever left half written.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Every file that a run may leave.
const RESULTS: [&str; 7] = [
    "summary.json",
    "report.html",
    "signals.csv",
    "events.csv",
    "signals.vcd",
    "signals.parquet",
    "events.parquet",
];

/// Writes the file at `path` under another name, and puts it in place once it is whole. A link is
/// followed, and a pipe or a device is written to: none of them is replaced.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &File| {
        let mut writer = BufWriter::new(file);
        write(&mut writer).and_then(|()| writer.flush())
    };
    let attempt = || {
        let target = match path.canonicalize() {
            Ok(target) if target.is_file() => target,
            Err(_) if path.symlink_metadata().is_err() => path.to_owned(),
            _ => return fill(&File::create(path)?),
        };
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made by hand, because a temporary file would otherwise be readable by its owner alone.
        let file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
        fill(file.as_file())?;
        // Otherwise a loss of power could leave the new name on an empty file.
        file.as_file().sync_all()?;
        file.persist(target)?;
        Ok(())
    };
    attempt().map_err(|error| about(path, &error))
}

/// Moves the results in `folder` to a new `earlier-1`, `earlier-2`, ... there, and returns that.
pub fn set_results_aside(folder: &Path) -> io::Result<Option<PathBuf>> {
    let attempt = || {
        let results: Vec<PathBuf> =
            RESULTS.iter().map(|name| folder.join(name)).filter(|path| path.exists()).collect();
        let mut places = (1..u32::MAX).map(|number| folder.join(format!("earlier-{number}")));
        let aside = places.find(|place| !place.exists()).filter(|_| !results.is_empty());
        if let Some(aside) = &aside {
            std::fs::create_dir(aside)?;
            results.iter().try_for_each(|path| {
                std::fs::rename(path, aside.join(path.file_name().unwrap_or_default()))
            })?;
        }
        Ok(aside)
    };
    if folder.is_dir() { attempt().map_err(|error| about(folder, &error)) } else { Ok(None) }
}

/// Makes `folder` if need be, and removes an earlier run's results from it. Whatever the new run writes
/// and however it ends, none of them can then pass for its own.
pub fn clear_results(folder: &Path) -> io::Result<()> {
    std::fs::create_dir_all(folder).map_err(|error| about(folder, &error))?;
    RESULTS.iter().map(|name| folder.join(name)).try_for_each(|path| match std::fs::metadata(&path) {
        // A pipe or a device is where the user wants the results to go.
        Ok(found) if found.is_file() => std::fs::remove_file(&path).map_err(|error| about(&path, &error)),
        _ => Ok(()),
    })
}

/// The same error, naming the file.
pub(crate) fn about(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write `{}`: {error}", path.display()))
}
