//! Installs and builds the peers, under `target/peers`, and reads their figures.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::harness::{Measurement, Result};

/// The file or folder at `path` from the top of the repository.
pub(crate) fn in_workspace(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// The place of `name` among what has been installed and built. `make` fills it, unless it has before.
pub(crate) fn cached(name: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    let target = std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| in_workspace("target"), PathBuf::from);
    let folder = std::path::absolute(target)?.join("peers");
    std::fs::create_dir_all(&folder)?;
    // The mark comes last, so that what was interrupted is made again.
    let (path, mark) = (folder.join(name), folder.join(format!("{name}.done")));
    if !mark.exists() {
        make(&path)?;
        std::fs::write(mark, "")?;
    }
    Ok(path)
}

/// Runs a tool. `needs` says what is likely to be missing if it fails.
pub(crate) fn call(command: &mut Command, needs: &str) -> Result<()> {
    // Standard output is for the figures.
    match command.stdout(std::io::stderr()).status() {
        Ok(status) if status.success() => Ok(()),
        _ => Err(format!("{command:?} failed; it needs {needs}").into()),
    }
}

/// The Python of a virtual environment that has `packages`, each written as pip takes it.
pub(crate) fn python(packages: &[&str]) -> Result<PathBuf> {
    let name = format!("python-{}", packages.join("-").replace(|c: char| !c.is_alphanumeric(), "_"));
    let environment = cached(&name, |folder| {
        eprintln!("Installing {}", packages.join(", "));
        let needs = "Python 3.11 or later with its venv module (Debian's python3-venv)";
        call(Command::new("python3").args(["-m", "venv"]).arg(folder), needs)?;
        pip(&folder.join("bin/python"), "install", packages)
    })?;
    Ok(environment.join("bin/python"))
}

/// Runs one of pip's commands, such as `download`.
pub(crate) fn pip(python: &Path, command: &str, arguments: &[impl AsRef<OsStr>]) -> Result<()> {
    let mut pip = Command::new(python);
    pip.args(["-m", "pip", command, "--quiet", "--disable-pip-version-check"]).args(arguments);
    call(&mut pip, "to reach the package index")
}

/// The figures of a peer that prints them as JSON, on its last line.
pub(crate) fn figures(command: &mut Command) -> Result<Measurement> {
    let output = command.stderr(Stdio::inherit()).output()?;
    let text = String::from_utf8_lossy(&output.stdout);
    serde_json::from_str(text.lines().last().unwrap_or_default())
        .map_err(|_| format!("{command:?} gave no figures").into())
}
