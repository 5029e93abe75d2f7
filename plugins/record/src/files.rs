//! Writing files so that none is ever left half written.

use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Writes the file at `path` under another name, and puts it in place once it is whole.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let attempt = || {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made by hand, because a temporary file would otherwise be readable by its owner alone.
        let file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        let mut writer = BufWriter::new(file);
        write(&mut writer)?;
        writer.into_inner()?.persist(path)?;
        Ok(())
    };
    attempt().map_err(|error| about(path, &error))
}

/// The same error, naming the file.
pub(crate) fn about(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write `{}`: {error}", path.display()))
}
