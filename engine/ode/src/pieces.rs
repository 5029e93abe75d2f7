//! Follows the blocks' outputs and margins along a step's dense output.
//!
//! The solver controls the error of the states alone, so a step is cut into pieces on which a
//! polynomial fits each output to the same tolerance. A margin cannot be bounded as a guard is: it is
//! sampled, and sampled again where the polynomial through its samples dips below zero.

use portato_continuous::Solver;
use portato_core::{Curve, Signals, Tick};

use crate::system::Assembly;

/// The parts of a piece at which it is sampled: Chebyshev-Lobatto points, and two to test the fit.
const PARTS: [f64; 8] = [0.0, 0.0955, 0.2113, 0.3455, 0.5172, 0.6545, 0.9045, 1.0];
const NODES: [usize; Curve::TERMS] = [0, 1, 3, 5, 6, 7];
const TESTS: [usize; 2] = [2, 4];
/// Points at which the polynomial of a margin is searched for a dip.
const PROBES: u32 = 64;
/// A misfit of up to this many tolerances that halving does not cure is the block's own noise.
const NOISE: f64 = 1000.0;

/// How far the outputs are known, with scratch space.
#[derive(Default)]
pub(crate) struct Pieces {
    pub(crate) reached: f64,
    /// The length to try next.
    length: f64,
    /// The samples of each input and output, and of each margin.
    outputs: Vec<(usize, [f64; PARTS.len()])>,
    margins: Vec<[f64; PARTS.len()]>,
    latest: Vec<f64>,
}

impl Pieces {
    pub(crate) fn new(assembly: &Assembly) -> Pieces {
        let outputs = assembly.members.iter().flat_map(|member| member.inputs.start..member.outputs.end);
        let margins = assembly.members.last().map_or(0, |member| member.margins.end);
        Pieces {
            // Until the island is first rewound, to the time at which it was linked.
            reached: f64::INFINITY,
            length: f64::INFINITY,
            outputs: outputs.map(|place| (place, [0.0; PARTS.len()])).collect(),
            margins: vec![[0.0; PARTS.len()]; margins],
            latest: vec![0.0; margins],
        }
    }

    /// Publishes the next piece, of a step that ends at `end`.
    pub(crate) fn advance(
        &mut self,
        assembly: &mut Assembly,
        end: f64,
        solver: &Solver,
        signals: &mut Signals,
    ) {
        let (from, resolution) = (self.reached, signals.resolution());
        let shortest = resolution.length().max(64.0 * f64::EPSILON * from);
        let mut to = end.min(from + self.length.max(shortest));
        let (mut alarm, mut before, mut growth) = (None, f64::INFINITY, None);
        let fits = loop {
            self.sample(assembly, to, signals);
            if alarm.is_none()
                && let Some(tick) = self.first_crossing(assembly, to, end, signals)
            {
                (alarm, to) = (Some(self.latest.clone()), resolution.seconds(tick));
                continue;
            }
            let misfit = self.outputs.iter().map(|(_, samples)| misfit(samples, solver)).fold(0.0, f64::max);
            if misfit <= 1.0 || assembly.error.is_some() {
                break true;
            } else if misfit <= NOISE && misfit > 0.7 * before {
                growth = Some(4.0);
                break true;
            } else if to - from <= 2.0 * shortest {
                break false;
            }
            (to, alarm, before, growth) = (0.5 * (from + to), None, misfit, Some(1.0));
        };
        if assembly.error.is_some() {
            return;
        }
        self.length = growth.map_or(self.length.max(2.0 * (to - from)), |growth| growth * (to - from));
        self.reached = to;

        let curves = signals.curves_mut();
        let line =
            |value, slope| Curve { start: from, end: to, coefficients: [value, slope, 0.0, 0.0, 0.0, 0.0] };
        for (place, samples) in &self.outputs {
            // Across a jump that the block does not announce, a polynomial would overshoot.
            let mut curve = line(samples[0], 0.0);
            if fits && to > from && samples[0].is_finite() {
                let scales = std::iter::successors(Some(1.0), |scale| Some(scale / (to - from)));
                for ((term, fitted), scale) in curve.coefficients.iter_mut().zip(fit(samples)).zip(scales) {
                    *term = fitted * scale;
                }
            }
            curves[assembly.curves[*place] as usize] = curve;
        }
        for member in &assembly.members {
            let rings = alarm.as_ref().is_some_and(|margins| is_crossed(&margins[member.margins.clone()]));
            curves[assembly.curves[member.alarm] as usize] =
                if rings { line(from - to, 1.0) } else { line(-1.0, 0.0) };
        }
    }

