//! Runs the two sides of each row in turn, each in a process of its own so that it has its own peak
//! memory, checks that their answers agree, and prints the table.

use std::error::Error;
use std::process::{Command, ExitCode, Stdio};

use clap::Parser;
use cpu_time::ProcessTime;
use serde::{Deserialize, Serialize};

pub(crate) type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// One side's figures. Times are in seconds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Measurement {
    pub(crate) setup: f64,
    pub(crate) run: f64,
    /// What it computed, to compare with the other side.
    pub(crate) answer: Vec<f64>,
    /// Left out, it is that of the measuring process.
    pub(crate) peak_mib: Option<f64>,
}

/// Times a set-up and then a run. It counts processor time, which other programs disturb least.
pub(crate) fn measure<S>(
    setup: impl FnOnce() -> Result<S>,
    run: impl FnOnce(&mut S) -> Result<Vec<f64>>,
) -> Result<Measurement> {
    let started = ProcessTime::now();
    let mut subject = setup()?;
    let (setup, started) = (started.elapsed().as_secs_f64(), ProcessTime::now());
    let answer = run(&mut subject)?;
    let run = started.elapsed().as_secs_f64();
    std::mem::forget(subject);
    Ok(Measurement { setup, run, answer, peak_mib: None })
}

type Side = Box<dyn Fn() -> Result<Measurement>>;

/// One piece of work, done by Portato and by a peer.
pub(crate) struct Row {
    name: String,
    peer: &'static str,
    sides: [Side; 2],
    tolerance: f64,
    most_rounds: usize,
}

impl Row {
    pub(crate) fn new(
        name: impl Into<String>,
        ours: impl Fn() -> Result<Measurement> + 'static,
        peer: &'static str,
        theirs: impl Fn() -> Result<Measurement> + 'static,
    ) -> Row {
        Row {
            name: name.into(),
            peer,
            sides: [Box::new(ours), Box::new(theirs)],
            tolerance: 0.0,
            most_rounds: usize::MAX,
        }
    }

    /// Lets the answers differ by this much.
    pub(crate) fn within(self, tolerance: f64) -> Row {
        Row { tolerance, ..self }
    }

    /// Runs the row once only, because a side takes half a minute or more.
    pub(crate) fn slow(self) -> Row {
        Row { most_rounds: 1, ..self }
    }

    fn compare(&self, rounds: usize) -> Result<String> {
        let mut pairs = Vec::new();
        for _ in 0..rounds.clamp(1, self.most_rounds) {
            let (ours, theirs) = (self.spawn(0)?, self.spawn(1)?);
            let near = |(a, b): (&f64, &f64)| (a - b).abs() <= self.tolerance;
            if ours.answer.len() != theirs.answer.len() || !ours.answer.iter().zip(&theirs.answer).all(near) {
                return Err(format!("the answers differ: {:?} and {:?}", ours.answer, theirs.answer).into());
            }
            pairs.push([ours, theirs]);
        }
        let sorted = |figure: &dyn Fn(&[Measurement; 2]) -> f64| {
            let mut figures: Vec<f64> = pairs.iter().map(figure).collect();
            figures.sort_by(f64::total_cmp);
            [figures[0], figures[figures.len() / 2], figures[figures.len() - 1]]
        };
        let [least, ratio, most] = sorted(&|pair| pair[1].run / pair[0].run);
        let both = |digits: usize, figure: fn(&Measurement) -> f64| {
            let [ours, theirs] = [0, 1].map(|side| sorted(&|pair| figure(&pair[side]))[1]);
            format!("{ours:.digits$} / {theirs:.digits$}").replace("NaN", "-")
        };
        let figures = [
            both(3, |side| side.run),
            both(3, |side| side.setup),
            both(0, |side| side.peak_mib.unwrap_or(f64::NAN)),
        ];
        Ok(format!("{ratio:.2} ({least:.2} to {most:.2}) | {}", figures.join(" | ")))
    }

    fn spawn(&self, side: usize) -> Result<Measurement> {
        let mut command = Command::new(std::env::current_exe()?);
        let output =
            command.args(["--side", &side.to_string(), &self.name]).stderr(Stdio::inherit()).output()?;
        serde_json::from_slice(&output.stdout)
            .map_err(|_| format!("{} failed", ["Portato", self.peer][side]).into())
    }
}

#[derive(Parser)]
struct Arguments {
    /// Run only the rows whose name has one of these words
    words: Vec<String>,
    /// How often to run each side
    #[arg(long, default_value_t = 5)]
    rounds: usize,
    /// Run one side of the one row named, and print its figures
    #[arg(long)]
    side: Option<usize>,
}

pub(crate) fn main(rows: Vec<Row>) -> ExitCode {
    let Arguments { words, rounds, side } = Arguments::parse();
    let mut outcome = Ok(());
    if let Some(side) = side {
        let work = rows.iter().find(|row| words.contains(&row.name)).and_then(|row| row.sides.get(side));
        outcome = work.map_or(Err("there is no such row".into()), run_side);
    } else {
        println!("Each pair of figures is Portato / peer, as the median of the rounds.\n");
        println!(
            "| Work | Peer | Times as fast (range) | Run, s | Set-up, s | Peak MiB |\n|---|---|---|---|---|---|"
        );
        let wanted = |row: &&Row| {
            words.is_empty()
                || words.iter().any(|word| row.name.to_lowercase().contains(&word.to_lowercase()))
        };
        for row in rows.iter().filter(wanted) {
            let figures = row.compare(rounds).inspect_err(|_| outcome = Err("a row failed".into()));
            println!(
                "| {} | {} | {} |",
                row.name,
                row.peer,
                figures.unwrap_or_else(|error| error.to_string())
            );
        }
    }
    report(outcome)
}

pub(crate) fn report(outcome: Result<()>) -> ExitCode {
    outcome.inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run_side(work: &Side) -> Result<()> {
    let mut measurement = work()?;
    measurement.peak_mib = measurement.peak_mib.or_else(peak_mib);
    Ok(serde_json::to_writer(std::io::stdout(), &measurement)?)
}

/// The most memory that this process has had, where the system tells.
fn peak_mib() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kib = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().strip_suffix("kB")?;
    kib.trim().parse().ok().map(|kib: f64| kib / 1024.0)
}
