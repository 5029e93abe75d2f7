//! What is done off the common path: starting afresh, checking a series, and undefined rates.

use portato_core::{Curve, Signals, Slot};

use super::{Dependents, Failure, Group, Quantized, SLACK, evaluate, is_sound, shifted};
use crate::kernel::Results;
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
        dependents: &Dependents,
        signals: &mut Signals,
    ) -> Result<(), Failure> {
        let (mut jumped, mut touched) = (std::mem::take(&mut self.jumped), std::mem::take(&mut self.touched));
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
                self.reload(index, signals);
                self.update_with_care(index, time, signals, false)?;
            }
            for &index in jumped.iter().filter(|_| known < N) {
                self.quantized[index as usize].terms[known] =
                    signals.curves()[index as usize].coefficients[known];
            }
        }
        for &index in &jumped {
            self.quantize(index, time, signals)?;
        }
        touched.extend(jumped.drain(..).flat_map(|index| dependents.row(index)).map(|&(index, _)| index));
        touched.extend(disturbed);
        touched.sort();
        touched.dedup();
        for index in touched.drain(..) {
            self.reload(index, signals);
            self.update_with_care(index, time, signals, true)?;
        }
        (self.jumped, self.touched) = (jumped, touched);
        Ok(())
    }

    /// Writes down all the arguments of a state's kernel.
    fn reload(&mut self, index: u32, signals: &Signals) {
        let state = &self.states[index as usize];
        let (rate, args) =
            (&self.kernels[state.kernel as usize].rate, &mut self.args[state.args as usize + 1..]);
        let (curves, rest) = self.operands.row(index).split_at(rate.curves);
        for (at, &curve) in curves.iter().enumerate() {
            self.quantized[curve as usize].store::<N>(args, (N + 1) * at);
        }
        for (arg, &slot) in args[(N + 1) * curves.len()..].iter_mut().zip(rest) {
            *arg = signals.clock_at(Slot(slot), 0.0);
        }
    }

    /// [`update`](Self::update), with all its rare cases. With `check`, it makes sure of the series
    /// instead of trusting it.
    #[inline(never)]
    pub(super) fn update_with_care(
        &mut self,
        index: u32,
        time: f64,
        signals: &mut Signals,
        check: bool,
    ) -> Result<(), Failure> {
        let (at, state) = (index as usize, &self.states[index as usize]);
        let kernel = &self.kernels[state.kernel as usize];
        let mut results = Results::default();
        evaluate(kernel, &mut self.args[state.args as usize..], time, &mut results);
        let (sound, complete) = (is_sound::<N>(&results), kernel.complete);
        if !sound {
            results = self.salvage(index, time, signals)?;
        }
        let (state, curve) = (&mut self.states[at], &signals.curves()[at]);
        let (x, mut wait) = state.expand::<N>(curve, &self.quantized[at], &results, time);
        if !complete {
            if check || time >= state.smooth_until {
                self.check(index, time, wait, &x, signals);
            } else {
                state.trust_for(time - curve.start);
            }
            wait = self.states[at].trusted(wait, time);
        }
        let state = &mut self.states[at];
        if sound {
            state.leaps = 0;
        } else if state.leaps > 0 {
            wait = 2.0 * signals.resolution().length();
        }
        let curve = Curve { start: time, end: time + wait, coefficients: x };
        if curve.end <= time {
            return self.schedule_at_once(index, curve, signals);
        }
        self.schedule(index, curve, signals);
        Ok(())
    }

    /// Puts a state on a series that lasts for less than the spacing of the numbers at its start.
    #[cold]
    pub(super) fn schedule_at_once(
        &mut self,
        index: u32,
        Curve { start: time, coefficients: x, .. }: Curve,
        signals: &mut Signals,
    ) -> Result<(), Failure> {
        let (state, end) = (&self.states[index as usize], time.next_up());
        // At a pole in time, the state would otherwise be carried across in leaps.
        if self.kernels[state.kernel as usize].rate.clocks > 0 && x[1].abs() * (end - time) > state.quantum {
            return Err(Failure::Unbounded(index));
        }
        self.schedule(index, Curve { start: time, end, coefficients: x }, signals);
        Ok(())
    }

    #[inline]
    fn schedule(&mut self, index: u32, curve: Curve, signals: &mut Signals) {
        signals.curves_mut()[index as usize] = curve;
        self.next.set(index, curve.end);
        if self.states[index as usize].watched {
            self.moved.push(index);
        }
    }

    /// Finds for how much of `wait` the series `x` holds, by bounding the rate itself.
    ///
    /// The terms that a series has say nothing of those that it lacks: all of them may vanish at the
    /// point of expansion, and the state would then sleep. A state that is evaluated often is not
    /// checked, since it cannot go far wrong in between.
    #[cold]
    fn check(&mut self, index: u32, time: f64, wait: f64, x: &[f64; Curve::TERMS], signals: &Signals) {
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
    fn salvage(&mut self, index: u32, time: f64, signals: &Signals) -> Result<Results, Failure> {
        let state = &mut self.states[index as usize];
        let (kernel, mut results) = (&self.kernels[state.kernel as usize], Results::default());
        let (curves, rest) = self.operands.row(index).split_at(kernel.rate.curves);
        let own =
            curves.iter().flat_map(|&curve| signals.curves()[curve as usize].about(time).into_iter().take(N));
        let args: Vec<f64> = own.chain(rest.iter().map(|&slot| signals.clock_at(Slot(slot), time))).collect();
        kernel.exact().evaluate(&args, &mut results, None);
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
        Ok([shifted::<N>(curve, time)[1], 0.0, 0.0, 0.0, 0.0, 0.0])
    }
}
