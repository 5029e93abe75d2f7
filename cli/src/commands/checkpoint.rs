//! `run --checkpoint` and `run --resume`

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use portato_core::{Checkpoint, CheckpointError, Fault, Horizon, Simulation};
use portato_record::write_atomically;

use super::outcome::{Failure, say};

#[derive(clap::Args)]
pub(super) struct Checkpoints {
    /// Save the state to FILE at the end of the run, or on Ctrl-C
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Go on from the checkpoint in FILE
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,
}

impl Checkpoints {
    pub(super) fn resumes(&self) -> bool {
        self.resume.is_some()
    }

    /// Takes up the state to resume from. What would keep the run from being saved is found now,
    /// rather than after hours of work.
    pub(super) fn prepare(&self, mut simulation: Simulation, scenario: &Path) -> Result<Simulation, Failure> {
        if let Some(path) = &self.resume {
            let (file, scenario) = (path.display(), scenario.display());
            let checkpoint = read(path)
                .map_err(|why| Failure::bad_input(format!("cannot resume from `{file}`: {why}")))?;
            simulation = checkpoint.restore(simulation).map_err(|why| {
                Failure::bad_input(format!("the checkpoint `{file}` does not fit `{scenario}`: {why}"))
            })?;
        }
        if let Some(path) = &self.checkpoint {
            Checkpoint::take(simulation.world_mut()).map_err(Failure::bad_input)?;
            check_destination(path)
                .map_err(|why| Failure::bad_input(format!("cannot write `{}`: {why}", path.display())))?;
            portato_scenario::to_be_continued(simulation.world_mut());
        }
        Ok(simulation)
    }

    /// Saves the run that has just stopped. Failing to is a fault.
    pub(super) fn save(&self, simulation: &mut Simulation) {
        let (Some(path), time) = (&self.checkpoint, simulation.clock().seconds()) else { return };
        let world = simulation.world_mut();
        if world.resource::<Horizon>().fault().is_some() {
            return say("note: no checkpoint is saved after a fault");
        }
        let saved = Checkpoint::take(world).and_then(|checkpoint| checkpoint.to_text()).and_then(|text| {
            write_atomically(path, |file| file.write_all(text.as_bytes()))
                .map_err(|error| error.to_string().into())
        });
        match saved {
            Ok(()) => say(format_args!("The state at t = {time} is saved in {}", path.display())),
            Err(why) => {
                world.resource_mut::<Horizon>().halt(Fault::new(
                    time,
                    [],
                    format!("no checkpoint was saved: {why}"),
                ));
            }
        }
    }
}

fn read(path: &Path) -> Result<Checkpoint, CheckpointError> {
    let (mut file, mut bytes) = start_of(path)?;
    if Checkpoint::is_start(&bytes) {
        file.read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    }
    Checkpoint::from_text(&String::from_utf8_lossy(&bytes))
}

/// Opens a file and reads enough of it to tell whether it is a checkpoint.
fn start_of(path: &Path) -> Result<(File, Vec<u8>), String> {
    let mut bytes = Vec::new();
    let opened = File::open(path).and_then(|file| (&file).take(64).read_to_end(&mut bytes).map(|_| file));
    opened.map(|file| (file, bytes)).map_err(|error| error.to_string())
}

fn check_destination(path: &Path) -> Result<(), String> {
    if !path.exists() {
        let attempt =
            path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| File::create_new(path));
        return attempt.and_then(|_| std::fs::remove_file(path)).map_err(|error| error.to_string());
    }
    // A slip of the hand must not replace a scenario, or a device.
    match path.is_file().then(|| start_of(path)).transpose()? {
        Some((_, start)) if start.is_empty() || Checkpoint::is_start(&start) => Ok(()),
        _ => Err("it exists, and is not a checkpoint".to_owned()),
    }
}
