//! The QSS link and the PID controller. Their arithmetic is [`portato_control`], which the firmware
//! runs too, and their ports are named as the board's channels are.

use portato_control::{Gains, Order, Pid, QssReceiver, QssSender, Segment, SettingError};
use portato_core::{Devs, Held, Input, ModelId, Network, Output, Simulation, Tick};
use portato_scenario::Span;
use serde::Serialize;

use crate::api::*;
use crate::{at_once_if, or};

pub(crate) fn plugin(app: &mut App) {
    app.add_kind(SENDER, sender).add_kind(RECEIVER, receiver).add_kind(PID, pid);
}

/// A block that a board can run too, with the settings that its ports do not show.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub enum BoardBlock {
    Sender { order: Order, threshold: f64 },
    Receiver,
    Pid { min: f64, max: f64 },
}

impl BoardBlock {
    /// The block that `model` is, if it is one of these.
    pub fn of(simulation: &Simulation, model: ModelId) -> Option<BoardBlock> {
        let world = simulation.world();
        let entity = world.resource::<Network>().entity(model);
        if let Some(devs) = world.get::<Devs<Sender>>(entity) {
            let (order, threshold) = devs.model().state.sender.settings();
            Some(BoardBlock::Sender { order, threshold })
        } else if let Some(devs) = world.get::<Devs<Controller>>(entity) {
            let (min, max) = devs.model().state.pid.limits();
            Some(BoardBlock::Pid { min, max })
        } else {
            world.get::<Devs<Receiver>>(entity).map(|_| BoardBlock::Receiver)
        }
    }
}

const SENDER: KindInfo = KindInfo {
    name: "QssSender",
    summary: "Sends a sampled signal as polynomial segments, a new one only when the last has gone wrong",
    fields: &[
        ("threshold", "how far the receiver may be from a sample"),
        ("order", "1 for constants, 2 for lines (the default), 3 for parabolas"),
    ],
    ports: &[
        ("in", "in: a message for each sample"),
        ("curvature, slope, value", "out: messages, in this order, for each segment"),
        ("toggle", "out: 1 and 0 in turn, for each segment"),
        ("tick", "out: a message after each sample, for a receiver with no clock of its own"),
    ],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SenderFields {
    threshold: Expr,
    order: Option<Expr>,
}

fn sender(fields: SenderFields) -> Definition {
    Definition::atomic(move |maker| {
        let order =
            maker.require(&or(&fields.order, 2.0), "1, 2 or 3", |order| [1.0, 2.0, 3.0].contains(&order))?;
        let sender = Order::try_from(order as u8).map_err(|error| refusal(&fields.order, error))?;
        let sender = QssSender::new(sender, maker.number(&fields.threshold)?)
            .map_err(|error| fields.threshold.text().error(error.to_string()))?;
        Ok(Sender {
            input: maker.input("in"),
            outputs: ["value", "slope", "curvature", "toggle", "tick"].map(|name| maker.output(name)),
            state: Sending { sender, toggle: false, pending: Vec::new() },
        })
    })
}

fn refusal(field: &Option<Expr>, error: SettingError) -> LoadError {
    LoadError::new(field.as_ref().map_or(Span::NONE, |field| field.text().span()), error.to_string())
}

struct Sender {
    input: Input<f64>,
    outputs: [Output<f64>; 5],
    state: Sending,
}

#[derive(Serialize, Deserialize)]
struct Sending {
    sender: QssSender,
    toggle: bool,
    /// For each sample that has yet to be answered, its segment if it made one, with the toggle.
    pending: Vec<Option<(Segment, bool)>>,
}

impl Atomic for Sender {
    fn time_advance(&self) -> f64 {
        at_once_if(!self.state.pending.is_empty())
    }

    fn output(&self, outputs: &mut Outputs) {
        let [value, slope, curvature, toggle, tick] = self.outputs;
        for sample in &self.state.pending {
            if let Some((segment, toggled)) = *sample {
                outputs.send(curvature, segment.curvature);
                outputs.send(slope, segment.slope);
                outputs.send(value, segment.value);
                outputs.send(toggle, toggled.into());
            }
            outputs.send(tick, 1.0);
        }
    }

    fn internal(&mut self, _: &mut Context) {
        self.state.pending.clear();
    }

    fn external(&mut self, _: f64, inputs: &Inputs, _: &mut Context) {
        let Sending { sender, toggle, pending } = &mut self.state;
        for sample in inputs.on(self.input) {
            let segment = sender.sample(sample);
            *toggle ^= segment.is_some();
            pending.push(segment.map(|segment| (segment, *toggle)));
        }
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.state)
    }
}

