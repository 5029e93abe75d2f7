//! Tells when an explicit method's steps are bounded by stability rather than by accuracy.

use crate::system::System;

/// Steps between two looks. A look costs about as much as three steps.
const INTERVAL: u32 = 100;
/// Tsit45 is stable for steps up to about 3.5 over the largest eigenvalue. Accuracy alone asks for
/// well under 1.
const NEAR_THE_LIMIT: f64 = 2.0;
const ITERATIONS: i32 = 12;

#[derive(Debug, Default)]
pub(crate) struct Stiffness {
    steps: u32,
    /// The longest step since the last look.
    longest: f64,
    suspected: bool,
}

impl Stiffness {
    /// Counts a step. Returns whether it is time for a [`look`](Self::look).
    #[inline]
    pub(crate) fn count(&mut self, step: f64) -> bool {
        self.steps += 1;
        self.longest = self.longest.max(step);
        self.steps >= INTERVAL
    }

    /// Whether the system is stiff at `x` and `t`, as it also seemed at the look before.
    pub(crate) fn look(&mut self, system: &mut System, x: &[f64], t: f64) -> bool {
        let suspected = self.longest * spectral_radius(system, x, t) > NEAR_THE_LIMIT;
        std::mem::replace(self, Stiffness { suspected, ..Stiffness::default() }).suspected && suspected
    }
}

/// By power iteration. The mean growth over an even number of rounds also serves for an oscillator,
/// whose iterates never settle.
fn spectral_radius(system: &mut System, x: &[f64], t: f64) -> f64 {
    let mut jacobian = vec![0.0; system.pattern.len()];
    system.jacobian(x, t, &mut jacobian);
    let mut vector: Vec<f64> = (0..x.len()).map(|state| (1.0 + 2.4 * state as f64).sin()).collect();
    let (mut image, mut growth) = (vec![0.0; x.len()], 0.0);
    for round in -2..ITERATIONS {
        image.fill(0.0);
        for (&(row, column), entry) in system.pattern.iter().zip(&jacobian) {
            image[row] += entry * vector[column];
        }
        let norm = image.iter().fold(0.0, |norm: f64, part| norm.max(part.abs()));
        if norm == 0.0 {
            return 0.0;
        }
        vector.iter_mut().zip(&image).for_each(|(part, grown)| *part = grown / norm);
        // The first rounds mostly show how the start vector is scaled.
        growth += if round >= 0 { norm.ln() } else { 0.0 };
    }
    (growth / f64::from(ITERATIONS)).exp()
}
