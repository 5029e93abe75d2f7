//! Where jobs wait for a server.

use std::collections::VecDeque;

use portato_core::{Input, Output, Signal};
use serde::Serialize;

use super::{Pending, amount, is_amount, send_all};
use crate::api::*;
use crate::at_once_if;

pub(super) fn plugin(app: &mut App) {
    app.add_kind(QUEUE, queue);
}

const QUEUE: KindInfo = KindInfo {
    name: "Queue",
    summary: "Keeps jobs until a Server is ready for them",
    fields: &[("capacity", "how many can wait, default inf"), ("order", "Fifo (the default) or Lifo")],
    ports: &[
        ("in", "in: jobs"),
        ("ready", "in: each message asks for that many jobs; couple the server's `ready` to it"),
        ("out", "out: jobs"),
        ("dropped", "out: the jobs that found it full"),
        ("length", "out: a signal, the jobs that wait"),
    ],
};

#[derive(Clone, Copy, Default, Deserialize)]
enum Order {
    #[default]
    Fifo,
    Lifo,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Fields {
    capacity: Option<Expr>,
    order: Order,
}

fn queue(fields: Fields) -> Definition {
    Definition::atomic(move |maker| {
        Ok(Queue {
            capacity: amount(maker, &fields.capacity, f64::INFINITY)?,
            order: fields.order,
            input: maker.input("in"),
            ready: maker.input("ready"),
            out: maker.output("out"),
            dropped: maker.output("dropped"),
            length: maker.signal("length", 0.0),
            state: State::default(),
        })
    })
}

struct Queue {
    capacity: f64,
    order: Order,
    input: Input<f64>,
    ready: Input<f64>,
    out: Output<f64>,
    dropped: Output<f64>,
    length: Signal<f64>,
    state: State,
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    jobs: VecDeque<f64>,
    /// Jobs that have been asked for and not yet given. There are none while any job waits.
    wanted: f64,
    pending: Pending,
}

impl Atomic for Queue {
    fn time_advance(&self) -> f64 {
        at_once_if(!self.state.pending.is_empty())
    }

    fn output(&self, outputs: &mut Outputs) {
        send_all(&self.state.pending, outputs);
    }

    fn internal(&mut self, _: &mut Context) {
        self.state.pending.clear();
    }

    fn external(&mut self, _: f64, inputs: &Inputs, context: &mut Context) {
        let State { jobs, wanted, pending } = &mut self.state;
        for places in inputs.on(self.ready) {
            if !is_amount(places) {
                let message = format!("`ready` got {places}, which is not a number of jobs");
                return context.fail_with_help(message, "couple the server's `ready` to it, not its `out`");
            }
            *wanted += places;
        }
        while *wanted >= 1.0
            && let Some(job) = match self.order {
                Order::Fifo => jobs.pop_front(),
                Order::Lifo => jobs.pop_back(),
            }
        {
            *wanted -= 1.0;
            pending.push((self.out, job));
        }
        for job in inputs.on(self.input) {
            if *wanted >= 1.0 {
                *wanted -= 1.0;
                pending.push((self.out, job));
            } else if (jobs.len() as f64) < self.capacity {
                jobs.push_back(job);
            } else {
                pending.push((self.dropped, job));
            }
        }
        context.set(self.length, jobs.len() as f64);
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.state)
    }
}
