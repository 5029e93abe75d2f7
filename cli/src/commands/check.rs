//! `portato check`

use portato_continuous::Equations;
use portato_core::{Network, Notices};
use portato_ode::Opaque;

use super::load::Load;
use super::outcome::{Exit, print, say};
use super::tell::plural;
use super::{Factory, Outcome};

/// Load and validate a scenario without running it, or list the variables of an FMU
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  portato check plant.ron\n  portato check plant.fmu")]
pub(super) struct Check {
    #[command(flatten)]
    load: Load,
}

impl Check {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        if portato_fmi::is_fmu(&self.load.file) {
            let (listing, usable) = portato_fmi::describe(&self.load.file)?;
            print(&listing)?;
            return Ok(usable.map(|()| Exit::Done)?);
        }
        let (scenario, mut simulation) = self.load.build(factory)?;
        scenario.control::<portato_supervisor::Control>().map_err(|error| scenario.diagnose(error))?;
        let world = simulation.world_mut();
        let algebraic: usize = world.query::<&Opaque>().iter(world).map(Opaque::algebraic).sum();
        world.resource::<Notices>().all().iter().for_each(|notice| say(format_args!("note: {notice}")));
        let network = world.resource::<Network>();
        let models =
            plural(network.models().filter(|&model| !network.is_hidden(model)).count() as u64, "model");
        let states = plural((world.resource::<Equations>().len() - algebraic) as u64, "continuous state");
        say(format_args!("{} is ok: {models}, {states}", self.load.file.display()));
        Ok(Exit::Done)
    }
}
