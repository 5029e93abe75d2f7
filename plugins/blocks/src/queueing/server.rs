//! Where jobs take time.

use std::collections::BTreeMap;

use portato_core::{Clock, Input, Output, Signal, Tick};
use portato_expr::Random;
use portato_scenario::Formula;
use serde::Serialize;

use super::{Pending, advance_to, amount, is_duration, redrawn, send_all};
use crate::api::*;
use crate::time_until;

pub(super) fn plugin(app: &mut App) {
    app.add_kind(SERVER, server);
}

const SERVER: KindInfo = KindInfo {
    name: "Server",
    summary: "Works on jobs, several at a time if it has several servers",
    fields: &[
        ("service", "seconds for a job, evaluated for each; it may draw, and use `time` and `job`"),
        ("servers", "default 1; with inf it is a delay line for messages"),
    ],
    ports: &[
        ("in", "in: jobs"),
        ("out", "out: finished jobs"),
        ("ready", "out: the number of servers at the start, and 1 for each that comes free"),
        ("rejected", "out: the jobs that found every server busy"),
        ("busy", "out: a signal, the jobs in service"),
    ],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    service: Expr,
    servers: Option<Expr>,
}

fn server(fields: Fields) -> Definition {
    Definition::atomic(move |maker| {
        let servers = amount(maker, &fields.servers, 1.0)?;
        let (input, out, ready) = (maker.input("in"), maker.output("out"), maker.output("ready"));
        Ok(Server {
            service: maker.formula(&fields.service, &["time", "job"])?,
            servers,
            input,
            out,
            ready,
            rejected: maker.output("rejected"),
            busy: maker.signal("busy", 0.0),
            state: State {
                random: maker.random(),
                jobs: BTreeMap::new(),
                accepted: 0,
                pending: vec![(ready, servers)],
                next: Tick::ZERO,
                advance: 0.0,
            },
        })
    })
}

struct Server {
    service: Formula,
    servers: f64,
    input: Input<f64>,
    out: Output<f64>,
    ready: Output<f64>,
    rejected: Output<f64>,
    busy: Signal<f64>,
    state: State,
}

#[derive(Serialize, Deserialize)]
struct State {
    random: Random,
    /// Each with its start, by when they end and then by when they were accepted.
    jobs: BTreeMap<(Tick, u64), (f64, Tick)>,
    accepted: u64,
    pending: Pending,
    /// The next internal transition, as a tick and as a time advance.
    next: Tick,
    advance: f64,
}

impl Server {
    fn reschedule(&mut self, context: &mut Context) {
        let state = &mut self.state;
        let first_end = state.jobs.first_key_value().map_or(Tick::NEVER, |(&(end, _), _)| end);
        state.next = if state.pending.is_empty() { first_end } else { context.clock().now() };
        state.advance = time_until(state.next, context);
        context.set(self.busy, state.jobs.len() as f64);
    }
}

impl Atomic for Server {
    fn time_advance(&self) -> f64 {
        self.state.advance
    }

    fn output(&self, outputs: &mut Outputs) {
        send_all(&self.state.pending, outputs);
        for (_, &(job, _)) in self.state.jobs.range(..=(self.state.next, u64::MAX)) {
            outputs.send(self.out, job);
            outputs.send(self.ready, 1.0);
        }
    }

    fn internal(&mut self, context: &mut Context) {
        self.state.pending.clear();
        while let Some(first) = self.state.jobs.first_entry().filter(|first| first.key().0 <= self.state.next)
        {
            first.remove();
        }
        self.reschedule(context);
    }

    fn external(&mut self, _: f64, inputs: &Inputs, context: &mut Context) {
        let (state, clock) = (&mut self.state, *context.clock());
        for job in inputs.on(self.input) {
            if state.jobs.len() as f64 >= self.servers {
                state.pending.push((self.rejected, job));
                continue;
            }
            let service = self.service.evaluate(&[clock.seconds(), job], &mut state.random);
            if is_duration(service, "service", context) {
                let end = clock.resolution().after(clock.now(), service);
                state.jobs.insert((end, state.accepted), (job, clock.now()));
                state.accepted += 1;
            }
        }
        self.reschedule(context);
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.state)
    }

    fn redraw(&mut self, elapsed: f64, clock: &Clock) {
        let Server { service, state, .. } = self;
        if !service.draws() {
            return;
        }
        for ((end, number), (job, since)) in std::mem::take(&mut state.jobs) {
            let draw = || service.evaluate(&[clock.resolution().seconds(since), job], &mut state.random);
            state.jobs.insert((redrawn(since, end, clock, draw), number), (job, since));
        }
        if let Some((&(end, _), _)) = state.jobs.first_key_value().filter(|_| state.pending.is_empty()) {
            (state.next, state.advance) = (end, advance_to(end, elapsed, clock));
        }
    }
}