    fn sample(&mut self, assembly: &mut Assembly, to: f64, signals: &Signals) {
        for (index, part) in PARTS.iter().enumerate() {
            assembly.sample(self.time(*part, to), signals, &mut self.latest);
            self.outputs.iter_mut().for_each(|(place, samples)| samples[index] = assembly.values[*place]);
            self.margins.iter_mut().zip(&self.latest).for_each(|(samples, &margin)| samples[index] = margin);
        }
    }

    fn time(&self, part: f64, to: f64) -> f64 {
        if part == 1.0 { to } else { self.reached + part * (to - self.reached) }
    }

    /// The first tick of the step on which a margin is negative, if the piece shows one to be. The
    /// margins on that tick are left in `latest`.
    fn first_crossing(
        &mut self,
        assembly: &mut Assembly,
        to: f64,
        end: f64,
        signals: &Signals,
    ) -> Option<Tick> {
        let mut suspects: Vec<f64> = Vec::new();
        for samples in &self.margins {
            let seen = PARTS.iter().zip(samples).find(|&(_, &margin)| margin < 0.0).map(|(&part, _)| part);
            suspects.extend(seen.into_iter().chain(dip(samples)).map(|part| self.time(part, to)));
        }
        suspects.sort_by(f64::total_cmp);
        let resolution = signals.resolution();
        let (mut clear, last) = (resolution.floor(self.reached), resolution.floor(end));
        let mut crossed = |tick: Tick| {
            assembly.sample(resolution.seconds(tick), signals, &mut self.latest);
            is_crossed(&self.latest)
        };
        let ticks = suspects.into_iter().map(|time| resolution.floor(time).plus(1).min(last));
        let mut found = ticks.filter(|&tick| tick > clear).find(|&tick| crossed(tick))?;
        while found.0 - clear.0 > 1 {
            let middle = clear.plus((found.0 - clear.0) / 2);
            *if crossed(middle) { &mut found } else { &mut clear } = middle;
        }
        crossed(found).then_some(found)
    }
}

fn is_crossed(margins: &[f64]) -> bool {
    margins.iter().any(|&margin| margin < 0.0)
}

/// The polynomial in the part of the piece through the samples at the nodes, by divided differences.
fn fit(samples: &[f64; PARTS.len()]) -> [f64; Curve::TERMS] {
    let (parts, mut terms) = (NODES.map(|node| PARTS[node]), NODES.map(|node| samples[node]));
    for order in 1..Curve::TERMS {
        for at in (order..Curve::TERMS).rev() {
            terms[at] = (terms[at] - terms[at - 1]) / (parts[at] - parts[at - order]);
        }
    }
    for order in (0..Curve::TERMS - 1).rev() {
        for at in order..Curve::TERMS - 1 {
            terms[at] -= parts[order] * terms[at + 1];
        }
    }
    terms
}

fn polynomial(samples: &[f64; PARTS.len()]) -> Curve {
    Curve { start: 0.0, end: 1.0, coefficients: fit(samples) }
}

/// How badly an output's polynomial misses the tests, in tolerances.
fn misfit(samples: &[f64; PARTS.len()], solver: &Solver) -> f64 {
    if !samples.iter().all(|sample| sample.is_finite()) {
        return if samples[0].is_finite() { f64::INFINITY } else { 0.0 };
    }
    let (curve, size) =
        (polynomial(samples), samples.iter().fold(0.0, |size, sample| sample.abs().max(size)));
    let miss = TESTS.map(|test| (curve.at(PARTS[test]) - samples[test]).abs());
    miss[0].max(miss[1]) / solver.quantum(size).max(1e3 * f64::EPSILON * size)
}

/// Where a margin's polynomial is least, if it comes near zero between two samples.
fn dip(samples: &[f64; PARTS.len()]) -> Option<f64> {
    let curve = polynomial(samples);
    let [start, rest @ ..] = curve.coefficients;
    if start > rest.iter().map(|term| term.abs()).sum() {
        return None;
    }
    let least = |from: f64, width: f64| {
        let parts = (1..PROBES).map(|probe| from + width * f64::from(probe) / f64::from(PROBES));
        parts
            .map(|part| (curve.at(part), part))
            .fold((f64::INFINITY, from), |a, b| if b.0 < a.0 { b } else { a })
    };
    let gap = f64::from(PROBES).recip();
    let (value, part) = least(least(0.0, 1.0).1 - gap, 2.0 * gap);
    let doubt = TESTS.iter().map(|&test| (curve.at(PARTS[test]) - samples[test]).abs()).sum::<f64>();
    (value < doubt).then_some(part)
}
