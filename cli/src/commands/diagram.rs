//! `portato diagram`

use std::path::PathBuf;

use portato_core::{ModelId, Network};
use portato_diagram::{Block, Error, StateDiagram};

use super::load::Load;
use super::outcome::{Exit, Failure, print};
use super::{Factory, Outcome, search};

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Svg,
    Dot,
}

/// Draw a scenario's block diagram, or a model's state diagram
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  portato diagram plant.ron > plant.svg
  portato diagram plant.ron --model control.valve --out valve.dot")]
pub(super) struct Diagram {
    #[command(flatten)]
    load: Load,
    /// Draw this model: the inside of a coupled one, or the states of an atomic one
    #[arg(long, value_name = "PATH")]
    model: Option<String>,
    /// [default: dot if the file's name ends in .dot or .gv, else svg]
    #[arg(long)]
    format: Option<Format>,
    /// Write to FILE instead of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Diagram {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let (scenario, simulation) = self.load.build(factory)?;
        let world = simulation.world();
        let model = self.model.as_ref().map(|path| find(path, world.resource())).transpose()?;
        let extension = self.out.as_ref().and_then(|path| path.extension());
        let is_dot = extension.is_some_and(|extension| extension == "dot" || extension == "gv");
        let format = self.format.unwrap_or(if is_dot { Format::Dot } else { Format::Svg });
        let drawn = match (model.and_then(|model| StateDiagram::of(world, model)), format) {
            (Some(states), Format::Svg) => states.svg(),
            (Some(states), Format::Dot) => states.dot(),
            (None, _) => {
                let mut block = Block::of(world, model.unwrap_or(ModelId::ROOT));
                if model.is_none() {
                    scenario.title().clone_into(&mut block.name);
                }
                if matches!(format, Format::Svg) { block.svg() } else { block.dot() }
            }
        };
        let text = drawn.map_err(|error| match error {
            Error::TooLarge { .. } => Failure::bad_input(format!("{error} (`--format dot`)")),
            _ => Failure::bad_input(error),
        })?;
        match &self.out {
            Some(path) => search::save(path, [&self.load.file], |file| file.write_all(text.as_bytes()))?,
            None => print(&text)?,
        }
        Ok(Exit::Done)
    }
}

/// The model at `path`. An array stands for its first element.
fn find(path: &str, network: &Network) -> Result<ModelId, Failure> {
    let models = || network.models().filter(|&model| !network.is_hidden(model));
    let found = models().find(|&model| {
        let whole = network.path(model);
        whole == path || whole.replace("[0]", "") == path
    });
    found.ok_or_else(|| {
        Failure::unknown("model", path, models().take(10_000).map(|model| network.path(model)))
    })
}
