//! When a polynomial first leaves a band around zero.
//!
//! No formula here subtracts nearly equal numbers or drops a small coefficient, so the answers scale
//! with the unit of time.

/// The first time at which the polynomial `gap` of degree `N` is `band` away from zero.
#[inline]
pub(crate) fn exit<const N: usize>(gap: [f64; 4], band: f64) -> f64 {
    let [p0, p1, p2, p3] = gap;
    if p0.abs() >= band {
        0.0
    } else if N == 1 {
        (band.copysign(p1) - p0) / p1
    } else if N == 2 || p3 == 0.0 {
        if p2 < 0.0 { parabola(-p0, -p1, -p2, band) } else { parabola(p0, p1, p2.abs(), band) }
    } else {
        cubic(if p3 < 0.0 { gap.map(|term| -term) } else { gap }, band)
    }
}

/// For a parabola that opens upwards. It may leave by the floor on its way down.
#[inline]
fn parabola(p0: f64, p1: f64, p2: f64, band: f64) -> f64 {
    let (above, below) = (band - p0, band + p0);
    let dip = p1 * p1 - 4.0 * p2 * below;
    if p1 < 0.0 && dip >= 0.0 {
        return 2.0 * below / (dip.sqrt() - p1);
    }
    let root = (p1 * p1 + 4.0 * p2 * above).sqrt();
    if p1 >= 0.0 { 2.0 * above / (p1 + root) } else { (root - p1) / (2.0 * p2) }
}

/// For a cubic that ends up rising. It is monotonic between its turning points.
fn cubic([p0, p1, p2, p3]: [f64; 4], band: f64) -> f64 {
    let value = |t: f64| p0 + t * (p1 + t * (p2 + t * p3));
    let slope = |t: f64| p1 + t * (2.0 * p2 + 3.0 * t * p3);
    let mut from = 0.0;
    let discriminant = p2 * p2 - 3.0 * p3 * p1;
    if discriminant > 0.0 {
        let larger = -(p2 + discriminant.sqrt().copysign(p2));
        let (a, b) = (larger / (3.0 * p3), p1 / larger);
        for turn in [a.min(b), a.max(b)].into_iter().filter(|&turn| turn > 0.0) {
            if value(turn).abs() >= band {
                return solve(|t| value(t) - band.copysign(value(turn)), slope, from, turn);
            }
            from = turn;
        }
    }
    let inflection = -p2 / (3.0 * p3);
    if inflection > from {
        if value(inflection) >= band {
            return solve(|t| value(t) - band, slope, from, inflection);
        }
        from = inflection;
    }
    // From here on no term is negative, so each alone gives a time by which the band is left.
    let left = band - value(from);
    let latest =
        (left / p3).cbrt().min((left / (p2 + 3.0 * p3 * from).abs()).sqrt()).min(left / slope(from).abs());
    solve(|t| value(t) - band, slope, from, from + latest)
}

/// The zero of a monotonic `f` in a bracket, by Newton's method kept inside it.
fn solve(f: impl Fn(f64) -> f64, slope: impl Fn(f64) -> f64, mut inside: f64, mut outside: f64) -> f64 {
    let (rising, mut t) = (f(inside) < 0.0, inside);
    for _ in 0..200 {
        let newton = t - f(t) / slope(t);
        if (newton - t).abs() < 1e-7 * t {
            return newton;
        }
        t = if inside < newton && newton < outside {
            newton
        } else if t == 0.0 {
            outside
        } else {
            0.5 * (inside + outside)
        };
        *if (f(t) < 0.0) == rising { &mut inside } else { &mut outside } = t;
    }
    inside
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn coefficient() -> impl Strategy<Value = f64> {
        prop_oneof![1 => Just(0.0), 4 => -9.0..9.0, 2 => (-1.0..1.0, -30..0).prop_map(|(x, e): (f64, i32)| x * 10f64.powi(e))]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_exit_is_on_the_band_with_none_before_in_any_unit_of_time(
            start in -0.999..0.999,
            mut terms in [coefficient(), coefficient(), coefficient()],
            degree in 1..=3usize,
            unit in prop::sample::select(vec![1e-9, 1.0, 1e9]),
        ) {
            terms[degree..].fill(0.0);
            let gap = [start, terms[0] / unit, terms[1] / (unit * unit), terms[2] / (unit * unit * unit)];
            let time = [exit::<1>, exit::<2>, exit::<3>][degree - 1](gap, 1.0);
            let at = |t: f64| gap.iter().rev().fold(0.0, |sum, term| sum * t + term).abs();
            if terms == [0.0; 3] {
                prop_assert_eq!(time, f64::INFINITY);
            } else {
                prop_assert!(time > 0.0 && (at(time) - 1.0).abs() < 1e-5, "{time}");
                prop_assert!((0..100).all(|part| at(time * f64::from(part) / 100.0) < 1.0 + 1e-9));
            }
        }
    }
}
