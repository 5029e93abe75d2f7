//! Where jobs part ways.

use portato_core::{Input, Output};
use portato_expr::Random;
use portato_scenario::Formula;
use serde::Serialize;

use super::{Pending, is_amount, send_all};
use crate::api::*;
use crate::{at_once_if, or};

pub(super) fn plugin(app: &mut App) {
    app.add_kind(ROUTER, router);
}

const ROUTER: KindInfo = KindInfo {
    name: "Router",
    summary: "Sends each job on through one of its outputs",
    fields: &[
        ("outputs", "how many, default 2"),
        (
            "route",
            "the output's number, evaluated for each job; it may draw, and use `time` and `job`. Default: each in turn",
        ),
    ],
    ports: &[("in", "in: jobs"), ("out1, out2, ...", "out: jobs")],
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    outputs: Option<Expr>,
    route: Option<Expr>,
}

fn router(fields: Fields) -> Definition {
    Definition::atomic(move |maker| {
        let count = maker.require(&or(&fields.outputs, 2.0), "a whole number from 1 to 10000", |count| {
            is_amount(count) && (1.0..=10_000.0).contains(&count)
        })?;
        Ok(Router {
            input: maker.input("in"),
            outputs: (1..=count as usize).map(|number| maker.output(format!("out{number}"))).collect(),
            route: fields.route.as_ref().map(|route| maker.formula(route, &["time", "job"])).transpose()?,
            state: State { random: maker.random(), routed: 0, pending: Vec::new() },
        })
    })
}

struct Router {
    input: Input<f64>,
    outputs: Vec<Output<f64>>,
    route: Option<Formula>,
    state: State,
}

#[derive(Serialize, Deserialize)]
struct State {
    random: Random,
    routed: usize,
    pending: Pending,
}

impl Atomic for Router {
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
        let (state, count) = (&mut self.state, self.outputs.len());
        for job in inputs.on(self.input) {
            let number = match &mut self.route {
                Some(route) => route.evaluate(&[context.time(), job], &mut state.random),
                None => (state.routed % count + 1) as f64,
            };
            if !(is_amount(number) && (1.0..=count as f64).contains(&number)) {
                return context
                    .fail(format!("`route` gave {number}, but the outputs are numbered 1 to {count}"));
            }
            state.pending.push((self.outputs[number as usize - 1], job));
            state.routed += 1;
        }
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.state)
    }
}
