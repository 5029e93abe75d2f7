//! The command line.

mod cell;
mod check;
mod checkpoint;
mod completions;
mod conduct;
mod cores;
mod diagram;
mod examples;
mod explore;
mod explore_sds;
mod fmu;
mod hil;
mod interrupts;
mod kinds;
mod live;
mod load;
mod new_plugin;
mod outcome;
mod profile;
mod progress;
mod realtime;
mod results;
mod run;
mod search;
mod sweep;
mod synth;
mod synth_classical;
mod tell;
mod trace;
mod tracy;

use std::process::ExitCode;

use bevy_app::App;
use clap::{CommandFactory, Parser};

use outcome::Exit;

/// Simulates discrete-event, continuous and sampled models together, from one RON file.
#[derive(Parser)]
#[command(
    name = "portato",
    version,
    after_help = "\
Start with:
  portato examples thermostat > thermostat.ron
  portato run thermostat.ron

Exit codes: 0 done, 1 an expectation failed, 2 bad input, 3 the run failed, 130 interrupted"
)]
enum Command {
    Run(run::Run),
    Hil(hil::Hil),
    Check(check::Check),
    Diagram(diagram::Diagram),
    Explore(explore::Explore),
    Synth(synth::Synth),
    Sweep(sweep::Sweep),
    Examples(examples::Examples),
    Kinds(kinds::Kinds),
    Cell(cell::Cell),
    NewPlugin(new_plugin::NewPlugin),
    ExportFmu(fmu::Export),
    Completions(completions::Completions),
    #[command(hide = true)]
    ServeFmu(fmu::Serve),
}

/// Makes a fresh app, with the program's plugins, for each simulation.
type Factory<'a> = &'a (dyn Fn() -> App + Sync);

/// Runs the whole command line. `extend` adds your plugins to the default ones.
pub fn main(extend: impl Fn(&mut App) + Send + Sync + 'static) -> ExitCode {
    let extend = std::sync::Arc::new(extend);
    let factory = move || {
        let extend = extend.clone();
        crate::app_with(move |app| extend(app))
    };
    interrupts::survive_the_file_size_limit();
    let command = match Command::try_parse() {
        Ok(command) => command,
        Err(error) => return ExitCode::from(usage(&error).unwrap_or_else(outcome::Failure::report) as u8),
    };
    let outcome = match command {
        Command::Run(command) => command.execute(&factory),
        Command::Hil(command) => command.execute(&factory),
        Command::Check(command) => command.execute(&factory),
        Command::Diagram(command) => command.execute(&factory),
        Command::Explore(command) => command.execute(&factory),
        Command::Sweep(command) => command.execute(&factory),
        Command::Synth(command) => command.execute(&factory),
        Command::Examples(command) => command.execute(&factory),
        Command::Kinds(command) => command.execute(&factory),
        Command::Cell(command) => command.execute(&factory),
        Command::NewPlugin(command) => command.execute(&factory),
        Command::ExportFmu(command) => command.execute(&factory),
        Command::Completions(command) => command.execute(&Command::command()),
        Command::ServeFmu(command) => command.execute(&factory),
    };
    ExitCode::from(outcome.unwrap_or_else(outcome::Failure::report) as u8)
}

/// Shows the help or the version that was asked for, or what is wrong with the arguments.
fn usage(error: &clap::Error) -> Outcome {
    match error.print() {
        _ if error.use_stderr() => Ok(Exit::BadInput),
        Ok(()) => Ok(Exit::Done),
        // Writing it again gives the error, or the silence, that any command's output gets.
        Err(_) => outcome::print(&error.to_string()).map(|()| Exit::Done),
    }
}

/// What a command returns.
type Outcome = Result<Exit, outcome::Failure>;
