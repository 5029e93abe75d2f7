//! The states of one order, and how they step.

mod build;
mod care;

use portato_continuous::{Forcing, Solver};
use portato_core::{Curve, Heap, Rows, Signals, Slot};

use crate::headway::Headway;
use crate::kernel::Kernel;
use crate::{band, quantizer};

/// The part of a quantum that each of the terms beyond the method's order may come to.
const SLACK: f64 = 0.25;
/// A state beyond this has run away.
const HUGE: f64 = 1e140;

/// Why a state cannot go on.
pub(crate) enum Failure {
    Undefined(u32, f64),
    Unbounded(u32),
}

/// The polynomial that derivatives read, in the time since `start`.
#[derive(Clone, Copy, Debug, Default)]
struct Quantized {
    start: f64,
    terms: [f64; 3],
}

impl Quantized {
    #[inline]
    fn about<const N: usize>(&self, time: f64) -> [f64; 3] {
        let ([q0, q1, q2], since) = (self.terms, time - self.start);
        match N {
            1 => [q0, 0.0, 0.0],
            2 => [q0 + q1 * since, q1, 0.0],
            _ => [q0 + (q1 + q2 * since) * since, q1 + 2.0 * q2 * since, q2],
        }
    }
}

/// What a state has besides `x`, which is its curve, and `q`.
#[derive(Clone, Copy, Debug, Default)]
struct State {
    /// It is 0 until the state has first been quantized.
    quantum: f64,
    /// The slope of its rate by itself.
    diagonal: f64,
    /// For how long after an evaluation its series is relied on unchecked.
    trust: f64,
    /// Up to when its rate is known to hide no feature in time.
    smooth_until: f64,
    solver: Solver,
    kernel: u32,
    implicit: bool,
    watched: bool,
    /// Whether what it is next due for is a check of its series, and not a step.
    checking: bool,
    /// Evaluations in a row that have had no result.
    leaps: u8,
}

/// All states of order `N`. Tables are indexed by curve.
#[derive(Debug, Default)]
pub(crate) struct Group<const N: usize> {
    states: Vec<State>,
    quantized: Vec<Quantized>,
    kernels: Vec<Kernel>,
    /// What each rate reads: the numbers of its curves, then the slots of its clocks and constants.
    operands: Rows<u32>,
    /// The other states whose rates read each state.
    dependents: Rows<u32>,
    next: Heap<f64>,
    /// The watched curves that have changed since the list was last emptied.
    pub(crate) moved: Vec<u32>,
    pub(crate) headway: Headway,
    args: Vec<f64>,
    forcing: Forcing,
    /// When the run ends.
    end: f64,
}

/// The coefficients of a state's curve, which has degree `N + 1`, in the time since `time`.
#[inline]
fn shifted<const N: usize>(curve: &Curve, time: f64) -> [f64; Curve::TERMS] {
    let (mut terms, since) = (curve.coefficients, time - curve.start);
    for done in 0..=N {
        for term in (done..=N).rev() {
            terms[term] += terms[term + 1] * since;
        }
    }
    terms
}

impl<const N: usize> Group<N> {
    /// The state that is next due, and when.
    #[inline]
    pub(crate) fn peek(&self) -> Option<(f64, u32)> {
        self.next.peek()
    }

    /// Steps the state that is due at `time`.
    #[inline]
    pub(crate) fn step(&mut self, index: u32, time: f64, signals: &mut Signals) -> Result<(), Failure> {
        let state = &self.states[index as usize];
        if state.checking {
            return self.update::<true>(index, time, signals);
        }
        self.headway.count(
            index,
            !state.implicit && state.diagonal * (self.quantized[index as usize].start - time) > 0.3,
        );
        self.quantize(index, time, signals)?;
        self.update::<false>(index, time, signals)?;
        for at in 0..self.dependents.row(index).len() {
            self.update::<false>(self.dependents.row(index)[at], time, signals)?;
        }
        Ok(())
    }

    #[inline]
    fn quantize(&mut self, index: u32, time: f64, signals: &Signals) -> Result<(), Failure> {
        let (state, quantized) = (&mut self.states[index as usize], &mut self.quantized[index as usize]);
        let x = shifted::<N>(&signals.curves()[index as usize], time);
        if x[0].abs() < HUGE {
            // A quantum near the spacing of the numbers could not be resolved.
            state.quantum = state.solver.quantum(x[0]).max(16.0 * f64::EPSILON * x[0].abs());
        } else {
            return Err(Failure::Unbounded(index));
        }
        let terms = match state.implicit {
            true => quantizer::implicit::<N>(&x, quantized.about::<N>(time), state.diagonal, state.quantum),
            false => quantizer::explicit::<N>(&x),
        };
        *quantized = Quantized { start: time, terms };
        Ok(())
    }

