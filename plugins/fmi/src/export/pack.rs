//! Gathers an exported FMU's files and writes its archive.

use std::env::consts::EXE_SUFFIX;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Seek};
use std::path::{Component, Path, PathBuf};

use portato_record::write_atomically;
use tempfile::TempDir;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::manifest::{MANIFEST, MODEL, Manifest};
use crate::archive::{DESCRIPTION, binary_path};
use crate::description::Version;

const SHIM: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/shim"));

/// Copies of a scenario's files, which lie to each other as the originals do.
pub(super) struct Staged {
    folder: TempDir,
    /// Relative to the folder, the scenario's own first.
    files: Vec<PathBuf>,
    hasher: DefaultHasher,
}

impl Staged {
    pub(super) fn new<'a>(originals: impl Iterator<Item = &'a Path>) -> Result<Staged, String> {
        let originals: Vec<(&Path, PathBuf)> = originals.map(|path| (path, normal(path))).collect();
        let holds_all = |folder: &&Path| originals.iter().all(|(_, path)| path.starts_with(folder));
        let root = originals.first().and_then(|(_, path)| path.ancestors().skip(1).find(holds_all));
        let root = root.ok_or("the scenario's files have no folder in common")?;
        let folder = tempfile::Builder::new().prefix("portato-export-").tempdir();
        let folder = folder.map_err(|error| format!("cannot make a temporary folder: {error}"))?;
        let mut staged = Staged { folder, files: Vec::new(), hasher: DefaultHasher::new() };
        for (original, path) in &originals {
            let relative = path.strip_prefix(root).unwrap_or(path);
            staged
                .add(original, relative)
                .map_err(|error| format!("cannot copy `{}`: {error}", original.display()))?;
        }
        Ok(staged)
    }

    fn add(&mut self, original: &Path, relative: &Path) -> io::Result<()> {
        if self.files.iter().all(|file| file != relative) {
            let (bytes, copy) = (fs::read(original)?, self.folder().join(relative));
            fs::create_dir_all(copy.parent().unwrap_or(self.folder()))?;
            bytes.hash(&mut self.hasher);
            fs::write(copy, bytes)?;
            self.files.push(relative.to_owned());
        }
        Ok(())
    }

    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(super) fn main(&self) -> &Path {
        &self.files[0]
    }

    pub(super) fn fingerprint(&self) -> u64 {
        self.hasher.finish()
    }
}

/// An absolute path without `..`. Links are not followed, since the scenario names the link.
fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        if part != Component::ParentDir || !normal.pop() {
            normal.push(part);
        }
    }
    normal
}

pub(super) fn write(
    out: &Path,
    version: Version,
    identifier: &str,
    description: &[u8],
    manifest: &Manifest,
    staged: &Staged,
) -> io::Result<()> {
    let pack = || {
        // Some importers cannot read an archive that was written as a stream. This file has no name, so
        // Ctrl-C during the slow part leaves nothing beside `out`.
        let mut zip = ZipWriter::new(tempfile::tempfile()?);
        let mut add = |name: &str, mode: u32, contents: &mut dyn io::Read| {
            zip.start_file(
                name,
                SimpleFileOptions::default().compression_level(Some(2)).unix_permissions(mode),
            )?;
            io::copy(contents, &mut zip)
        };
        add(DESCRIPTION, 0o644, &mut &*description)?;
        add(&binary_path(version, identifier), 0o755, &mut &*SHIM)?;
        add(&format!("resources/portato{EXE_SUFFIX}"), 0o755, &mut File::open(std::env::current_exe()?)?)?;
        add(&format!("resources/{MANIFEST}"), 0o644, &mut &*serde_json::to_vec_pretty(manifest)?)?;
        for file in &staged.files {
            let parts: Vec<_> = file.iter().map(|part| part.to_string_lossy()).collect();
            add(
                &format!("resources/{MODEL}/{}", parts.join("/")),
                0o644,
                &mut File::open(staged.folder().join(file))?,
            )?;
        }
        let mut archive = zip.finish()?;
        archive.rewind().map(|()| archive)
    };
    let mut archive = pack()
        .map_err(|error| io::Error::new(error.kind(), format!("cannot pack `{}`: {error}", out.display())))?;
    write_atomically(out, |out| io::copy(&mut archive, out).map(drop))
}
