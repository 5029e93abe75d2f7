//! A scenario file, read and ready to be built any number of times.

mod build;
mod compose;
mod control;
mod execution;
mod fork;
mod identity;
mod include;
mod parts;
mod threads;
mod types;

use std::path::Path;
use std::sync::Arc;

use bevy_app::App;
use portato_core::{Simulation, checksum, contain};
use serde::Deserialize;

use crate::definer::{Definition, Types};
use crate::diagnosis::Diagnosis;
use crate::error::{LoadError, Span};
use crate::expect::Expectation;
use crate::recording::Record;
use crate::registry::Kinds;
use crate::settings::Settings;
use crate::solver::SolverField;
use crate::source::{Source, Sources};
use crate::syntax::{self, Expr, Map, Text};

pub use execution::{Board, OnMiss, Realtime};
pub use fork::{Snapshot, Trial, forkable};
pub use threads::{Divisible, Threads};

/// The newest version of the format.
const VERSION: u32 = 1;

#[derive(Clone, Default, Deserialize)]
#[serde(rename = "Scenario", default, deny_unknown_fields)]
struct File {
    version: Option<Version>,
    name: Option<Text>,
    until: Option<Expr>,
    resolution: Option<Expr>,
    seed: Option<Expr>,
    params: Map<Expr>,
    solver: Option<SolverField>,
    types: Map<Definition>,
    include: Vec<Text>,
    models: Option<Map<Definition>>,
    couplings: Vec<Text>,
    select: Vec<Text>,
    record: Record,
    expect: Vec<Expectation>,
    control: Option<control::Unread>,
    realtime: execution::Realtime,
    board: execution::Board,
}

/// Checked while reading, so that a newer file is refused for its version and not for a new field.
#[derive(Clone)]
struct Version;

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Expr(text) = Expr::deserialize(deserializer)?;
        if text.as_str().parse() == Ok(f64::from(VERSION)) {
            return Ok(Version);
        }
        let error = text
            .error(format!("the file is in format version {text}, and this Portato reads version {VERSION}"));
        Err(syntax::refuse(error.help("a newer version needs a newer Portato")))
    }
}

/// A scenario that has been parsed, with the files that it includes.
#[derive(Clone)]
pub struct Scenario {
    file: Arc<File>,
    /// The file's own types, and then the included ones.
    types: Arc<Types>,
    own_types: usize,
    title: String,
    /// Where the word `Scenario` stands.
    head: Span,
    sources: Sources,
    /// The checksum of the sources.
    checksum: String,
}

impl Scenario {
    /// Reads the file at `path`, whose models can be of the kinds registered in `app`.
    pub fn read(path: impl AsRef<Path>, app: &App) -> Result<Scenario, Diagnosis> {
        let (path, mut sources) = (path.as_ref(), Sources::default());
        let source = sources
            .read(path)
            .map_err(|error| Diagnosis::new(format!("cannot read `{}`: {error}", path.display())))?;
        Scenario::from_source(&source, sources, app)
    }

    /// Reads `text` as if it were the file at `path`.
    pub fn parse(text: &str, path: impl AsRef<Path>, app: &App) -> Result<Scenario, Diagnosis> {
        let mut sources = Sources::default();
        let source = sources.add(path.as_ref().to_owned(), text.trim_start_matches('\u{feff}'));
        Scenario::from_source(&source, sources, app)
    }

    fn from_source(source: &Source, mut sources: Sources, app: &App) -> Result<Scenario, Diagnosis> {
        let kinds = app.world().get_resource::<Kinds>().cloned().unwrap_or_default();
        kinds.check().map_err(Diagnosis::new)?;
        let at = source.text.find("Scenario(").map_or(0..0, |at| at..at + "Scenario".len());
        let head = Span { start: source.start + at.start, length: at.len() };
        let mut read = || {
            let mut file: File = kinds.parse(source)?;
            if file.models.is_none() {
                return Err(LoadError::new(head, "the field `models` is missing"));
            }
            let own_types = file.types.len();
            let types = include::gather(&mut file, source, &mut sources, &kinds)?;
            Ok((file, types, own_types))
        };
        let (file, types, own_types) = read().map_err(|error| Diagnosis::of(error, &sources))?;
        let stem = || source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let title = file.name.as_ref().map_or_else(stem, Text::to_string);
        let checksum = checksum(&sources.texts().collect::<String>());
        Ok(Scenario {
            file: Arc::new(file),
            types: Arc::new(types),
            own_types,
            title,
            head,
            sources,
            checksum,
        })
    }

    /// Its name, or else that of its file.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// A checksum of its text and of the files that it includes.
    #[doc(hidden)]
    pub fn checksum(&self) -> &str {
        &self.checksum
    }

    /// The params of the scenario that `simulation` was built from, with their values.
    #[doc(hidden)]
    pub fn params_in(simulation: &Simulation) -> &[(String, portato_expr::Value)] {
        simulation.world().get_resource::<identity::Identity>().map_or(&[], |identity| &identity.params)
    }

    /// Checks the scenario and builds its models into `app`.
    pub fn build(&self, mut app: App, settings: &Settings) -> Result<Simulation, Diagnosis> {
        let mut sources = self.sources.clone();
        app.insert_resource(fork::Recipe::new(self, settings, &app));
        contain(|| build::build(self, app, settings, &mut sources))
            .unwrap_or_else(|panic| Err(LoadError::new(Span::NONE, format!("a plugin {panic}"))))
            .map_err(|error| Diagnosis::of(error, &sources))
    }
}
