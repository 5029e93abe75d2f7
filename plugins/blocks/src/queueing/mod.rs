//! Queueing networks. A job is a message whose number is, by default, the time at which it was made.

mod generator;
mod queue;
mod router;
mod server;
mod statistics;

use portato_core::{Clock, Output, Tick};
use portato_scenario::Maker;

use crate::api::*;
use crate::or;

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((generator::plugin, queue::plugin, server::plugin, router::plugin, statistics::plugin));
}

/// The value of a field that counts something and may be `inf`.
fn amount(maker: &mut Maker, field: &Option<Expr>, default: f64) -> Result<f64, LoadError> {
    maker.require(&or(field, default), "a whole number of 0 or more, or inf", is_amount)
}

fn is_amount(value: f64) -> bool {
    value >= 0.0 && value == value.floor()
}

/// Messages that leave in the next microstep.
type Pending = Vec<(Output<f64>, f64)>;

fn send_all(pending: &Pending, outputs: &mut Outputs) {
    pending.iter().for_each(|&(port, value)| outputs.send(port, value));
}

/// Whether `seconds`, which the field called `name` gave, can be waited for. If not, the run fails.
fn is_duration(seconds: f64, name: &str, context: &mut Context) -> bool {
    if seconds.is_nan() || seconds < 0.0 {
        context.fail(format!("`{name}` gave {seconds}, which is not a time of 0 or more"));
    }
    seconds >= 0.0
}

/// Draws after which a delay counts as overdue. About one running delay in this many is that old.
const MOST_DRAWS: usize = 1_000_000;

/// The end of a delay that has run `since` then, drawn again given only that it has not come yet.
/// One that is `due` now keeps its end.
fn redrawn(since: Tick, due: Tick, clock: &Clock, draw: impl FnMut() -> f64) -> Tick {
    if due <= clock.now() {
        return due;
    }
    let lengths = std::iter::repeat_with(draw).take(MOST_DRAWS).filter(|&length| length >= 0.0);
    let mut ends = lengths.map(|length| clock.resolution().after(since, length));
    ends.find(|&end| end > clock.now()).unwrap_or(clock.now().plus(1))
}

/// The time advance of a model that is `due` then, counted from a transition `elapsed` seconds ago.
fn advance_to(due: Tick, elapsed: f64, clock: &Clock) -> f64 {
    match due {
        Tick::NEVER => f64::INFINITY,
        _ => elapsed + clock.resolution().seconds(Tick(due.0.saturating_sub(clock.now().0))),
    }
}
