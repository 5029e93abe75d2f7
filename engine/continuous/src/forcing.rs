//! Keeps a solver from stepping over a smooth feature of a right-hand side that depends on time.
//!
//! A solver learns of a function only where it evaluates it. After a quiet stretch its steps are
//! long, and a narrow bump in time can fall between two evaluations.

use portato_core::Curve;

use crate::bounds::{Enclosure, enclose};
use crate::shape::Rate;

/// How far the right-hand side may stray from a polynomial in time, relative to its own range, for
/// the solver's error estimate to be trusted.
const RESOLVED: f64 = 0.01;

/// Finds the steps over which forcing terms are smooth. It is scratch space, kept to be reused.
#[derive(Debug, Default)]
pub struct Forcing(Vec<Enclosure>);

impl Forcing {
    /// `step`, or a half, a quarter and so on of it: the longest over which `rate`, starting from
    /// `args`, hides nothing from its clocks that could move its state by more than `tolerance`.
    pub fn safe_step(&mut self, rate: &Rate, args: &[f64], step: f64, tolerance: f64) -> f64 {
        let clocks = rate.curves..rate.curves + rate.clocks;
        let mut halved = std::iter::successors(Some(step), |step| Some(0.5 * step)).take(80);
        let safe = halved.find(|&step| {
            let arg = |index: usize| match clocks.contains(&index) {
                true => Enclosure::clock(args[index] + 0.5 * step, 0.5 * step),
                false => Enclosure::point(args[index]),
            };
            let Enclosure { error, low, high, .. } = enclose(&rate.smooth, arg, &mut self.0);
            error * step <= tolerance || (error.is_finite() && error <= RESOLVED * (high - low))
        });
        // What has no bound however short the step is singular, and the solver will say so.
        safe.unwrap_or(step)
    }

    /// `step`, or a part of it: one over which a state whose derivative is taken to be the polynomial
    /// `slope` stays within `tolerance` of what `rate` gives. `arg` gives each argument as a
    /// polynomial in time.
    pub fn faithful_step(
        &mut self,
        rate: &Rate,
        arg: impl Fn(usize) -> [f64; 3],
        slope: [f64; Curve::TERMS],
        mut step: f64,
        tolerance: f64,
    ) -> f64 {
        for _ in 0..60 {
            let over = |coefficients| {
                Enclosure::polynomial(
                    Curve { start: 0.0, end: step, coefficients }.about(0.5 * step),
                    0.5 * step,
                )
            };
            let argument = |index| match arg(index) {
                [value, 0.0, 0.0] => Enclosure::point(value),
                [value, first, second] => over([value, first, second, 0.0, 0.0, 0.0]),
            };
            let excess = enclose(&rate.smooth, argument, &mut self.0).minus(&over(slope)).magnitude() * step
                / tolerance;
            if excess <= 1.0 {
                break;
            }
            // The error falls with at most the seventh power of the step, so this does not overshoot.
            step *= if excess.is_finite() { excess.powf(-1.0 / 7.0).clamp(1e-3, 0.5) } else { 0.125 };
        }
        step
    }
}
