//! Taylor-model arithmetic.

use portato_core::Curve;

pub(super) const TERMS: usize = Curve::TERMS;

/// A function of `s` in [-1, 1] that is within `error` of the polynomial `terms`, and between `low`
/// and `high`. Where it is undefined for some `s`, the bounds are for the rest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    pub(crate) terms: [f64; TERMS],
    pub(crate) error: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Enclosure {
    pub(super) const UNKNOWN: Enclosure =
        Enclosure { terms: [0.0; TERMS], error: f64::INFINITY, low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// A constant, which may be NaN.
    #[inline]
    pub(crate) fn point(value: f64) -> Enclosure {
        Enclosure { terms: [value, 0.0, 0.0, 0.0, 0.0, 0.0], error: 0.0, low: value, high: value }
    }

    /// Anything between two numbers.
    pub(super) fn between(a: f64, b: f64) -> Enclosure {
        let (low, high) = if a < b { (a, b) } else { (b, a) };
        if low == high {
            Enclosure::point(low)
        } else if (high - low).is_finite() {
            Enclosure { error: 0.5 * (high - low), low, high, ..Enclosure::point(low + 0.5 * (high - low)) }
        } else if low.is_nan() || high.is_nan() {
            Enclosure::UNKNOWN
        } else {
            Enclosure { low, high, ..Enclosure::UNKNOWN }
        }
    }

    /// A polynomial in the time since the middle of a stretch that reaches `radius` to each side.
    #[inline]
    pub(crate) fn polynomial(mut terms: [f64; TERMS], radius: f64) -> Enclosure {
        let mut scale = 1.0;
        for term in &mut terms[1..] {
            scale *= radius;
            *term *= scale;
        }
        Enclosure::new(terms, 0.0, (f64::NEG_INFINITY, f64::INFINITY))
    }

    /// A clock that shows `middle` in the middle of such a stretch.
    #[inline]
    pub(crate) fn clock(middle: f64, radius: f64) -> Enclosure {
        Enclosure {
            terms: [middle, radius, 0.0, 0.0, 0.0, 0.0],
            error: 0.0,
            low: middle - radius,
            high: middle + radius,
        }
    }

    /// The tighter of a Taylor model and bounds that are known otherwise.
    #[inline]
    pub(super) fn new(terms: [f64; TERMS], error: f64, (low, high): (f64, f64)) -> Enclosure {
        let (least, most) = range(&terms);
        if !((most - least + error).is_finite() && 2.0 * error <= high - low) {
            return Enclosure::between(low, high);
        }
        // The two bounds can miss each other by rounding error.
        let (low, high) = (larger(low, least - error), smaller(high, most + error));
        Enclosure { terms, error, low: smaller(low, high), high: larger(low, high) }
    }

    /// The value, if it is the same throughout.
    #[inline]
    pub(crate) fn constant(&self) -> Option<f64> {
        (self.low == self.high || self.low.is_nan()).then_some(self.low)
    }

    pub(crate) fn magnitude(&self) -> f64 {
        larger(-self.low, self.high)
    }

    /// The least absolute value.
    pub(super) fn nearest_to_zero(&self) -> f64 {
        larger(larger(self.low, -self.high), 0.0)
    }

    /// The same with tighter bounds.
    pub(super) fn within(&self, a: f64, b: f64) -> Enclosure {
        Enclosure::new(self.terms, self.error, (smaller(a, b), larger(a, b)))
    }

    /// The same with `error` more doubt.
    pub(super) fn widened(&self, error: f64) -> Enclosure {
        Enclosure { error: self.error + error, low: self.low - error, high: self.high + error, ..*self }
    }

    #[inline]
    pub(super) fn scaled(&self, factor: f64) -> Enclosure {
        let (a, b) = (self.low * factor, self.high * factor);
        let error = self.error * factor.abs();
        if factor == 0.0 {
            Enclosure::point(0.0)
        } else if (a - b + error).is_finite() {
            Enclosure {
                terms: self.terms.map(|term| term * factor),
                error,
                low: smaller(a, b),
                high: larger(a, b),
            }
        } else {
            Enclosure::between(a, b)
        }
    }

    #[inline]
    pub(super) fn shifted(&self, by: f64) -> Enclosure {
        let (mut terms, low, high) = (self.terms, self.low + by, self.high + by);
        terms[0] += by;
        if by.is_finite() { Enclosure { terms, error: self.error, low, high } } else { Enclosure::point(by) }
    }

    #[inline]
    pub(super) fn plus(&self, other: &Enclosure) -> Enclosure {
        match (self.constant(), other.constant()) {
            (Some(constant), _) => other.shifted(constant),
            (_, Some(constant)) => self.shifted(constant),
            _ => {
                let terms = std::array::from_fn(|term| self.terms[term] + other.terms[term]);
                Enclosure::new(
                    terms,
                    self.error + other.error,
                    (self.low + other.low, self.high + other.high),
                )
            }
        }
    }

    #[inline]
    pub(crate) fn minus(&self, other: &Enclosure) -> Enclosure {
        let opposite =
            Enclosure { terms: other.terms.map(|term| -term), low: -other.high, high: -other.low, ..*other };
        self.plus(&opposite)
    }

    pub(super) fn times(&self, other: &Enclosure) -> Enclosure {
        match (self.constant(), other.constant()) {
            (Some(constant), _) => return other.scaled(constant),
            (_, Some(constant)) => return self.scaled(constant),
            _ => {}
        }
        let mut product = [0.0; 2 * TERMS - 1];
        for (i, a) in self.terms.iter().enumerate() {
            for (j, b) in other.terms.iter().enumerate() {
                product[i + j] += a * b;
            }
        }
        let dropped: f64 = product[TERMS..].iter().map(|term| term.abs()).sum();
        let error = dropped + self.error * other.magnitude() + other.error * (self.magnitude() + self.error);
        // `min` and `max` pass over the NaN of zero times infinity.
        let corners =
            [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
        let bounds = corners
            .into_iter()
            .fold((f64::NAN, f64::NAN), |(low, high), corner| (low.min(corner), high.max(corner)));
        Enclosure::new(std::array::from_fn(|term| product[term]), error, bounds)
    }

    pub(super) fn square(&self) -> Enclosure {
        match self.constant() {
            Some(constant) => Enclosure::point(constant * constant),
            None => self.times(self).within(self.nearest_to_zero().powi(2), self.magnitude().powi(2)),
        }
    }
}

/// Bounds on a polynomial over [-1, 1], which are exact where it is plainly monotonic.
#[inline]
fn range(terms: &[f64; TERMS]) -> (f64, f64) {
    let [c0, c1, c2, c3, c4, c5] = *terms;
    if c1.abs() >= 2.0 * c2.abs() + 3.0 * c3.abs() + 4.0 * c4.abs() + 5.0 * c5.abs() {
        let (even, odd) = (c0 + c2 + c4, (c1 + c3 + c5).abs());
        return (even - odd, even + odd);
    }
    let odd = c1.abs() + c3.abs() + c5.abs();
    (c0 + smaller(c2, 0.0) + smaller(c4, 0.0) - odd, c0 + larger(c2, 0.0) + larger(c4, 0.0) + odd)
}

#[inline]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
