//! The source of jobs.

use portato_core::{Clock, Output, Tick};
use portato_expr::Random;
use portato_scenario::Formula;
use serde::Serialize;

use super::{advance_to, amount, is_duration, redrawn};
use crate::api::*;
use crate::time_until;

pub(super) fn plugin(app: &mut App) {
    app.add_kind(GENERATOR, generator);
}

const GENERATOR: KindInfo = KindInfo {
    name: "Generator",
    summary: "Sends jobs at regular or random intervals",
    fields: &[
        ("interval", "seconds to the next job, evaluated for each; it may draw, and use `time`"),
        ("start", "the time of the first job, default one interval"),
        ("count", "how many jobs in all, default inf"),
        ("value", "the number that a job carries, likewise evaluated; default \"time\""),
    ],
    ports: &[("out", "out: a message for each job")],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    interval: Expr,
    start: Option<Expr>,
    count: Option<Expr>,
    value: Option<Expr>,
}

fn generator(fields: Fields) -> Definition {
    Definition::atomic(move |maker| {
        let start =
            fields.start.as_ref().map(|start| maker.require(start, "0 or more", |start| start >= 0.0));
        let (start, count) = (start.transpose()?, amount(maker, &fields.count, f64::INFINITY)?);
        Ok(Generator {
            out: maker.output("out"),
            interval: maker.formula(&fields.interval, &["time"])?,
            value: maker.formula(fields.value.as_ref().unwrap_or(&"time".into()), &["time"])?,
            start,
            first: fields.start.as_ref().map(|start| maker.formula(start, &[])).transpose()?,
            count,
            state: State { random: maker.random(), made: 0, job: None, advance: 0.0, residue: 0.0 },
        })
    })
}

struct Generator {
    out: Output<f64>,
    interval: Formula,
    value: Formula,
    start: Option<f64>,
    /// What `start` was drawn from.
    first: Option<Formula>,
    count: f64,
    state: State,
}

#[derive(Serialize, Deserialize)]
struct State {
    random: Random,
    made: u64,
    /// The next job. The first is made by a transition at time 0.
    job: Option<f64>,
    advance: f64,
    /// The fraction of a tick that rounding has left out, carried on so that a clock does not drift.
    residue: f64,
}

impl Atomic for Generator {
    fn time_advance(&self) -> f64 {
        self.state.advance
    }

    fn output(&self, outputs: &mut Outputs) {
        self.state.job.into_iter().for_each(|job| outputs.send(self.out, job));
    }

    fn internal(&mut self, context: &mut Context) {
        let (state, clock) = (&mut self.state, *context.clock());
        let interval = match self.start {
            _ if state.made as f64 >= self.count => f64::INFINITY,
            Some(start) if state.made == 0 => start,
            _ => self.interval.evaluate(&[clock.seconds()], &mut state.random),
        };
        if !is_duration(interval, "interval", context) || interval == f64::INFINITY {
            (state.job, state.advance) = (None, f64::INFINITY);
            return;
        }
        let ticks = clock.resolution().ticks(interval) + state.residue;
        let whole = (ticks + 0.5).floor();
        let due = clock.now().plus(whole as u64).min(Tick::BEYOND);
        state.job = Some(self.value.evaluate(&[clock.resolution().seconds(due)], &mut state.random));
        (state.advance, state.residue) = (time_until(due, context), ticks - whole);
        state.made += 1;
    }

    fn external(&mut self, _: f64, _: &Inputs, _: &mut Context) {}

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.state)
    }

    fn redraw(&mut self, elapsed: f64, clock: &Clock) {
        let (state, resolution) = (&mut self.state, clock.resolution());
        let sent = state.made - u64::from(state.job.is_some());
        if sent as f64 >= self.count || (state.job.is_none() && state.advance == 0.0) {
            return;
        }
        let since = Tick(clock.now().0.saturating_sub(resolution.nearest(elapsed).0));
        let (mut due, time) = (resolution.after(since, state.advance), [resolution.seconds(since)]);
        let (delay, arguments) = match &mut self.first {
            Some(first) if sent == 0 => (first, &[][..]),
            _ => (&mut self.interval, &time[..]),
        };
        if delay.draws() {
            due = redrawn(since, due, clock, || delay.evaluate(arguments, &mut state.random));
            (state.advance, state.residue) = (advance_to(due, elapsed, clock), 0.0);
        }
        let value = || self.value.evaluate(&[resolution.seconds(due)], &mut state.random);
        state.job = (due != Tick::NEVER).then(value);
        state.made = sent + u64::from(state.job.is_some());
    }
}
