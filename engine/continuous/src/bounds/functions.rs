//! The operations of the expression language on Taylor models.

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10, PI, TAU};

use portato_expr::{Binary, Unary};

use super::model::{Enclosure, TERMS};

const FACTORIALS: [f64; TERMS + 1] = [1.0, 1.0, 2.0, 6.0, 24.0, 120.0, 720.0];

pub(super) fn unary(op: Unary, a: &Enclosure) -> Enclosure {
    if let Some(constant) = a.constant() {
        return Enclosure::point(op.apply(constant));
    }
    let ends = || (op.apply(a.low), op.apply(a.high));
    match op {
        Unary::Neg => a.scaled(-1.0),
        Unary::Abs if a.low >= 0.0 => *a,
        Unary::Abs if a.high <= 0.0 => a.scaled(-1.0),
        Unary::Abs => Enclosure::between(0.0, a.magnitude()),
        Unary::Sign | Unary::Floor | Unary::Ceil | Unary::Round => Enclosure::between(ends().0, ends().1),
        Unary::Sqrt => power(a, 0.5),
        Unary::Exp => {
            let (middle, ends) = (middle(a).exp(), ends());
            series(a, |_| middle, ends.1, ends)
        }
        Unary::Ln if a.high < 0.0 => Enclosure::point(f64::NAN),
        Unary::Ln if a.low <= 0.0 => Enclosure::between(f64::NEG_INFINITY, a.high.ln()),
        Unary::Ln => {
            let derivative =
                |x: f64, k: usize| if k == 0 { x.ln() } else { -FACTORIALS[k - 1] / (-x).powi(k as i32) };
            series(a, |k| derivative(middle(a), k), derivative(a.low, TERMS).abs(), ends())
        }
        Unary::Log2 => unary(Unary::Ln, a).scaled(LN_2.recip()),
        Unary::Log10 => unary(Unary::Ln, a).scaled(LN_10.recip()),
        Unary::Sin | Unary::Cos => {
            let (sine, cosine) = middle(a).sin_cos();
            let (quarter, crest) = if op == Unary::Sin { (0, FRAC_PI_2) } else { (1, 0.0) };
            let passes = |angle: f64| ((a.low - angle) / TAU).ceil() <= (a.high - angle) / TAU;
            let (first, last) = ends();
            let low = if passes(crest + PI) { -1.0 } else { first.min(last) };
            let high = if passes(crest) { 1.0 } else { first.max(last) };
            series(a, |k| [sine, cosine, -sine, -cosine][(k + quarter) % 4], 1.0, (low, high))
        }
        Unary::Tan => unary(Unary::Sin, a).times(&power(&unary(Unary::Cos, a), -1.0)),
        Unary::Sinh | Unary::Cosh => {
            let (at, odd) = (middle(a), usize::from(op == Unary::Sinh));
            let ends = if odd == 1 { ends() } else { (a.nearest_to_zero().cosh(), a.magnitude().cosh()) };
            series(a, |k| if (k + odd) % 2 == 0 { at.cosh() } else { at.sinh() }, a.magnitude().cosh(), ends)
        }
        Unary::Asin | Unary::Acos if a.nearest_to_zero() > 1.0 => Enclosure::point(f64::NAN),
        Unary::Asin | Unary::Acos if a.magnitude() >= 1.0 => {
            Enclosure::between(op.apply(a.low.max(-1.0)), op.apply(a.high.min(1.0)))
        }
        Unary::Asin => mean_value(op, a, |x| (1.0 - x * x).sqrt().recip()),
        Unary::Acos => mean_value(op, a, |x| -(1.0 - x * x).sqrt().recip()),
        Unary::Atan => mean_value(op, a, |x| (1.0 + x * x).recip()),
        Unary::Tanh => mean_value(op, a, |x| x.cosh().powi(-2)),
    }
}

pub(super) fn binary(op: Binary, a: &Enclosure, b: &Enclosure) -> Enclosure {
    match (a.constant(), b.constant()) {
        (Some(a), Some(b)) => return Enclosure::point(op.apply(a, b)),
        (Some(nan), _) | (_, Some(nan)) if nan.is_nan() => return Enclosure::point(nan),
        _ => {}
    }
    match op {
        Binary::Add => a.plus(b),
        Binary::Sub => a.minus(b),
        Binary::Mul => a.times(b),
        Binary::Div => quotient(a, b),
        Binary::Rem => {
            let whole = unary(Unary::Floor, &quotient(a, b));
            let rest = a.minus(&b.times(&whole));
            if whole.constant().is_some() {
                rest
            } else {
                Enclosure::between(b.low.min(0.0), b.high.max(0.0))
            }
        }
        Binary::Pow => match b.constant() {
            Some(exponent) => power(a, exponent),
            None if a.low > 0.0 => unary(Unary::Exp, &b.times(&unary(Unary::Ln, a))),
            None if a.low == 0.0 && b.low > 0.0 => {
                Enclosure::between(0.0, a.high.powf(b.low).max(a.high.powf(b.high)))
            }
            None => Enclosure::UNKNOWN,
        },
        Binary::Min | Binary::Max => match compare(Binary::AtMost, a, b).constant() {
            Some(at_most) => *if (at_most > 0.0) == (op == Binary::Min) { a } else { b },
            None => Enclosure::between(op.apply(a.low, b.low), op.apply(a.high, b.high)),
        },
        Binary::Atan2 if b.low > 0.0 => unary(Unary::Atan, &quotient(a, b)),
        Binary::Atan2 if a.low >= 0.0 && b.high < 0.0 => unary(Unary::Atan, &quotient(a, b)).shifted(PI),
        Binary::Atan2 if a.low > 0.0 || a.high < 0.0 => {
            unary(Unary::Atan, &quotient(b, a)).scaled(-1.0).shifted(FRAC_PI_2.copysign(a.low))
        }
        Binary::Atan2 => Enclosure::between(-PI, PI),
        Binary::Less | Binary::AtMost | Binary::Equal => compare(op, a, b),
    }
}

