//! `portato check`

use portato_continuous::Equations;
use portato_core::{Network, Notices};

use super::load::Load;
use super::outcome::{Exit, say};
use super::tell::plural;
use super::{Factory, Outcome};

/// Load and validate a scenario, without running it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  portato check plant.ron")]
pub(super) struct Check {
    #[command(flatten)]
    load: Load,
}

impl Check {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let (scenario, simulation) = self.load.build(factory)?;
        scenario.control::<portato_supervisor::Control>().map_err(|error| scenario.diagnose(error))?;
        let world = simulation.world();
        world.resource::<Notices>().all().iter().for_each(|notice| say(format_args!("note: {notice}")));
        let network = world.resource::<Network>();
        let models =
            plural(network.models().filter(|&model| !network.is_hidden(model)).count() as u64, "model");
        let states = plural(world.resource::<Equations>().len() as u64, "continuous state");
        say(format_args!("{} is ok: {models}, {states}", self.load.file.display()));
        Ok(Exit::Done)
    }
}
