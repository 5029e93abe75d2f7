//! `portato run`

use super::checkpoint::Checkpoints;
use super::conduct::{Conduct, Loaded};
use super::cores::Cores;
use super::load::Load;
use super::realtime::Realtime;
use super::{Factory, Outcome};

/// Simulate a scenario
#[derive(clap::Args)]
#[command(after_help = "Examples:
  portato run thermostat.ron --set target=22 --until 60
  portato run thermostat.ron --realtime --speed 10 --trace")]
pub(super) struct Run {
    #[command(flatten)]
    load: Load,
    #[command(flatten)]
    conduct: Conduct,
    #[command(flatten)]
    checkpoints: Checkpoints,
    #[command(flatten)]
    cores: Cores,
    #[command(flatten)]
    realtime: Realtime,
}

impl Run {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let since = self.conduct.begin()?;
        let (scenario, simulation) = self.load.build(factory)?;
        let mut simulation = self.checkpoints.prepare(simulation, &self.load.file)?;
        let paced = self.realtime.prepare(&scenario, &mut simulation)?;
        let (folder, resumes) = (self.conduct.folder(&self.load.file, None), self.checkpoints.resumes());
        self.conduct.run(
            Loaded { scenario, simulation, since, folder, resumes },
            |simulation, show_progress| {
                let interrupted = match paced {
                    Some(paced) => paced.drive(simulation, show_progress),
                    None => self.cores.drive(simulation, show_progress),
                };
                self.checkpoints.save(simulation);
                interrupted
            },
        )
    }
}
