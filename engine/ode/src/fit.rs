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

/// Writes the step to the curves of `members`, each a place in the state and the number of a curve.
pub(crate) fn fit(
    stepper: &mut dyn Stepper,
    step: Step,
    members: impl Iterator<Item = (usize, u32)> + Clone,
    curves: &mut [Curve],
) -> Result<(), DiffsolError> {
    let (to, _) = stepper.state();
    let length = to - step.from;
    let mut scales = [length.recip(); DEGREE];
    (1..DEGREE).for_each(|term| scales[term] = scales[term - 1] * scales[0]);
    // `terms` are those after the constant, in the part of the step that has passed.
    let curve = |start: f64, terms: [f64; DEGREE]| Curve {
        start: step.origin + step.from,
        end: step.origin + to,
        coefficients: std::array::from_fn(|at| if at == 0 { start } else { terms[at - 1] * scales[at - 1] }),
    };

    if let Some([first, middle, end, last]) = stepper.quartic(step.from + 0.5 * length)? {
        for (place, member) in members {
            let (start, slope) = (step.start[place], first[place] * length);
            // What the three higher terms add halfway, at the end, and to the slope there.
            let half = 16.0 * (middle[place] - start - 0.5 * slope);
            let (whole, turn) = (end[place] - start - slope, last[place] * length - slope);
            let square = half - 5.0 * whole + turn;
            let fourth = half - 8.0 * whole + 2.0 * turn;
            curves[member as usize] = curve(start, [slope, square, whole - square - fourth, fourth, 0.0]);
        }
        return Ok(());
    }

    let (nodes, inverse) = &*NODES;
    for (node, fraction) in nodes.iter().enumerate() {
        let values = if node + 1 == DEGREE {
            stepper.state().1
        } else {
            stepper.interpolate(step.from + fraction * length)?
        };
        for (place, member) in members.clone() {
            curves[member as usize].coefficients[node + 1] = values[place] - step.start[place];
        }
    }
    for (place, member) in members {
        let changes = &curves[member as usize].coefficients[1..];
        let term = |term| (0..DEGREE).fold(0.0, |sum, node| sum + inverse[(term, node)] * changes[node]);
        curves[member as usize] = curve(step.start[place], std::array::from_fn(term));
    }
    Ok(())
}
