//! Keeps one signal within a fixed number of points without losing its peaks.
//!
//! Time is cut into buckets, and each keeps its first, lowest, highest and last point (M4
//! aggregation), which draws the same line as all of them while a bucket is under a pixel wide.
//! Bucket widths are powers of two, so buckets nest and thinning twice loses no more than thinning
//! once at the coarser width. That is why the length of the run need not be known.

use crate::{Kind, Signal};

/// The most points that survive in a bucket.
const PER_BUCKET: usize = 8;

/// The least that can be asked for, since one bucket holds any run.
pub(crate) const MIN_POINTS: usize = PER_BUCKET;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub(crate) time: f64,
    pub(crate) value: f64,
}

#[derive(Debug)]
pub(crate) struct Thinner {
    points: Vec<Point>,
    limit: usize,
    /// Zero until the first thinning.
    bucket_width: f64,
    /// The points before this are in buckets that are complete, and thinned at this width.
    settled: usize,
    continuous: bool,
    symbolic: bool,
}

impl Thinner {
    /// Up to twice `limit` points are held, so that each thinning pays for itself.
    pub(crate) fn new(signal: &Signal, limit: usize) -> Self {
        Self {
            points: Vec::new(),
            limit: limit.max(MIN_POINTS),
            bucket_width: 0.0,
            settled: 0,
            continuous: signal.continuous,
            symbolic: signal.kind == Kind::Symbol,
        }
    }

    /// A line gains a point at each sample, and growing by copies would double the cost.
    pub(crate) fn make_room(&mut self) {
        self.points.reserve_exact(if self.continuous { 2 * self.limit } else { 0 });
    }

    pub(crate) fn points(&self) -> &[Point] {
        &self.points
    }

    /// The length of time within which detail may have been lost.
    pub(crate) fn bucket_width(&self) -> f64 {
        self.bucket_width
    }

    /// `time` must be finite, and no less than zero or the last one.
    #[inline]
    pub(crate) fn push(&mut self, time: f64, value: f64) {
        if let Some(last) = self.points.last()
            && last.value.to_bits() == value.to_bits()
            && (!self.continuous || last.time == time)
        {
            return;
        }
        self.points.push(Point { time, value });
        if self.points.len() >= 2 * self.limit {
            self.thin_to(self.limit);
        }
    }

    /// Keeps only the ends of a line that never moves. A line that is flat in part stays whole, because
    /// it shares its times with the others on the page.
    pub(crate) fn shorten_if_flat(&mut self) {
        if let [first, _, .., last] = self.points[..]
            && self.points.iter().all(|point| point.value == first.value)
        {
            self.points = vec![first, last];
        }
    }

    /// Widens the buckets until at most `limit` points are left.
    #[cold]
    pub(crate) fn thin_to(&mut self, limit: usize) {
        let limit = limit.max(MIN_POINTS);
        if self.points.len() <= limit {
            return;
        }
        if self.bucket_width == 0.0 {
            let (first, last) = (self.points[0].time, self.points[self.points.len() - 1].time);
            // The lower bounds keep bucket numbers exact when all points fall in one instant.
            let finest = ((last - first) / limit as f64).max(last * 1e-12).max(f64::MIN_POSITIVE);
            self.bucket_width = 2f64.powi(finest.log2().floor() as i32).max(f64::MIN_POSITIVE);
        }
        self.thin();
        while self.points.len() > limit {
            self.bucket_width *= 2.0;
            self.settled = 0;
            self.thin();
        }
    }

    fn thin(&mut self) {
        let (mut read, mut written) = (self.settled, self.settled);
        while let [first, rest @ ..] = &self.points[read..] {
            let end = ((first.time / self.bucket_width).floor() + 1.0) * self.bucket_width;
            // `end` is NaN once the width overflows, and then one bucket takes everything.
            let length = 1 + rest.iter().position(|point| point.time >= end).unwrap_or(rest.len());
            let bucket = &self.points[read..read + length];
            let mut keep = if self.symbolic { each_symbol(bucket) } else { extremes(bucket) };
            keep.sort_unstable();
            self.settled = written;
            for same in keep.chunk_by(usize::eq) {
                self.points[written] = self.points[read + same[0]];
                written += 1;
            }
            read += length;
        }
        self.points.truncate(written);
    }
}

/// The places of the first, last, lowest and highest points, and of one that is not finite.
fn extremes(bucket: &[Point]) -> [usize; PER_BUCKET] {
    let (mut low, mut high, mut broken) = ((0, f64::INFINITY), (0, f64::NEG_INFINITY), None);
    for (index, &Point { value, .. }) in bucket.iter().enumerate() {
        if !value.is_finite() {
            broken.get_or_insert(index);
            continue;
        }
        if value < low.1 {
            low = (index, value);
        }
        if value > high.1 {
            high = (index, value);
        }
    }
    [0, 0, 0, 0, low.0, high.0, broken.unwrap_or(0), bucket.len() - 1]
}

/// Symbols have no order, so their "peak" is a rare one: each is kept where it first appears.
fn each_symbol(bucket: &[Point]) -> [usize; PER_BUCKET] {
    let mut keep = [bucket.len() - 1; PER_BUCKET];
    let mut found = 0;
    for (index, point) in bucket.iter().enumerate() {
        if found < PER_BUCKET - 1 && keep[..found].iter().all(|&seen| bucket[seen].value != point.value) {
            keep[found] = index;
            found += 1;
        }
    }
    keep
}