    /// Loads the arguments of a state's kernel. `curve` gives the coefficients to use for a curve.
    #[inline]
    fn load(
        args: &mut [f64],
        operands: &[u32],
        kernel: &Kernel,
        time: f64,
        signals: &Signals,
        curve: impl Fn(usize) -> [f64; 3],
    ) {
        let (curves, rest) = operands.split_at(kernel.rate.curves);
        let (polynomials, values) = args.split_at_mut(N * curves.len());
        for (terms, &read) in polynomials.chunks_exact_mut(N).zip(curves) {
            terms.copy_from_slice(&curve(read as usize)[..N]);
        }
        for (value, &slot) in values.iter_mut().zip(rest) {
            *value = signals.constants()[slot as usize];
        }
        for (value, &slot) in values.iter_mut().zip(rest).take(kernel.rate.clocks) {
            *value = signals.clock_at(Slot(slot), time);
        }
    }

    /// Evaluates a state's rate afresh, puts it on the new curve and schedules it. With `CHECK`, it
    /// makes sure of the series instead of trusting it.
    #[inline]
    fn update<const CHECK: bool>(
        &mut self,
        index: u32,
        time: f64,
        signals: &mut Signals,
    ) -> Result<(), Failure> {
        let kernel = &self.kernels[self.states[index as usize].kernel as usize];
        Self::load(&mut self.args, self.operands.row(index), kernel, time, signals, |curve| {
            self.quantized[curve].about::<N>(time)
        });
        let (mut results, complete) = ([0.0; 5], kernel.complete);
        kernel.smooth.evaluate(&self.args, &mut results, None);
        let sound = results[1..N + 2].iter().fold(results[0], |sum, result| sum + result).is_finite();
        if !sound {
            results = self.salvage(index, time, signals)?;
        }

        let curve = &mut signals.curves_mut()[index as usize];
        let (value, elapsed) = (shifted::<N>(curve, time)[0], time - curve.start);
        let x: [f64; Curve::TERMS] = std::array::from_fn(|term| {
            if term == 0 {
                value
            } else if term <= N + 1 {
                results[term - 1]
            } else {
                0.0
            }
        });
        let (state, q) = (&mut self.states[index as usize], self.quantized[index as usize].about::<N>(time));
        state.diagonal = results[N + 1];
        let gap = std::array::from_fn(|term| {
            if term < N {
                x[term] - q[term]
            } else if term == N {
                x[N]
            } else {
                0.0
            }
        });
        let mut wait = band::exit::<N>(gap, state.quantum);
        let mut checking = false;
        if !complete || x[N + 1] != 0.0 {
            let (beyond, allowed) = (x[N + 1].abs(), SLACK * state.quantum);
            if (0..N).fold(beyond * wait, |term, _| term * wait) > allowed {
                wait = (allowed / beyond).powf(1.0 / (N + 1) as f64);
            }
        }
        if !complete {
            if CHECK || time >= state.smooth_until {
                self.check(index, time, wait, &x, signals);
            } else {
                state.trust = (4.0 * elapsed).max(0.5 * state.trust);
            }
            let state = &self.states[index as usize];
            let trusted = state.trust.min(state.smooth_until - time);
            (checking, wait) = (trusted < wait, wait.min(trusted));
        }
        let state = &mut self.states[index as usize];
        if sound {
            state.leaps = 0;
        } else if state.leaps > 0 {
            wait = 2.0 * signals.resolution().length();
        }
        state.checking = checking;

        let mut end = time + wait;
        if end <= time {
            end = time.next_up();
            // At a pole in time, the state would otherwise be carried across in leaps.
            if self.kernels[state.kernel as usize].rate.clocks > 0
                && x[1].abs() * (end - time) > state.quantum
            {
                return Err(Failure::Unbounded(index));
            }
        }
        signals.curves_mut()[index as usize] = Curve { start: time, end, coefficients: x };
        self.next.set(index, end);
        if state.watched {
            self.moved.push(index);
        }
        Ok(())
    }
}
