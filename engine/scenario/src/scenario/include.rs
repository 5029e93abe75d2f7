//! Follows `include`, and gathers the types of all the files.

use std::path::{Path, PathBuf};

use super::File;
use crate::definer::Types;
use crate::error::LoadError;
use crate::limits;
use crate::registry::Kinds;
use crate::source::{Source, Sources};

/// Takes the types out of `file`, which was read from `source`, and adds those that it includes.
pub(super) fn gather(
    file: &mut File,
    source: &Source,
    sources: &mut Sources,
    kinds: &Kinds,
) -> Result<Types, LoadError> {
    let mut gathering = Gathering { sources, kinds, types: Types::new(), open: Vec::new(), done: Vec::new() };
    gathering.add(file, &source.path)?;
    Ok(gathering.types)
}

struct Gathering<'a> {
    sources: &'a mut Sources,
    kinds: &'a Kinds,
    types: Types,
    /// The files being read, outermost first, and those finished. Two files may include a third.
    open: Vec<PathBuf>,
    done: Vec<PathBuf>,
}

impl Gathering<'_> {
    fn add(&mut self, file: &mut File, path: &Path) -> Result<(), LoadError> {
        for (name, definition) in std::mem::take(&mut file.types).into_entries() {
            if let Some((first, _)) = self.types.get(name.as_str()) {
                let other = self
                    .sources
                    .find(first.span())
                    .map(|source| source.path.display().to_string())
                    .unwrap_or_default();
                return Err(name.error(format!("the type `{name}` is also defined in `{other}`")));
            }
            self.types.insert(name.to_string(), (name, definition));
        }
        self.open.push(identity(path));
        for written in &file.include {
            let path = self.sources.relative(written.span(), written.as_str());
            let same = identity(&path);
            if let Some(first) = self.open.iter().position(|open| *open == same) {
                let circle = self.open[first..]
                    .iter()
                    .chain([&same])
                    .map(|path| path.file_name().unwrap_or_default().to_string_lossy());
                return Err(written.error(format!(
                    "the includes run in a circle: {}",
                    circle.collect::<Vec<_>>().join(" -> ")
                )));
            } else if self.open.len() > limits::NESTING {
                return Err(written.error(format!("includes are nested more than {} deep", limits::NESTING)));
            } else if !self.done.contains(&same) {
                let source = self
                    .sources
                    .read(&path)
                    .map_err(|error| written.error(format!("cannot read `{}`: {error}", path.display())))?;
                self.add(&mut self.kinds.parse(&source)?, &path)?;
            }
        }
        self.done.extend(self.open.pop());
        Ok(())
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
