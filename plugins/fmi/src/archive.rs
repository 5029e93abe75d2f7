//! Opens and unpacks an FMU, which is a zip archive that may be damaged or hostile.

use std::collections::BTreeSet;
use std::env::consts::{ARCH, DLL_EXTENSION, OS};
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use zip::ZipArchive;

use crate::description::{Description, Version};

pub(crate) const DESCRIPTION: &str = "modelDescription.xml";
const MOST_ENTRIES: usize = 200_000;
const MOST_DESCRIPTION: u64 = 512 << 20;
const MOST_BYTES: u64 = 8 << 30;
/// Past this size, an archive may unpack to no more than [`MOST_GROWTH`] times its own.
const ALWAYS_ALLOWED: u64 = 128 << 20;
const MOST_GROWTH: u64 = 100;

/// Where an FMU keeps its library for this platform.
pub(crate) fn binary_path(version: Version, identifier: &str) -> String {
    let system = if OS == "macos" { "darwin" } else { OS };
    let platform = match version {
        Version::Two if matches!(ARCH, "x86" | "x86_64") || OS == "macos" => {
            format!("{}{}", if OS == "windows" { "win" } else { system }, usize::BITS)
        }
        _ => format!("{ARCH}-{system}"),
    };
    format!("binaries/{platform}/{identifier}.{DLL_EXTENSION}")
}

/// An FMU whose entries have harmless names and sizes.
pub(crate) struct Archive {
    path: PathBuf,
    zip: ZipArchive<BufReader<File>>,
    /// The entries' names, with forward slashes.
    names: Vec<String>,
}

impl Archive {
    pub(crate) fn open(path: &Path) -> Result<Archive, String> {
        let shown = path.display();
        let unreadable = |error| format!("cannot read `{shown}`: {error}");
        let damaged = |error| format!("`{shown}` is not an FMU, or is damaged: {error}");
        let file = File::open(path).map_err(unreadable)?;
        let packed = file.metadata().map_err(unreadable)?.len();
        let mut zip = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
        if zip.len() > MOST_ENTRIES {
            return Err(format!("`{shown}` has more than {MOST_ENTRIES} entries"));
        }
        let (mut names, mut size) = (Vec::new(), 0u64);
        for index in 0..zip.len() {
            let entry = zip.by_index_raw(index).map_err(damaged)?;
            let name = entry.name().replace('\\', "/");
            let leaves = |part: &str| part == ".." || (cfg!(windows) && part.contains(':'));
            if name.starts_with('/') || name.split('/').any(leaves) {
                return Err(format!(
                    "`{shown}` has the entry `{name}`, which would unpack outside its folder"
                ));
            }
            size = size.saturating_add(entry.size());
            names.push(name.trim_start_matches("./").to_owned());
        }
        let allowed = packed.saturating_mul(MOST_GROWTH).clamp(ALWAYS_ALLOWED, MOST_BYTES);
        if size > allowed {
            let [size, allowed] = [size >> 20, allowed >> 20];
            return Err(format!(
                "`{shown}` would unpack to {size} MB; the limit for an archive of its size is {allowed} MB"
            ));
        }
        Ok(Archive { path: path.to_owned(), zip, names })
    }

    fn copy(&mut self, index: usize, to: &mut dyn Write) -> Result<(), String> {
        let mut attempt = || {
            let entry = self.zip.by_index(index)?;
            let declared = entry.size();
            match io::copy(&mut entry.take(declared + 1), to)? {
                size if size > declared => Err(io::Error::other("it is larger than the archive says")),
                _ => Ok(()),
            }
        };
        attempt().map_err(|error: io::Error| {
            format!(
                "cannot unpack `{}` from `{}`, which may be damaged: {error}",
                self.names[index],
                self.path.display()
            )
        })
    }

    pub(crate) fn description(&mut self) -> Result<Description, String> {
        let shown = self.path.display().to_string();
        let index = self.names.iter().position(|name| name == DESCRIPTION);
        let index = index.ok_or_else(|| format!("`{shown}` is not an FMU: it has no `{DESCRIPTION}`"))?;
        if self.zip.by_index_raw(index).is_ok_and(|entry| entry.size() > MOST_DESCRIPTION) {
            return Err(format!("`{DESCRIPTION}` of `{shown}` is larger than {} MB", MOST_DESCRIPTION >> 20));
        }
        let mut bytes = Vec::new();
        self.copy(index, &mut bytes)?;
        Description::parse(&String::from_utf8_lossy(&bytes))
            .map_err(|message| format!("in `{DESCRIPTION}` of `{shown}`, {message}"))
    }

    /// The entry that is the library for this platform.
    pub(crate) fn binary(&self, version: Version, identifier: &str) -> Result<String, String> {
        let wanted = binary_path(version, identifier);
        if self.names.contains(&wanted) {
            return Ok(wanted);
        }
        let platforms = self.names.iter().filter_map(|name| name.strip_prefix("binaries/")?.split_once('/'));
        let platforms: BTreeSet<_> =
            platforms.filter(|(_, file)| !file.is_empty()).map(|(folder, _)| folder).collect();
        let others = match Vec::from_iter(platforms).join(", ") {
            none if none.is_empty() => "it has no binaries at all".to_owned(),
            others => format!("it has binaries for {others}"),
        };
        Err(format!("`{}` has no binary for this platform (`{wanted}`); {others}", self.path.display()))
    }

    /// Unpacks all that is needed to run into a folder that removes itself. A link becomes a plain file.
    pub(crate) fn unpack(&mut self) -> Result<TempDir, String> {
        let shown = self.path.display().to_string();
        let unwritable = |error| format!("cannot unpack `{shown}` into the temporary folder: {error}");
        let folder = tempfile::Builder::new().prefix("portato-fmu-").tempdir().map_err(unwritable)?;
        for index in 0..self.names.len() {
            let (name, path) = (&self.names[index], folder.path().join(&self.names[index]));
            if name.starts_with("sources/") || name.starts_with("documentation/") {
                continue;
            } else if name.is_empty() || name.ends_with('/') {
                fs::create_dir_all(path).map_err(unwritable)?;
                continue;
            }
            fs::create_dir_all(path.parent().unwrap_or(folder.path())).map_err(unwritable)?;
            let mut options = File::options();
            // An FMU may bring programs of its own, and few tools keep their permissions.
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o700);
            self.copy(
                index,
                &mut options.write(true).create(true).truncate(true).open(path).map_err(unwritable)?,
            )?;
        }
        Ok(folder)
    }
}
