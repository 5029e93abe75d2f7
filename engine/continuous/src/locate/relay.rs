//! Curves that no solver integrates, but that follow ones that a solver does.

use std::sync::Arc;

use portato_core::{Curve, Rows, Signals, Slot};
use portato_expr::{Binary, Graph, Unary};

use crate::shape::Shape;
use crate::solver::{Family, Solver};

/// Carries a signal from one family of solvers to another.
///
/// The reader sees a polynomial that holds indefinitely, so it can step as far as it likes. When the
/// source strays from it by the reader's tolerance, that is an event: the polynomial is fitted anew
/// and the reader restarts. The error of the coupling therefore shrinks with the tolerance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Relay {
    /// What the reader reads.
    pub(crate) slot: Slot,
    /// Holds how far the source may stray. It starts negative, so that the first look fits the curve.
    pub(crate) band: Slot,
    pub(crate) source: u32,
    pub(crate) curve: u32,
    pub(crate) solver: Solver,
}

impl Relay {
    /// `abs(source - relay) > band`
    pub(crate) fn shape() -> Arc<Shape> {
        let mut graph = Graph::default();
        let [source, relay, band] = [0, 1, 2].map(|index| graph.arg(index));
        let gap = graph.binary(Binary::Sub, source, relay);
        let distance = graph.unary(Unary::Abs, gap);
        let strayed = graph.binary(Binary::Less, band, distance);
        Arc::new(Shape::new(graph.program(&[strayed]), [2, 0, 3]))
    }

    pub(super) fn catch_up(&self, signals: &mut Signals, time: f64) {
        let mut coefficients = signals.curves()[self.source as usize].about(time);
        // Higher terms say little about the time beyond the source's step.
        let terms = if let Family::Qss(order) = self.solver.method.family() { order } else { 3 };
        coefficients[usize::from(terms)..].fill(0.0);
        signals.curves_mut()[self.curve as usize] = Curve { start: time, end: f64::INFINITY, coefficients };
        signals.set_private(self.band, self.solver.quantum(coefficients[0]));
    }
}

/// A sum of quantized states, kept as one curve so that a step of one term costs the same however
/// many there are.
#[derive(Debug)]
struct Total {
    curve: u32,
    /// Each term's curve, and the piece of it that is in the total.
    terms: Vec<(u32, Curve)>,
    /// Updates since the terms were last added up afresh, which keeps rounding errors from growing.
    updates: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Totals {
    all: Vec<Total>,
    /// The totals that each curve is in, and its place there.
    places: Rows<(u32, u32)>,
}

impl Totals {
    /// Keeps each of `sums`, given as its own curve and those of its terms.
    pub(crate) fn new(sums: Vec<(u32, Vec<u32>)>, signals: &mut Signals) -> Totals {
        let (mut all, mut places) = (Vec::new(), Vec::new());
        for ((curve, terms), index) in sums.into_iter().zip(0..) {
            places.extend(terms.iter().zip(0..).map(|(&term, place)| (term, (index, place))));
            let terms = terms.into_iter().map(|term| (term, signals.curves()[term as usize])).collect();
            let mut total = Total { curve, terms, updates: 0 };
            total.add_up(signals.curves_mut(), 0.0);
            all.push(total);
        }
        Totals { all, places: Rows::grouped(&places) }
    }

    #[inline]
    pub(super) fn reads(&self, curve: u32) -> bool {
        !self.places.row(curve).is_empty()
    }

    /// Takes in the new piece of `curve`. Returns the curves of the totals that it is in.
    #[inline]
    pub(super) fn update<'a>(
        &'a mut self,
        curve: u32,
        signals: &mut Signals,
    ) -> impl Iterator<Item = u32> + use<'a> {
        for &(total, place) in self.places.row(curve) {
            self.all[total as usize].replace(place as usize, signals.curves_mut());
        }
        self.places.row(curve).iter().map(|&(total, _)| self.all[total as usize].curve)
    }
}

impl Total {
    fn replace(&mut self, place: usize, curves: &mut [Curve]) {
        let new = curves[self.terms[place].0 as usize];
        let old = std::mem::replace(&mut self.terms[place].1, new);
        let time = new.start.max(curves[self.curve as usize].start);
        self.updates += 1;
        if self.updates >= self.terms.len() {
            return self.add_up(curves, time);
        }
        let total = &mut curves[self.curve as usize];
        let (sum, old, new) = (total.about(time), old.about(time), new.about(time));
        total.coefficients = std::array::from_fn(|term| sum[term] + (new[term] - old[term]));
        total.start = time;
    }

    fn add_up(&mut self, curves: &mut [Curve], time: f64) {
        let mut coefficients = [0.0; Curve::TERMS];
        for (_, piece) in &self.terms {
            coefficients.iter_mut().zip(piece.about(time)).for_each(|(sum, term)| *sum += term);
        }
        // A term's solver publishes its next piece before the old one ends, and that is an update.
        curves[self.curve as usize] = Curve { start: time, end: f64::INFINITY, coefficients };
        self.updates = 0;
    }
}
