//! The transport delay.
//!
//! The input is predicted by a cubic through its last four samples, and is sampled again on the tick
//! on which it strays from that by the tolerance. The output plays the same cubics, later. So the
//! error is bounded whatever the input and its solver do, and a jump comes out on its exact tick.

use std::collections::VecDeque;

use portato_core::{Band, Tick, Trajectory};
use serde::Serialize;

use crate::api::*;
use crate::{or, time_until};

pub(crate) fn plugin(app: &mut App) {
    app.add_kind(DELAY, delay);
}

const DELAY: KindInfo = KindInfo {
    name: "Delay",
    summary: "A transport delay: the input as it was some time ago",
    fields: &[
        ("delay", "in seconds"),
        ("initial", "the output until then, default 0"),
        ("tolerance", "the most error, times the input's size where that is above 1; default 1e-6"),
    ],
    ports: crate::math::IN_OUT,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    delay: Expr,
    initial: Option<Expr>,
    tolerance: Option<Expr>,
}

fn delay(fields: Fields) -> Definition {
    Definition::atomic(move |maker| {
        let delay =
            maker.require(&fields.delay, "a delay of 0 or more", |s| (0.0..f64::INFINITY).contains(&s))?;
        let initial = maker.require(&or(&fields.initial, 0.0), "finite", f64::is_finite)?;
        // Rounding error would pass for movement under a finer one.
        let tolerance =
            maker.require(&or(&fields.tolerance, 1e-6), "a tolerance of 1e-12 or more", |tolerance| {
                (1e-12..f64::INFINITY).contains(&tolerance)
            })?;
        let (input, out) = (maker.band("in", 0.0, tolerance), maker.trajectory("out", initial));
        Ok(Delay { input, out, delay, tolerance, line: Line::default() })
    })
}

type Cubic = [f64; 4];

struct Delay {
    input: Band,
    out: Trajectory,
    delay: f64,
    tolerance: f64,
    line: Line,
}

#[derive(Default, Serialize, Deserialize)]
struct Line {
    /// The samples since the last jump, newest first. There are none only at the start.
    samples: VecDeque<(Tick, f64)>,
    prediction: Cubic,
    /// The cubics on their way, each with the tick on which it comes out.
    pieces: VecDeque<(Tick, Cubic)>,
    advance: f64,
}

impl Delay {
    fn width(&self, value: f64) -> f64 {
        self.tolerance * value.abs().max(1.0)
    }

    fn sample(&mut self, context: &mut Context) {
        let (now, resolution) = (context.clock().now(), context.clock().resolution());
        let (value, age) =
            (context.get(self.input.input()), |then: Tick| resolution.seconds(Tick(now.0 - then.0)));
        if !value.is_finite() {
            return context.fail(format!("the input is {value}"));
        }
        if let Some(&(then, last)) = self.line.samples.front() {
            let predicted = self.line.prediction.iter().rev().fold(0.0, |sum, term| sum * age(then) + term);
            // What misses by far after a single tick is taken for a steep slope, not a second jump.
            let jumped = (value - predicted).abs() > 4.0 * self.width(last) && now > then.plus(1);
            self.line.samples.truncate(if jumped || now == then { 0 } else { 3 });
        }
        self.line.samples.push_front((now, value));
        self.line.prediction = through(self.line.samples.iter().map(|&(then, value)| (-age(then), value)));
        context.watch(self.input, self.line.prediction, self.width(value));
        self.line.pieces.push_back((resolution.after(now, self.delay), self.line.prediction));
    }

    fn reschedule(&mut self, context: &Context) {
        self.line.advance =
            time_until(self.line.pieces.front().map_or(Tick::NEVER, |&(due, _)| due), context);
    }
}

/// The polynomial through up to four points, by Newton's divided differences.
fn through(points: impl Iterator<Item = (f64, f64)>) -> Cubic {
    let (mut x, mut differences, mut count) = ([0.0; 4], [0.0; 4], 0);
    for point in points {
        (x[count], differences[count]) = point;
        count += 1;
    }
    for order in 1..count {
        for at in (order..count).rev() {
            differences[at] = (differences[at] - differences[at - 1]) / (x[at] - x[at - order]);
        }
    }
    (0..count).rev().fold([0.0; 4], |higher: Cubic, at| {
        let raised = [differences[at], higher[0], higher[1], higher[2]];
        std::array::from_fn(|term| raised[term] - x[at] * higher[term])
    })
}

impl Atomic for Delay {
    fn time_advance(&self) -> f64 {
        self.line.advance
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, context: &mut Context) {
        match self.line.pieces.pop_front() {
            Some((_, cubic)) => context.steer(self.out, cubic),
            None => self.sample(context),
        }
        self.reschedule(context);
    }

    fn external(&mut self, _: f64, _: &Inputs, context: &mut Context) {
        self.sample(context);
        self.reschedule(context);
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.line)
    }
}
