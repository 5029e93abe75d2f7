//! Statistics of messages, and of signals over time.

use portato_core::{Input, Signal};
use portato_scenario::{Hybrid, Transition};
use serde::Serialize;

use crate::api::*;
use crate::{finite, or};

pub(super) fn plugin(app: &mut App) {
    app.add_kind(STATISTICS, statistics).add_kind(TIME_AVERAGE, time_average);
}

const WARMUP: (&str, &str) = ("warmup", "what comes before this time is left out, default 0");

const STATISTICS: KindInfo = KindInfo {
    name: "Statistics",
    summary: "Counts messages and sums up their values",
    fields: &[("of", "Value (the default), or Age: the time less the value, as for a job's stay"), WARMUP],
    ports: &[
        ("in", "in: messages"),
        ("count, mean, deviation, min, max", "out: signals, each 0 until there is enough to tell"),
    ],
};

#[derive(Clone, Copy, Default, Deserialize)]
enum Measure {
    #[default]
    Value,
    Age,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Fields {
    of: Measure,
    warmup: Option<Expr>,
}

fn statistics(fields: Fields) -> Definition {
    Definition::atomic(move |maker| {
        Ok(Statistics {
            measure: fields.of,
            warmup: maker.require(&or(&fields.warmup, 0.0), "0 or more", |warmup| warmup >= 0.0)?,
            input: maker.input("in"),
            shown: ["count", "mean", "deviation", "min", "max"].map(|name| maker.signal(name, 0.0)),
            tally: Tally::default(),
        })
    })
}

struct Statistics {
    measure: Measure,
    warmup: f64,
    input: Input<f64>,
    shown: [Signal<f64>; 5],
    tally: Tally,
}

/// Welford's running sums, which lose nothing to a large mean.
#[derive(Default, Serialize, Deserialize)]
struct Tally {
    count: f64,
    mean: f64,
    squares: f64,
    min: f64,
    max: f64,
}

impl Tally {
    fn add(&mut self, value: f64) {
        if self.count == 0.0 {
            (self.min, self.max) = (value, value);
        }
        let gap = value - self.mean;
        self.count += 1.0;
        self.mean += gap / self.count;
        self.squares += gap * (value - self.mean);
        (self.min, self.max) = (self.min.min(value), self.max.max(value));
    }
}

impl Atomic for Statistics {
    fn time_advance(&self) -> f64 {
        f64::INFINITY
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, _: &mut Context) {}

    fn external(&mut self, _: f64, inputs: &Inputs, context: &mut Context) {
        let now = context.time();
        for value in inputs.on(self.input).filter(|_| now >= self.warmup) {
            self.tally.add(match self.measure {
                Measure::Value => value,
                Measure::Age => now - value,
            });
        }
        let Tally { count, mean, squares, min, max } = self.tally;
        let deviation = (squares / (count - 1.0).max(1.0)).sqrt();
        for (signal, value) in self.shown.into_iter().zip([count, mean, deviation, min, max]) {
            context.set(signal, value);
        }
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.tally)
    }
}

const TIME_AVERAGE: KindInfo = KindInfo {
    name: "TimeAverage",
    summary: "The mean of a signal over time, such as a queue's length",
    fields: &[WARMUP],
    ports: &[("in", "in: a signal, or the last message"), ("mean, area", "out: signals")],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TimeAverage {
    warmup: Option<Expr>,
}

fn time_average(TimeAverage { warmup }: TimeAverage) -> Hybrid {
    finite([("warmup", or(&warmup, 0.0))])
        .require("warmup", "warmup >= 0", "0 or more")
        .input("in", 0.0)
        .state("area", 0.0)
        .output("mean", "if(phase == 'measuring' && elapsed > 0, area / elapsed, in)")
        .phase("warming")
        .transition(Transition::after("warmup").goto("measuring"))
        .phase("measuring")
        .der("area", "in")
}
