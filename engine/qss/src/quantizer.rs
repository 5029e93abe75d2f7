//! Chooses the polynomial `q` that derivatives read in place of a state `x`.
//!
//! The linearly implicit methods model the state as `x' = a q + u(t)`, with `a` the exact diagonal
//! entry of the Jacobian. Under that model the sum `r = Σ a^(N-k) p⁽ᵏ⁾` over the derivatives of the
//! gap `p = x - q` is the same whichever `q` is chosen, and any gap with that sum can be had.
//! Where a constant gap within the quantum is among them, the state rests on its slow trajectory.
//! Otherwise the gap is made a Chebyshev polynomial, which of all polynomials with its leading
//! coefficient stays in the band longest (CheQSS, arXiv 2512.17855).

/// The part of the quantum that the gap is planned to use. The rest absorbs what the linear model
/// gets wrong, so that touching the band does not cause a step.
const AMPLITUDE: f64 = 0.95;

/// By order: the magnitudes of the derivatives at 0 of the Chebyshev polynomial `T(1 - 2z)`.
const CHEBYSHEV: [[f64; 4]; 3] = [[1.0, 2.0, 0.0, 0.0], [1.0, 8.0, 16.0, 0.0], [1.0, 18.0, 96.0, 192.0]];
const FACTORIALS: [f64; 4] = [1.0, 1.0, 2.0, 6.0];

/// The first `N` coefficients of `x`, as QSS takes them.
#[inline]
pub(crate) fn explicit<const N: usize>(x: &[f64]) -> [f64; 3] {
    std::array::from_fn(|term| if term < N { x[term] } else { 0.0 })
}

/// The next `q` of LIQSS, from the present `x` and `q`.
#[inline]
pub(crate) fn implicit<const N: usize>(x: &[f64], mut q: [f64; 3], a: f64, quantum: f64) -> [f64; 3] {
    let gap = |k: usize| FACTORIALS[k] * if k < N { x[k] - q[k] } else { x[k] };
    let old: [f64; 4] = std::array::from_fn(|k| if k <= N { gap(k) } else { 0.0 });
    let r = old[1..N + 1].iter().fold(old[0], |sum, derivative| sum * a + derivative);
    let (amplitude, stiffness) = (AMPLITUDE * quantum, (1..N).fold(a, |power, _| power * a));

    let mut new = [0.0; 3];
    if r.abs() > stiffness.abs() * amplitude {
        let pace = pace::<N>(-a, r.abs() / amplitude);
        let mut scale = amplitude.copysign(if N.is_multiple_of(2) { r } else { -r });
        for k in 0..N {
            new[k] = scale * CHEBYSHEV[N - 1][k];
            scale *= -pace;
        }
    } else if a < 0.0 {
        new[0] = r / stiffness;
    } else {
        // Resting on an unstable trajectory would hide the growth away from it.
        return explicit::<N>(x);
    }
    let mut change = 0.0;
    for k in 0..N {
        change = a * change - (new[k] - old[k]);
        q[k] += change / FACTORIALS[k];
    }
    q
}

/// The `σ`, one over the length of the step, for which `Σ b^(N-k) σ^k T⁽ᵏ⁾ = target`.
#[inline]
fn pace<const N: usize>(b: f64, target: f64) -> f64 {
    match N {
        1 => (target - b) / CHEBYSHEV[0][1],
        2 => 0.25 * (target.sqrt() - b),
        _ => {
            let [_, c1, c2, c3] = CHEBYSHEV[2];
            // Newton's method comes down from above the largest root, where the cubic is convex.
            let mut pace = ((target - b * b * b) / c3).cbrt() + if b < 0.0 { -b } else { 0.0 };
            for _ in 0..40 {
                let excess = b * b * b + pace * (c1 * b * b + pace * (c2 * b + pace * c3)) - target;
                let correction = excess / (c1 * b * b + pace * (2.0 * c2 * b + 3.0 * pace * c3));
                pace -= correction;
                if correction <= 1e-5 * pace {
                    break;
                }
            }
            pace
        }
    }
}
