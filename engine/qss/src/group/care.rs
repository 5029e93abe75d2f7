//! What is done off the common path: starting afresh, checking a series, and undefined rates.

use portato_core::{Curve, Signals, Slot};

use super::{Failure, Group, Quantized, SLACK, shifted};
use crate::quantizer::explicit;

/// Evaluations without a result, two ticks apart, after which a rate is taken to be undefined.
const MOST_LEAPS: u8 = 3;

impl<const N: usize> Group<N> {
    /// Takes up the states whose value or arguments the events at `time` have changed.
    pub(crate) fn restart(
        &mut self,
        disturbed: &[u32],
        states: usize,
        time: f64,
        signals: &mut Signals,
    ) -> Result<(), Failure> {
        let mut jumped = Vec::new();
        for &index in disturbed {
            let state = &mut self.states[index as usize];
            let curves = &self.operands.row(index)[..self.kernels[state.kernel as usize].rate.curves];
            for &relay in curves.iter().filter(|&&curve| curve as usize >= states) {
                let Curve { start, coefficients, .. } = signals.curves()[relay as usize];
                self.quantized[relay as usize] = Quantized { start, terms: explicit::<N>(&coefficients) };
            }
            let (x, q) = (signals.curves()[index as usize].at(time), &mut self.quantized[index as usize]);
            if (x - q.about::<N>(time)[0]).abs() >= state.quantum {
                *q = Quantized { start: time, terms: [x, 0.0, 0.0] };
                state.quantum = state.solver.quantum(x);
                jumped.push(index);
            }
            state.smooth_until = time;
        }
        // Each round gives the states that have jumped one more coefficient that is right.
        for known in 1..=N {
            for &index in &jumped {
                self.update::<false>(index, time, signals)?;
            }
            for &index in jumped.iter().filter(|_| known < N) {
                self.quantized[index as usize].terms[known] =
                    signals.curves()[index as usize].coefficients[known];
            }
        }
        for &index in &jumped {
            self.quantize(index, time, signals)?;
        }
        let mut touched =
            jumped.iter().flat_map(|&index| self.dependents.row(index)).copied().collect::<Vec<_>>();
        touched.sort_unstable();
        touched.dedup();
        disturbed.iter().chain(&touched).try_for_each(|&index| self.update::<true>(index, time, signals))
    }

    /// Finds for how much of `wait` the series `x` holds, by bounding the rate itself.
    ///
    /// The terms that a series has say nothing of those that it lacks: all of them may vanish at the
    /// point of expansion, and the state would then sleep. A state that is evaluated often is not
    /// checked, since it cannot go far wrong in between.
    #[cold]
    pub(super) fn check(
        &mut self,
        index: u32,
        time: f64,
        wait: f64,
        x: &[f64; Curve::TERMS],
        signals: &Signals,
    ) {
        let (state, operands) = (&mut self.states[index as usize], self.operands.row(index));
        let (rate, tick) = (&self.kernels[state.kernel as usize].rate, signals.resolution().length());
        let arg = |place: usize| match operands[place] {
            curve if place < rate.curves => self.quantized[curve as usize].about::<N>(time),
            clock if place < rate.curves + rate.clocks => [signals.clock_at(Slot(clock), time), 1.0, 0.0],
            slot => [signals.constants()[slot as usize], 0.0, 0.0],
        };
        let (allowed, left) = (SLACK * state.quantum, (self.end - time).max(tick));
        let slope = std::array::from_fn(|term| {
            x.get(term + 1).map_or(0.0, |coefficient| (term + 1) as f64 * coefficient)
        });
        let longest = (4.0 * wait).min(2.0 * left);
        state.trust = self.forcing.faithful_step(rate, arg, slope, longest, allowed).max(longest.min(tick));
        if rate.clocks == 0 {
            state.smooth_until = f64::INFINITY;
        } else if time >= state.smooth_until {
            let values: Vec<f64> = (0..operands.len()).map(|place| arg(place)[0]).collect();
            state.smooth_until =
                time + self.forcing.safe_step(rate, &values, 64.0 * state.trust, allowed).max(tick);
        }
    }

    /// The results of a kernel that has given one that is not finite.
    ///
    /// A quantized value can be outside a function's domain while the state is not, so the states
    /// themselves are tried. If they are outside too, an event may be due on the next tick, as when a
    /// tank runs dry: the state keeps its course until then.
    #[cold]
    pub(super) fn salvage(&mut self, index: u32, time: f64, signals: &Signals) -> Result<[f64; 5], Failure> {
        let state = &mut self.states[index as usize];
        let (kernel, mut results) = (&self.kernels[state.kernel as usize], [0.0; 5]);
        let own = |curve: usize| explicit::<N>(&signals.curves()[curve].about(time));
        Self::load(&mut self.args, self.operands.row(index), kernel, time, signals, own);
        kernel.exact().evaluate(&self.args, &mut results, None);
        state.smooth_until = time;
        if results[0].is_finite() {
            state.leaps = 0;
            return Ok(results.map(|result| if result.is_finite() { result } else { 0.0 }));
        }
        let curve = &signals.curves()[index as usize];
        state.leaps += u8::from(state.leaps == 0 || time - curve.start >= signals.resolution().length());
        if state.leaps > MOST_LEAPS || time == 0.0 {
            return Err(Failure::Undefined(index, results[0]));
        }
        Ok([shifted::<N>(curve, time)[1], 0.0, 0.0, 0.0, 0.0])
    }
}
