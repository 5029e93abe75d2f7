//! Signals that depend on time alone.

use portato_scenario::{Hybrid, Transition};

use crate::api::*;
use crate::{finite, or};

pub(crate) fn plugin(app: &mut App) {
    app.add_kind(CONSTANT, constant)
        .add_kind(STEP, step)
        .add_kind(RAMP, ramp)
        .add_kind(SINE, sine)
        .add_kind(PULSE, pulse)
        .add_kind(NOISE, noise);
}

const OUT: &[(&str, &str)] = &[("out", "out: signal")];

const CONSTANT: KindInfo = KindInfo {
    name: "Constant",
    summary: "A signal that never changes",
    fields: &[("value", "its value")],
    ports: OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Constant {
    value: Expr,
}

fn constant(Constant { value }: Constant) -> Hybrid {
    Hybrid::new().param("value", value).var("out", "value")
}

const STEP: KindInfo = KindInfo {
    name: "Step",
    summary: "A signal that jumps once",
    fields: &[
        ("at", "the time of the jump"),
        ("before", "the value until then, default 0"),
        ("after", "the value from then on, default 1"),
    ],
    ports: OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    at: Expr,
    before: Option<Expr>,
    after: Option<Expr>,
}

fn step(Step { at, before, after }: Step) -> Hybrid {
    finite([("before", or(&before, 0.0)), ("after", or(&after, 1.0))])
        .param("at", at)
        .var("out", "if(at > 0, before, after)")
        .phase("before")
        .transition(Transition::after("max(at, 0)").set("out", "after").goto("after"))
        .phase("after")
}

const RAMP: KindInfo = KindInfo {
    name: "Ramp",
    summary: "A signal that rises steadily",
    fields: &[
        ("slope", "its rise per second, default 1"),
        ("start", "when it starts to rise, default 0"),
        ("offset", "its value until then, default 0"),
    ],
    ports: OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Ramp {
    slope: Option<Expr>,
    start: Option<Expr>,
    offset: Option<Expr>,
}

fn ramp(Ramp { slope, start, offset }: Ramp) -> Hybrid {
    finite([("slope", or(&slope, 1.0)), ("start", or(&start, 0.0)), ("offset", or(&offset, 0.0))])
        .output("out", "offset + slope * max(time - start, 0)")
}

const SINE: KindInfo = KindInfo {
    name: "Sine",
    summary: "offset + amplitude * sin(2 pi frequency time + phase)",
    fields: &[
        ("amplitude", "default 1"),
        ("frequency", "in hertz, default 1"),
        ("phase", "in radians, default 0"),
        ("offset", "default 0"),
    ],
    ports: OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sine {
    amplitude: Option<Expr>,
    frequency: Option<Expr>,
    phase: Option<Expr>,
    offset: Option<Expr>,
}

fn sine(Sine { amplitude, frequency, phase, offset }: Sine) -> Hybrid {
    finite([
        ("amplitude", or(&amplitude, 1.0)),
        ("frequency", or(&frequency, 1.0)),
        ("phase", or(&phase, 0.0)),
        ("offset", or(&offset, 0.0)),
    ])
    .output("out", "offset + amplitude * sin(2 * pi * frequency * time + phase)")
}

const PULSE: KindInfo = KindInfo {
    name: "Pulse",
    summary: "A train of rectangular pulses",
    fields: &[
        ("period", "seconds from one rising edge to the next"),
        ("duty", "the part of the period that is high, default 0.5"),
        ("start", "the time of the first rising edge, default 0"),
        ("low", "default 0"),
        ("high", "default 1"),
    ],
    ports: OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Pulse {
    period: Expr,
    duty: Option<Expr>,
    start: Option<Expr>,
    low: Option<Expr>,
    high: Option<Expr>,
}

fn pulse(Pulse { period, duty, start, low, high }: Pulse) -> Hybrid {
    // A duty of 0 or 1 has no edges, not edges that cancel.
    finite([("low", or(&low, 0.0)), ("high", or(&high, 1.0))])
        .param("period", period)
        .param("duty", or(&duty, 0.5))
        .param("start", or(&start, 0.0))
        .require("period", "period > 0 && period < inf", "positive and finite")
        .require("duty", "duty >= 0 && duty <= 1", "from 0 to 1")
        .require("start", "start >= 0", "0 or more")
        .var("out", "if(start == 0 && duty > 0, high, low)")
        .phase("waiting")
        .transition(Transition::after("if(duty > 0, start, inf)").set("out", "high").goto("high"))
        .phase("high")
        .transition(Transition::after("if(duty < 1, duty * period, inf)").set("out", "low").goto("low"))
        .phase("low")
        .transition(Transition::after("period - duty * period").set("out", "high").goto("high"))
}

const NOISE: KindInfo = KindInfo {
    name: "Noise",
    summary: "Gaussian noise from the scenario's seed, held between draws",
    fields: &[("period", "seconds between draws"), ("mean", "default 0"), ("deviation", "default 1")],
    ports: OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Noise {
    period: Expr,
    mean: Option<Expr>,
    deviation: Option<Expr>,
}

fn noise(Noise { period, mean, deviation }: Noise) -> Hybrid {
    const DRAW: &str = "normal(mean, deviation)";
    finite([("mean", or(&mean, 0.0)), ("deviation", or(&deviation, 1.0))])
        .param("period", period)
        .require("period", "period > 0", "positive")
        .require("deviation", "deviation >= 0", "0 or more")
        .var("out", DRAW)
        .transition(Transition::after("period").set("out", DRAW))
}
