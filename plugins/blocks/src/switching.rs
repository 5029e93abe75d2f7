//! Blocks between signals and messages.

use portato_core::Law;
use portato_scenario::{Hybrid, Transition};
use serde::Serialize;

use crate::api::*;
use crate::{finite, or};

pub(crate) fn plugin(app: &mut App) {
    app.add_kind(RELAY, relay).add_kind(THRESHOLD, threshold).add_kind(SAMPLER, sampler).add_kind(HOLD, hold);
}

const RELAY: KindInfo = KindInfo {
    name: "Relay",
    summary: "A switch with hysteresis",
    fields: &[
        ("upper", "the input at which it switches to `high`"),
        ("lower", "the input at which it switches to `low`"),
        ("high", "default 1"),
        ("low", "default 0"),
        ("starts_high", "where it starts if the input is between the two, default false"),
    ],
    ports: &[
        ("in", "in: a signal, or the last message"),
        ("out", "out: signal"),
        ("switched", "out: a message with each new value of `out`"),
    ],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Relay {
    upper: Expr,
    lower: Expr,
    high: Option<Expr>,
    low: Option<Expr>,
    starts_high: Option<Expr>,
}

fn relay(Relay { upper, lower, high, low, starts_high }: Relay) -> Hybrid {
    let switch =
        |when: &str, on: bool, value: &str| Transition::when(when).set("is_high", on).emit("switched", value);
    finite([("upper", upper), ("lower", lower), ("high", or(&high, 1.0)), ("low", or(&low, 0.0))])
        .param("starts_high", or(&starts_high, 0.0))
        .require("lower", "lower <= upper", "at most `upper`")
        .input("in", 0.0)
        .var("is_high", "starts_high != 0")
        .output("out", "if(is_high, high, low)")
        .transition(switch("!is_high && in >= upper", true, "high"))
        .transition(switch("is_high && in <= lower && in < upper", false, "low"))
}

const THRESHOLD: KindInfo = KindInfo {
    name: "Threshold",
    summary: "A sensor that reports each crossing of a level",
    fields: &[("level", "the level"), ("hysteresis", "how far under it the input must fall, default 0")],
    ports: &[
        ("in", "in: a signal, or the last message"),
        ("rising, falling", "out: a message of 1 at each crossing; none for where the input starts"),
        ("above", "out: a boolean signal"),
    ],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Threshold {
    level: Expr,
    hysteresis: Option<Expr>,
}

fn threshold(Threshold { level, hysteresis }: Threshold) -> Hybrid {
    finite([("level", level), ("hysteresis", or(&hysteresis, 0.0))])
        .require("hysteresis", "hysteresis >= 0", "0 or more")
        .input("in", 0.0)
        .output("above", "phase == 'above' || (phase == 'starting' && in >= level)")
        .phase("starting")
        .transition(Transition::when("in >= level").goto("above"))
        .transition(Transition::when("in < level").goto("below"))
        .phase("below")
        .transition(Transition::when("in >= level").emit("rising", 1.0).goto("above"))
        .phase("above")
        .transition(Transition::when("in < level - hysteresis").emit("falling", 1.0).goto("below"))
}

const SAMPLER: KindInfo = KindInfo {
    name: "Sampler",
    summary: "Sends the value of its input at regular times",
    fields: &[("period", "seconds between samples"), ("offset", "the time of the first, default 0")],
    ports: &[
        ("in", "in: a signal, or the last message"),
        ("out", "out: a message for each sample; the last is recorded as a signal"),
    ],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sampler {
    period: Expr,
    offset: Option<Expr>,
}

fn sampler(Sampler { period, offset }: Sampler) -> Definition {
    Definition::sampled(period, offset, |maker| {
        maker.held("in", 0.0);
        maker.output::<f64>("out");
        Ok(Identity)
    })
}

#[derive(Serialize, Deserialize)]
struct Identity;

impl Law for Identity {
    fn feeds_through(&self, _: usize) -> bool {
        true
    }

    fn output(&mut self, inputs: &[f64], outputs: &mut [f64], _: &mut Context) {
        outputs.copy_from_slice(inputs);
    }

    fn next(&mut self, _: &[f64], _: &mut Context) {}

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(self)
    }
}

const HOLD: KindInfo = KindInfo {
    name: "Hold",
    summary: "Turns messages into a signal: a zero-order hold",
    fields: &[("initial", "the value before the first message, default 0")],
    ports: &[("in", "in: messages"), ("out", "out: signal")],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Hold {
    initial: Option<Expr>,
}

fn hold(Hold { initial }: Hold) -> Hybrid {
    Hybrid::new().param("initial", or(&initial, 0.0)).input("in", "initial").output("out", "in")
}
