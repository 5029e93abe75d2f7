//! Drives a simulation while showing its progress and listening for Ctrl-C.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use portato_core::{Fault, Notices, Simulation};

use super::interrupts::is_interrupted;
use super::outcome::say;
use super::tracy;

/// How often the bar is redrawn. A run shorter than this never shows it.
const REDRAW: Duration = Duration::from_millis(200);
const STEPS: u64 = 1_000_000;

/// Calls `work` until the end, a fault or Ctrl-C. Returns whether it was Ctrl-C.
pub(super) fn drive(
    simulation: &mut Simulation,
    show_progress: bool,
    mut work: impl FnMut(&mut Simulation) -> Result<bool, Fault>,
) -> bool {
    let end = simulation.clock().end();
    let template = if end.is_some() {
        "{wide_bar} {percent:>3}%  {msg}  {eta} left"
    } else {
        "{spinner} {msg}  {elapsed}"
    };
    let bar = if show_progress { ProgressBar::new(STEPS) } else { ProgressBar::hidden() }
        .with_style(ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar()));
    let (mut drawn, mut told) = (Instant::now(), 0);
    let interrupted = loop {
        let more = work(simulation) == Ok(true);
        tracy::end_frame(simulation);
        for notice in &simulation.world().resource::<Notices>().all()[told..] {
            bar.suspend(|| say(format_args!("note: {notice}")));
            told += 1;
        }
        if !more || is_interrupted() {
            break more;
        } else if !bar.is_hidden() && drawn.elapsed() >= REDRAW {
            let clock = simulation.clock();
            bar.set_message(format!("t = {:.6}", clock.seconds()));
            bar.set_position(
                end.map_or(0, |end| (clock.now().0 as f64 / end.0 as f64 * STEPS as f64) as u64),
            );
            drawn = Instant::now();
        }
    };
    bar.finish_and_clear();
    interrupted
}