pub(super) fn select(condition: &Enclosure, yes: &Enclosure, no: &Enclosure) -> Enclosure {
    match condition.constant() {
        Some(nan) if nan.is_nan() => *condition,
        Some(holds) => *if holds > 0.0 { yes } else { no },
        None if yes.low.is_nan() || no.low.is_nan() => Enclosure::UNKNOWN,
        None => Enclosure::between(yes.low.min(no.low), yes.high.max(no.high)),
    }
}

fn compare(op: Binary, a: &Enclosure, b: &Enclosure) -> Enclosure {
    let gap = a.minus(b);
    let (at_low, at_high) = (op.apply(gap.low, 0.0), op.apply(gap.high, 0.0));
    let straddles = op == Binary::Equal && gap.low < 0.0 && gap.high > 0.0;
    let rounding = 4.0 * f64::EPSILON * a.nearest_to_zero().max(b.nearest_to_zero());
    if at_low == at_high && !straddles {
        Enclosure::point(at_low)
    } else if gap.high - gap.low <= rounding {
        // No finer look could tell the two sides apart.
        Enclosure::point(op.apply(middle(&gap), 0.0))
    } else {
        Enclosure::between(0.0, 1.0)
    }
}

fn quotient(a: &Enclosure, b: &Enclosure) -> Enclosure {
    b.constant().map_or_else(|| a.times(&power(b, -1.0)), |divisor| a.scaled(divisor.recip()))
}

fn power(a: &Enclosure, exponent: f64) -> Enclosure {
    let whole = exponent.fract() == 0.0;
    if let Some(constant) = a.constant().or((exponent == 0.0).then_some(1.0)) {
        return Enclosure::point(constant.powf(exponent));
    } else if whole && (1.0..=64.0).contains(&exponent) {
        let half = power(a, (exponent / 2.0).floor()).square();
        return if exponent % 2.0 == 0.0 { half } else { half.times(a) };
    } else if !whole && a.high < 0.0 {
        return Enclosure::point(f64::NAN);
    }
    let (first, last) = (a.low.powf(exponent), a.high.powf(exponent));
    if a.low <= 0.0 && a.high >= 0.0 {
        let at_zero = 0f64.powf(exponent);
        let odd_pole = exponent < 0.0 && a.low < 0.0 && whole && exponent % 2.0 != 0.0;
        let low = if odd_pole { f64::NEG_INFINITY } else { first.min(last).min(at_zero) };
        return Enclosure::between(low, first.max(last).max(at_zero));
    }
    let derivative =
        |x: f64, k: usize| (0..k).map(|j| exponent - j as f64).product::<f64>() * x.powf(exponent - k as f64);
    let steepest = derivative(a.low, TERMS).abs().max(derivative(a.high, TERMS).abs());
    series(a, |k| derivative(middle(a), k), steepest, (first, last))
}

fn middle(a: &Enclosure) -> f64 {
    0.5 * a.low + 0.5 * a.high
}

/// A function of `a` by its Taylor series about the middle of `a`'s range. `last` bounds the first
/// derivative left out, and the function stays between the two `ends`.
fn series(a: &Enclosure, derivative: impl Fn(usize) -> f64, last: f64, ends: (f64, f64)) -> Enclosure {
    let offset = a.shifted(-middle(a));
    let remainder = last * offset.magnitude().powi(TERMS as i32) / FACTORIALS[TERMS];
    if !(remainder.is_finite() && remainder <= (ends.0 - ends.1).abs()) {
        return Enclosure::between(ends.0, ends.1);
    }
    let horner = |sum: Enclosure, k: usize| sum.times(&offset).shifted(derivative(k) / FACTORIALS[k]);
    (0..TERMS).rev().fold(Enclosure::point(0.0), horner).widened(remainder).within(ends.0, ends.1)
}

/// A monotonic function of `a`, whose `slope` is monotonic in the distance from zero.
fn mean_value(op: Unary, a: &Enclosure, slope: impl Fn(f64) -> f64) -> Enclosure {
    let (first, last) = (op.apply(a.low), op.apply(a.high));
    if !a.magnitude().is_finite() {
        return Enclosure::between(first, last);
    }
    let slopes = Enclosure::between(slope(a.nearest_to_zero()), slope(a.magnitude()));
    slopes.times(&a.shifted(-middle(a))).shifted(op.apply(middle(a))).within(first, last)
}
