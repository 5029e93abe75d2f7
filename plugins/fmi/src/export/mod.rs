//! Packs a scenario as a Co-Simulation FMU.
//!
//! The FMU's library is the shim in `shim/`. For each instance it starts the copy of this program that
//! is among the resources, which runs the scenario beside it and answers in [`serve`]. So plugins come
//! along, and instances share nothing.

mod boundary;
mod manifest;
mod pack;
mod server;
mod xml;

use std::io;
use std::path::{Path, PathBuf};

use bevy_app::App;
use portato_scenario::{Diagnosis, Interval, Recording, Scenario, Settings};

use crate::description::Version;
use crate::import::Fmus;
use manifest::{Manifest, Role, Variable};

pub use server::serve;

/// How a scenario is exported.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Export {
    /// The version of the standard.
    pub version: Version,
    /// What to change in the scenario.
    pub settings: Settings,
    /// The paths of the FMU's inputs. Without any, the inputs of top-level models that nothing feeds.
    pub inputs: Vec<String>,
    /// The paths of its outputs. Without any, what the scenario records.
    pub outputs: Vec<String>,
    /// Further files that the models read.
    pub files: Vec<PathBuf>,
}

/// Writes the scenario at `file` as the FMU `out`, with a copy of the running program, whose command
/// `serve-fmu FOLDER` must call [`serve`]. Unless the scenario is refused or the file cannot be written,
/// it returns how many inputs, outputs and params the FMU has.
pub fn export(
    file: &Path,
    out: &Path,
    options: &Export,
    factory: &dyn Fn() -> App,
) -> Result<io::Result<[usize; 3]>, Diagnosis> {
    let scenario = Scenario::read(file, &factory())?;
    let build = |settings: &Settings| scenario.build(factory(), settings);
    // The FMU's user says when the run ends, so the scenario need not.
    let simulation = build(&options.settings).or_else(|error| {
        let mut bounded = options.settings.clone();
        bounded.until = bounded.until.or(Some(1.0));
        build(&bounded).map_err(|_| error)
    })?;
    let (world, clock) = (simulation.world(), simulation.clock());
    let params = scenario.free_params(&options.settings)?.into_iter();
    let mut variables: Vec<_> = params.map(|(name, start)| Variable::new(name, Role::Param, start)).collect();
    variables.extend(boundary::survey(world, &options.inputs, &options.outputs).map_err(Diagnosis::new)?);
    let count = |wanted: &[Role]| variables.iter().filter(|variable| wanted.contains(&variable.role)).count();
    let counts = [count(&[Role::Input]), count(&[Role::Signal, Role::Event]), count(&[Role::Param])];

    let nested = world.get_resource::<Fmus>().into_iter().flat_map(|fmus| &fmus.files);
    let files = scenario.files().chain(nested.chain(&options.files).map(PathBuf::as_path));
    let files: Vec<&Path> = files.collect();
    if out
        .canonicalize()
        .is_ok_and(|out| files.iter().any(|file| file.canonicalize().is_ok_and(|file| file == out)))
    {
        let message = format!("the scenario reads `{}`, so the FMU needs another name", out.display());
        return Err(Diagnosis::new(message));
    }
    let staged = pack::Staged::new(files.into_iter()).map_err(Diagnosis::new)?;
    let manifest = Manifest::new(staged.main(), &options.settings, variables, staged.fingerprint());
    let experiment = xml::Experiment {
        stop: clock.end().map(|end| clock.resolution().seconds(end)),
        step: match world.resource::<Recording>().interval {
            Interval::Every(ticks) => {
                Some(clock.resolution().seconds(portato_core::Tick::multiple(ticks, 1)))
            }
            Interval::Changes => None,
        },
    };
    server::rehearse(&staged, &manifest, experiment.stop, factory)?;
    let identifier = xml::identifier(out);
    let description = xml::describe(&manifest, options.version, scenario.title(), &identifier, experiment);
    Ok(pack::write(out, options.version, &identifier, &description, &manifest, &staged).map(|()| counts))
}
