//! Builds the example scenarios into the program.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn gather(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            gather(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == "ron") {
            found.push(path);
        }
    }
    Ok(())
}

/// Those for a board are variants of others, and would share their names.
fn name(path: &Path) -> String {
    let prefix = if path.parent().is_some_and(|folder| folder.ends_with("hil")) { "hil-" } else { "" };
    format!("{prefix}{}", path.file_stem().unwrap_or_default().display())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // In a packaged crate the link `scenarios` has become a folder. A checkout made where links are
    // not supported has only the workspace's.
    let package = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let folder =
        Some(package.join("scenarios")).filter(|own| own.is_dir()).unwrap_or(package.join("../scenarios"));
    println!("cargo::rerun-if-changed={}", folder.display());
    let mut found = Vec::new();
    gather(&folder, &mut found)?;
    found.sort_by_key(|path| name(path));
    let mut table = String::new();
    for path in found {
        writeln!(table, "({:?}, include_str!({path:?})),", name(&path))?;
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("examples.rs"), format!("&[{table}]"))?;
    Ok(())
}
