//! `portato examples`

use portato_scenario::Scenario;

use super::outcome::{Exit, Failure, print};
use super::{Factory, Outcome};

/// The name and text of each file in `scenarios/`.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// List the built-in scenarios, or print one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  portato examples bouncing-ball > ball.ron")]
pub(super) struct Examples {
    /// The scenario to print
    name: Option<String>,
}

impl Examples {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let names = || EXAMPLES.iter().map(|&(name, _)| name);
        let text = match self.name.as_deref().map(|name| name.trim_end_matches(".ron")) {
            Some(name) => {
                let found = EXAMPLES.iter().find(|&&(known, _)| known == name);
                found.ok_or_else(|| Failure::unknown("example", name, names()))?.1.to_owned()
            }
            None => {
                let (app, width) = (factory(), names().map(str::len).max().unwrap_or(0));
                let title = |name, text| {
                    Scenario::parse(text, name, &app).map(|scenario| scenario.title().to_owned())
                };
                EXAMPLES
                    .iter()
                    .map(|&(name, text)| {
                        format!("{name:width$}  {}\n", title(name, text).unwrap_or_default())
                    })
                    .collect()
            }
        };
        print(&text).map(|()| Exit::Done)
    }
}
