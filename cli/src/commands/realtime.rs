//! `run --realtime`

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use portato_core::Simulation;
use portato_expr::Value;
use portato_realtime::{InputSender, Pacer, WallClock};
use portato_scenario::Scenario;

use super::outcome::{Failure, say};
use super::{progress, tracy};

/// A longer line is not a port and a value, and must not fill the memory.
const LONGEST_LINE: u64 = 4096;

#[derive(clap::Args)]
pub(super) struct Realtime {
    /// Follow the wall clock, and measure lateness
    #[arg(long)]
    realtime: bool,
    /// Simulated seconds to a second of the wall clock [default: 1]
    #[arg(long, value_name = "X", requires = "realtime", allow_negative_numbers = true)]
    speed: Option<f64>,
    /// Take lines such as `pump.switch true` from a pipe, or with - from standard input, as they come
    #[arg(long, value_name = "FILE", requires = "realtime")]
    input: Option<PathBuf>,
}

pub(super) struct Paced {
    pacer: Pacer<WallClock>,
    /// Kept if there is no `--input`, so that an empty agenda waits all the same.
    sender: Option<InputSender>,
}

impl Realtime {
    pub(super) fn prepare(
        self,
        scenario: &Scenario,
        simulation: &mut Simulation,
    ) -> Result<Option<Paced>, Failure> {
        if !self.realtime {
            return Ok(None);
        }
        let (clock, sender) = WallClock::new();
        let pacer = Pacer::new(scenario, simulation, self.speed.unwrap_or(1.0), clock)?;
        let Some(path) = self.input else { return Ok(Some(Paced { pacer, sender: Some(sender) })) };
        if path != Path::new("-") && (path.is_dir() || !path.exists()) {
            return Err(Failure::bad_input(format!(
                "there is no file or pipe `{}` to take input from",
                path.display()
            )));
        }
        // Opening a pipe waits for its writer, so that is the thread's job too.
        std::thread::spawn(move || {
            let read = if path == Path::new("-") {
                pass_on(io::stdin().lock(), &sender)
            } else {
                File::open(&path).and_then(|file| pass_on(BufReader::new(file), &sender))
            };
            read.unwrap_or_else(|error| {
                say(format_args!("note: no more input from `{}`: {error}", path.display()))
            });
        });
        Ok(Some(Paced { pacer, sender: None }))
    }
}

impl Paced {
    /// Returns whether it was interrupted.
    pub(super) fn drive(mut self, simulation: &mut Simulation, show_progress: bool) -> bool {
        if self.sender.is_some() && simulation.clock().end().is_none() {
            say("The scenario has no `until`, so the run goes on until Ctrl-C");
        }
        let interrupted = progress::drive(simulation, show_progress, |simulation| {
            self.pacer.work(simulation, None).inspect(|_| tracy::plot_lateness(self.pacer.lateness()))
        });
        self.pacer.conclude(simulation);
        interrupted
    }
}

fn pass_on(mut lines: impl BufRead, sender: &InputSender) -> io::Result<()> {
    loop {
        let mut bytes = Vec::new();
        match lines.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut bytes)? as u64 {
            0 => return Ok(()),
            LONGEST_LINE => return Err(io::Error::other(format!("a line has over {LONGEST_LINE} bytes"))),
            _ => {}
        }
        let line = String::from_utf8_lossy(&bytes);
        match line.trim().split_once(char::is_whitespace) {
            Some((path, text)) if !sender.send(path, value(text.trim())) => return Ok(()),
            None if !line.trim().is_empty() => {
                say(format_args!("note: the input {:?} was left out: write a port and a value", line.trim()));
            }
            _ => {}
        }
    }
}

/// A number, a boolean, or else a symbol, whose quotes may be left out.
fn value(text: &str) -> Value {
    let plain = text.parse().map(Value::Number).or_else(|_| text.parse::<bool>().map(Value::from));
    plain.unwrap_or_else(|_| Value::Symbol(text.trim_matches('\'').to_owned()))
}
