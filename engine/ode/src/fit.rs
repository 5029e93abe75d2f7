//! Reads the dense output of a step off a solver, as one polynomial for each state.

use std::f64::consts::PI;
use std::sync::LazyLock;

use diffsol::DiffsolError;
use nalgebra::SMatrix;
use portato_core::Curve;

use crate::stepper::Stepper;

const DEGREE: usize = Curve::TERMS - 1;

/// Chebyshev-Lobatto points of a step after its start, and the matrix that takes the changes of a
/// polynomial up to them to its coefficients. No solver's dense output has a higher degree.
static NODES: LazyLock<([f64; DEGREE], SMatrix<f64, DEGREE, DEGREE>)> = LazyLock::new(|| {
    let nodes: [f64; DEGREE] =
        std::array::from_fn(|node| 0.5 - 0.5 * (PI * (node + 1) as f64 / DEGREE as f64).cos());
    let powers = SMatrix::<f64, DEGREE, DEGREE>::from_fn(|node, term| nodes[node].powi(term as i32 + 1));
    (nodes, powers.try_inverse().expect("distinct nodes give a regular Vandermonde matrix"))
});

/// The last step of a solver, in its own time, which began at `origin`.
pub(crate) struct Step<'a> {
    pub(crate) origin: f64,
    pub(crate) from: f64,
    /// The state at its start. Fitting through it keeps a trajectory continuous from step to step.
    pub(crate) start: &'a [f64],
}

/// Writes the step to the curves numbered `members`.
pub(crate) fn fit(
    stepper: &mut dyn Stepper,
    step: Step,
    members: &[u32],
    curves: &mut [Curve],
) -> Result<(), DiffsolError> {
    let (nodes, inverse) = &*NODES;
    let (to, _) = stepper.state();
    let length = to - step.from;
    for (node, fraction) in nodes.iter().enumerate() {
        let values = if node + 1 == DEGREE {
            stepper.state().1
        } else {
            stepper.interpolate(step.from + fraction * length)?
        };
        for ((&member, value), start) in members.iter().zip(values).zip(step.start) {
            curves[member as usize].coefficients[node + 1] = value - start;
        }
    }
    let scales: [f64; DEGREE] = std::array::from_fn(|term| length.recip().powi(term as i32 + 1));
    for (&member, &start) in members.iter().zip(step.start) {
        let curve = &mut curves[member as usize];
        let terms = inverse * SMatrix::<f64, DEGREE, 1>::from_column_slice(&curve.coefficients[1..]);
        let coefficients =
            std::array::from_fn(|term| if term == 0 { start } else { terms[term - 1] * scales[term - 1] });
        *curve = Curve { start: step.origin + step.from, end: step.origin + to, coefficients };
    }
    Ok(())
}
