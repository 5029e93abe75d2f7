//! `portato export-fmu`, and the command that an exported FMU runs.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use portato_fmi::Version;

use super::load::Load;
use super::outcome::{Exit, Failure, say};
use super::tell::plural;
use super::{Factory, Outcome};

/// Pack a scenario as a Co-Simulation FMU, which runs where Portato is not installed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  portato export-fmu plant.ron --out plant.fmu --fmi 2")]
pub(super) struct Export {
    #[command(flatten)]
    load: Load,
    /// The FMU to write [default: <file stem>.fmu]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Version of the standard
    #[arg(long, value_name = "VERSION", default_value = "3", value_parser = version())]
    fmi: Version,
    /// An input of the FMU, such as room.heat; can be repeated [default: the uncoupled inputs]
    #[arg(long = "input", value_name = "PORT")]
    inputs: Vec<String>,
    /// An output of the FMU; can be repeated [default: what the scenario records]
    #[arg(long = "output", value_name = "PORT")]
    outputs: Vec<String>,
    /// A file that a model reads, to be packed too; can be repeated
    #[arg(long = "with", value_name = "FILE")]
    files: Vec<PathBuf>,
}

fn version() -> impl TypedValueParser<Value = Version> {
    PossibleValuesParser::new(["2", "2.0", "3", "3.0"])
        .map(|text| if text.starts_with('2') { Version::Two } else { Version::Three })
}

impl Export {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let file = &self.load.file;
        let out =
            self.out.unwrap_or_else(|| Path::new(file.file_name().unwrap_or_default()).with_extension("fmu"));
        if portato_fmi::is_fmu(file) {
            return Err(Failure::bad_input(format!("`{}` is an FMU already", file.display())));
        } else if !portato_fmi::is_fmu(&out) {
            return Err(Failure::bad_input(format!(
                "the name of an FMU ends in `.fmu`, and `{}` does not",
                out.display()
            )));
        }
        let mut options = portato_fmi::Export::default();
        (options.version, options.settings) = (self.fmi, self.load.settings());
        (options.inputs, options.outputs, options.files) = (self.inputs, self.outputs, self.files);
        let counts = portato_fmi::export(file, &out, &options, factory)?.map_err(Failure::unwritten)?;
        let counts: Vec<_> = counts
            .iter()
            .zip(["input", "output", "param"])
            .map(|(&count, noun)| plural(count as u64, noun))
            .collect();
        say(format_args!(
            "Wrote {}: FMI {}.0 Co-Simulation, {}",
            out.display(),
            self.fmi as u8,
            counts.join(", ")
        ));
        Ok(Exit::Done)
    }
}

#[derive(clap::Args)]
pub(super) struct Serve {
    resources: PathBuf,
}

impl Serve {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        portato_fmi::serve(&self.resources, factory)?;
        Ok(Exit::Done)
    }
}
