//! Queueing networks. A job is a message whose number is, by default, the time at which it was made.

mod generator;
mod queue;
mod router;
mod server;
mod statistics;

use portato_core::Output;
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