const RECEIVER: KindInfo = KindInfo {
    name: "QssReceiver",
    summary: "Rebuilds a sampled signal from the segments of a QssSender of any order",
    fields: &[],
    ports: &[
        ("curvature, slope", "in: messages, kept for the next segment"),
        ("value", "in: a message starts a segment"),
        ("tick", "in: a message for each of the sender's samples, after that sample's segment"),
        ("out", "out: a message with the estimate, for each tick"),
    ],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ReceiverFields {}

fn receiver(_: ReceiverFields) -> Definition {
    Definition::atomic(|maker| {
        let inputs = ["value", "slope", "curvature", "tick"].map(|name| maker.input(name));
        Ok(Receiver { inputs, out: maker.output("out"), state: Receiving::default() })
    })
}

struct Receiver {
    inputs: [Input<f64>; 4],
    out: Output<f64>,
    state: Receiving,
}

#[derive(Default, Serialize, Deserialize)]
struct Receiving {
    receiver: QssReceiver,
    next: Segment,
    pending: Vec<f64>,
}

impl Atomic for Receiver {
    fn time_advance(&self) -> f64 {
        at_once_if(!self.state.pending.is_empty())
    }

    fn output(&self, outputs: &mut Outputs) {
        self.state.pending.iter().for_each(|&estimate| outputs.send(self.out, estimate));
    }

    fn internal(&mut self, _: &mut Context) {
        self.state.pending.clear();
    }

    fn external(&mut self, _: f64, inputs: &Inputs, _: &mut Context) {
        let Receiving { receiver, next, pending } = &mut self.state;
        for (port, value) in inputs.among(self.inputs) {
            match port {
                0 => receiver.receive(Segment { value, ..*next }),
                1 => next.slope = value,
                2 => next.curvature = value,
                _ => pending.push(receiver.sample()),
            }
        }
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.state)
    }
}

const PID: KindInfo = KindInfo {
    name: "Pid",
    summary: "A PID controller with limits and anti-windup, which answers each measurement",
    fields: &[
        ("kp, ki, kd", "the gains, with time in seconds; each is 0 by default"),
        ("min, max", "limits of the output, default none"),
        ("setpoint", "until one arrives, default 0"),
    ],
    ports: &[
        ("measured", "in: a message for each measurement, as from a Sampler"),
        ("setpoint", "in: a signal, or the last message"),
        ("kp, ki, kd", "in: likewise, for tuning while it runs"),
        ("out", "out: a message for each measurement"),
    ],
};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct PidFields {
    kp: Option<Expr>,
    ki: Option<Expr>,
    kd: Option<Expr>,
    min: Option<Expr>,
    max: Option<Expr>,
    setpoint: Option<Expr>,
}

fn pid(fields: PidFields) -> Definition {
    Definition::atomic(move |maker| {
        let mut held = |name, field| {
            let initial = maker.require(&or(field, 0.0), "finite", f64::is_finite)?;
            Ok::<_, LoadError>(maker.held(name, initial))
        };
        let setpoint = held("setpoint", &fields.setpoint)?;
        let gains = [held("kp", &fields.kp)?, held("ki", &fields.ki)?, held("kd", &fields.kd)?];
        let min = maker.number(&or(&fields.min, f64::NEG_INFINITY))?;
        let pid = Pid::default()
            .with_limits(min, maker.number(&or(&fields.max, f64::INFINITY))?)
            .map_err(|error| refusal(&fields.min, error))?;
        let state = Controlling { pid, measured_at: None, pending: Vec::new() };
        Ok(Controller { setpoint, gains, measured: maker.input("measured"), out: maker.output("out"), state })
    })
}

struct Controller {
    setpoint: Held<f64>,
    gains: [Held<f64>; 3],
    measured: Input<f64>,
    out: Output<f64>,
    state: Controlling,
}

#[derive(Serialize, Deserialize)]
struct Controlling {
    pid: Pid,
    measured_at: Option<Tick>,
    pending: Vec<f64>,
}

impl Atomic for Controller {
    fn time_advance(&self) -> f64 {
        at_once_if(!self.state.pending.is_empty())
    }

    fn output(&self, outputs: &mut Outputs) {
        self.state.pending.iter().for_each(|&correction| outputs.send(self.out, correction));
    }

    fn internal(&mut self, _: &mut Context) {
        self.state.pending.clear();
    }

    fn external(&mut self, _: f64, inputs: &Inputs, context: &mut Context) {
        let Controlling { pid, measured_at, pending } = &mut self.state;
        let ([kp, ki, kd], setpoint) = (self.gains.map(|gain| context.get(gain)), context.get(self.setpoint));
        if let Err(error) = pid.tune(Gains { kp, ki, kd }) {
            return context.fail(error.to_string());
        }
        let (now, resolution) = (context.clock().now(), context.clock().resolution());
        for measured in inputs.on(self.measured) {
            // From whole ticks, as on the board, so that the two agree to the bit.
            let ticks = now.0 - measured_at.replace(now).unwrap_or(now).0;
            pending.push(pid.update(setpoint, measured, resolution.seconds(Tick(ticks))));
        }
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.state)
    }
}
