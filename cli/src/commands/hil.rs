//! `portato hil`

use std::path::PathBuf;
use std::time::Duration;

use portato_core::{Fault, Horizon, Simulation};
use portato_hil::{HilRun, Plan};
use portato_link::{Error, Link, Mode, Options, Replay, list_ports};

use super::conduct::{Conduct, Loaded};
use super::load::Load;
use super::outcome::{Exit, Failure, print, say};
use super::{Factory, Outcome, progress, tracy};

/// Run a scenario with some of its models on a board
#[derive(clap::Args)]
#[command(
    mut_arg("file", |file| file.required(false).required_unless_present("list").help("The scenario")),
    group = clap::ArgGroup::new("board").args(["port", "replay", "list"]).required(true),
    override_usage = "portato hil [OPTIONS] <FILE> <--port <PORT>|--replay <LOG>>\n       portato hil --list",
    after_help = "Examples:
  portato examples hil-light-intensity > light.ron
  portato hil light.ron --port virtual
  portato hil light.ron --port /dev/ttyACM0 --lockstep
  portato hil light.ron --replay out/light/link.log"
)]
pub(super) struct Hil {
    /// The board's serial port, or `virtual` for a built-in board
    #[arg(long)]
    port: Option<String>,
    /// Repeat the run that wrote LOG, with no board; results go to out/<file stem>/replay
    #[arg(long, value_name = "LOG", conflicts_with_all = ["lockstep", "baud", "timeout", "safe_after"])]
    replay: Option<PathBuf>,
    /// List the serial ports
    #[arg(long, exclusive = true)]
    list: bool,
    /// Have the board follow simulated time and not the wall clock, which makes the run repeatable
    #[arg(long)]
    lockstep: bool,
    /// Move this model to the board, in place of those that the scenario names; can be repeated
    #[arg(long = "model", value_name = "PATH")]
    models: Vec<String>,
    /// The speed of the line in bits per second [default: 115200]
    #[arg(long, value_name = "RATE", value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,
    /// Give up on a board that is silent for this long [default: 2]
    #[arg(long, value_name = "SECONDS", value_parser = duration, allow_negative_numbers = true)]
    timeout: Option<Duration>,
    /// The board makes its outputs safe when the host is silent for this long [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = duration, allow_negative_numbers = true)]
    safe_after: Option<Duration>,
    #[command(flatten)]
    load: Option<Load>,
    #[command(flatten)]
    conduct: Conduct,
}

/// Heartbeats could not keep up with less.
fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.02..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds from 0.02 to 86400")
}

impl Hil {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let Some(load) = self.load.as_ref().filter(|_| !self.list) else { return list() };
        let since = self.conduct.begin()?;
        let (scenario, mut simulation) = load.build(factory)?;
        let plan = Plan::new(&scenario, &mut simulation, &self.models)?;
        let mut run = self.connect(plan, &mut simulation)?;

        let folder = self.conduct.folder(&load.file, self.replay.as_ref().map(|_| "replay"));
        let (log, is_live) = (folder.join("link.log"), self.replay.is_none());
        if is_live && !self.lockstep && simulation.clock().end().is_none() {
            say("The scenario has no `until`, so the run goes on until Ctrl-C");
        }
        let loaded = Loaded { scenario, simulation, since, folder, resumes: false };
        self.conduct.run(loaded, |simulation, show_progress| {
            if let Err(error) = run.log_to(&log) {
                simulation.world_mut().resource_mut::<Horizon>().halt(Fault::new(0.0, [], error.to_string()));
                return run.finish(simulation, false);
            }
            let interrupted = progress::drive(simulation, show_progress, |simulation| {
                run.work(simulation).inspect(|_| tracy::plot_lateness(run.lateness()))
            });
            run.finish(simulation, interrupted)
        })
    }

    fn connect(&self, plan: Plan, simulation: &mut Simulation) -> Result<HilRun, Failure> {
        if let Some(log) = &self.replay {
            let replay = Replay::open(log)
                .map_err(|error| Failure::bad_input(format!("cannot replay `{}`: {error}", log.display())))?;
            return Ok(HilRun::replay(plan, replay, simulation)?);
        }
        let mut options = Options::default();
        options.baud_rate = self.baud.unwrap_or(options.baud_rate);
        options.timeout = self.timeout.unwrap_or(options.timeout);
        options.safe_after = self.safe_after.unwrap_or(options.safe_after);
        let link =
            Link::open(self.port.as_deref().unwrap_or_default(), &options).map_err(|error| match error {
                Error::Missing { .. } | Error::Open { .. } => Failure::bad_input(error),
                _ => Failure::fault(error),
            })?;
        Ok(HilRun::new(plan, link, if self.lockstep { Mode::Lockstep } else { Mode::RealTime }, simulation)?)
    }
}

fn list() -> Outcome {
    let ports = list_ports().map_err(Failure::fault)?;
    let width = ports.iter().map(|port| port.name.chars().count()).max().unwrap_or(0);
    print(
        &ports.iter().map(|port| format!("{:width$}  {}\n", port.name, port.description)).collect::<String>(),
    )?;
    Ok(Exit::Done)
}
