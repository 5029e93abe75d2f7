//! Packs the recorded numbers into one little-endian block, within a size budget.
//!
//! `assets/script/data.js` reads it.

use serde::Serialize;

use crate::events::Event;
use crate::thinner::{MIN_POINTS, Point, Thinner};

/// With the events, the script and Base64's extra third, this keeps a page under 10 MB.
const SIGNAL_BYTES: usize = 5_600_000;

/// Below this many points in all, values keep their full precision.
const EXACT_POINTS: usize = SIGNAL_BYTES / 16;

/// Where an array lies in the block.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Span {
    offset: usize,
    length: usize,
    /// Whether the numbers are `f32` and not `f64`.
    single: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Series {
    times: Span,
    values: Span,
    bucket_width: f64,
}

#[derive(Serialize)]
pub(crate) struct Events {
    times: Span,
    ports: Span,
    values: Span,
}

#[derive(Default)]
pub(crate) struct Block(pub(crate) Vec<u8>);

impl Block {
    /// Adds every signal, first thinning the longest ones until all fit.
    pub(crate) fn add_signals(&mut self, signals: &mut [Thinner]) -> Vec<Series> {
        let start = self.0.len();
        loop {
            let series = self.add_as_they_are(signals);
            let longest = signals.iter().map(|signal| signal.points().len()).max().unwrap_or(0);
            if self.0.len() - start <= SIGNAL_BYTES || longest <= MIN_POINTS {
                return series;
            }
            self.0.truncate(start);
            signals.iter_mut().for_each(|signal| signal.thin_to(longest * 3 / 4));
        }
    }

    pub(crate) fn add_events(&mut self, events: &[Event]) -> Events {
        Events {
            times: self.add(events.iter().map(|event| event.time), false),
            ports: self.add(events.iter().map(|event| event.port as f64), false),
            values: self.add(events.iter().map(|event| event.value), false),
        }
    }

    fn add_as_they_are(&mut self, signals: &[Thinner]) -> Vec<Series> {
        let crowded = signals.iter().map(|signal| signal.points().len()).sum::<usize>() > EXACT_POINTS;
        // Signals that were only sampled, and not thinned, have the same times.
        let mut axes: Vec<(&[Point], Span)> = Vec::new();
        let mut series = Vec::with_capacity(signals.len());
        for signal in signals {
            let points = signal.points();
            let recent = axes.iter().rev().take(64).find(|(axis, _)| same_times(axis, points));
            let times = recent.map(|&(_, span)| span).unwrap_or_else(|| {
                let span = self.add(points.iter().map(|point| point.time), false);
                axes.push((points, span));
                span
            });
            let values = self.add(points.iter().map(|point| point.value), crowded && fits_single(points));
            series.push(Series { times, values, bucket_width: signal.bucket_width() });
        }
        series
    }

    fn add(&mut self, numbers: impl ExactSizeIterator<Item = f64>, single: bool) -> Span {
        // JavaScript's typed arrays must be aligned.
        self.0.resize(self.0.len().next_multiple_of(8), 0);
        let span = Span { offset: self.0.len(), length: numbers.len(), single };
        if single {
            numbers.for_each(|number| self.0.extend_from_slice(&(number as f32).to_le_bytes()));
        } else {
            numbers.for_each(|number| self.0.extend_from_slice(&number.to_le_bytes()));
        }
        span
    }
}

fn same_times(a: &[Point], b: &[Point]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.time == b.time)
}

/// Whether rounding to `f32` is invisible. It is not for a ripple on a large offset, nor for
/// numbers outside the range of `f32`.
fn fits_single(points: &[Point]) -> bool {
    let (mut low, mut high, mut error) = (f64::INFINITY, f64::NEG_INFINITY, 0.0_f64);
    for value in points.iter().map(|point| point.value).filter(|value| value.is_finite()) {
        (low, high) = (low.min(value), high.max(value));
        error = error.max((f64::from(value as f32) - value).abs());
    }
    error <= (high - low) * 1e-5
}
