//! The piece of trajectory that a continuous state is on.

/// A polynomial in the time since `start`, which a solver vouches for up to `end`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub struct Curve {
    /// Where it starts, in seconds.
    pub start: f64,
    /// How far it holds, in seconds.
    pub end: f64,
    /// Its coefficients, the constant first.
    pub coefficients: [f64; Curve::TERMS],
}

impl Curve {
    /// Enough for the dense output of a fifth-order method.
    pub const TERMS: usize = 6;

    /// A value at one time, from which a solver has yet to go on.
    pub fn point(time: f64, value: f64) -> Curve {
        let mut coefficients = [0.0; Curve::TERMS];
        coefficients[0] = value;
        Curve { start: time, end: time, coefficients }
    }

    /// The value at `time`. A step may start between two ticks, and is not extended backwards.
    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        let since = if time > self.start { time - self.start } else { 0.0 };
        let [lower @ .., highest] = &self.coefficients;
        lower.iter().rev().fold(*highest, |sum, &coefficient| sum * since + coefficient)
    }

    /// The coefficients of the same polynomial in the time since `time`.
    #[inline]
    pub fn about(&self, time: f64) -> [f64; Curve::TERMS] {
        let (mut shifted, since) = (self.coefficients, time - self.start);
        for done in 0..Curve::TERMS - 1 {
            for term in (done..Curve::TERMS - 1).rev() {
                shifted[term] += shifted[term + 1] * since;
            }
        }
        shifted
    }
}
