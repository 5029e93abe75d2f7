//! Writing files so that none is ever left half written.

use std::ffi::OsStr;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Writes the file at `path` under another name, and puts it in place once it is whole.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let attempt = || {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made by hand, because a temporary file would otherwise be readable by its owner alone.
        let file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        let mut writer = BufWriter::new(file);
        write(&mut writer)?;
        let file = writer.into_inner()?;
        // Otherwise a loss of power could leave the new name on an empty file.
        file.as_file().sync_all()?;
        file.persist(path)?;
        Ok(())
    };
    attempt().map_err(|error| about(path, &error))
}

/// Moves the results in `folder` to a new `earlier-1`, `earlier-2`, ... there, and returns that.
pub fn set_results_aside(folder: &Path) -> io::Result<Option<PathBuf>> {
    let is_result = |path: &PathBuf| {
        let is_one_of = |part: Option<&OsStr>, known: &[&str]| {
            part.is_some_and(|part| known.iter().any(|&name| part == name))
        };
        is_one_of(path.file_stem(), &["signals", "events", "summary", "report"])
            && is_one_of(path.extension(), &["csv", "json", "html", "parquet", "vcd"])
    };
    let attempt = || {
        let paths = std::fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path()));
        let results: Vec<PathBuf> =
            paths.collect::<io::Result<Vec<_>>>()?.into_iter().filter(is_result).collect();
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

/// The same error, naming the file.
pub(crate) fn about(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write `{}`: {error}", path.display()))
}
