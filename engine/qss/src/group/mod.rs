//! The states of one order, and how they step.

mod build;
mod care;

use portato_continuous::{Forcing, Solver, Watches};
use portato_core::{Curve, Rows, Signals};
use prefetch_index::prefetch_index;

use crate::headway::Headway;
use crate::kernel::{Kernel, Results};
use crate::queue::Queue;
use crate::{band, quantizer};

/// The part of a quantum that each of the terms beyond the method's order may come to.
const SLACK: f64 = 0.25;
/// A state beyond this has run away.
const HUGE: f64 = 1e140;
/// So many states stay in the cache.
const CACHED: usize = 4096;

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

    /// Writes it where a kernel reads it.
    #[inline]
    fn store<const N: usize>(&self, args: &mut [f64], place: usize) {
        let args = &mut args[place..place + N + 1];
        args[0] = self.start;
        args[1..].copy_from_slice(&self.terms[..N]);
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
    /// Where the arguments of its kernel start, and where its own `q` is among them, or else 0.
    args: u32,
    own: u32,
    implicit: bool,
    watched: bool,
    /// Whether what it is next due for is a check of its series, and not a step.
    checking: bool,
    /// Evaluations in a row that have had no result.
    leaps: u8,
}

/// For each state, the others whose rates read it, each with the place among the arguments where it does.
pub(crate) type Dependents = Rows<(u32, u32)>;

/// All states of order `N`. Tables are indexed by curve.
#[derive(Debug, Default)]
pub(crate) struct Group<const N: usize> {
    states: Vec<State>,
    quantized: Vec<Quantized>,
    kernels: Vec<Kernel>,
    /// What each rate reads: the numbers of its curves, then the slots of its clocks and constants.
    operands: Rows<u32>,
    pub(crate) next: Queue,
    /// The watched curves that have changed since the list was last emptied.
    pub(crate) moved: Vec<u32>,
    pub(crate) headway: Headway,
    /// The arguments of every state's kernel, and room for the results of one.
    args: Vec<f64>,
    results: Results,
    /// The states that have jumped in an instant, and those that read them.
    jumped: Vec<u32>,
    touched: Vec<u32>,
    forcing: Forcing,
    /// When the run ends.
    end: f64,
}

/// The coefficients of a state's curve, which has degree `N + 1`, in the time since `time`.
#[inline]
fn shifted<const N: usize>(curve: &Curve, time: f64) -> [f64; Curve::TERMS] {
    let (mut terms, since) = (curve.coefficients, time - curve.start);
    // Inclusive ranges would keep these loops from being unrolled.
    for done in 0..N + 1 {
        for term in (done..N + 1).rev() {
            terms[term] += terms[term + 1] * since;
        }
    }
    terms
}

impl<const N: usize> Group<N> {
    /// Steps the state that is due at `time`.
    #[inline(always)]
    pub(crate) fn step(
        &mut self,
        index: u32,
        time: f64,
        dependents: &Dependents,
        signals: &mut Signals,
    ) -> Result<(), Failure> {
        let state = &self.states[index as usize];
        if state.checking {
            return self.update_with_care(index, time, signals, true);
        }
        let own = state.own as usize;
        self.headway.count(
            index,
            !state.implicit && state.diagonal * (self.quantized[index as usize].start - time) > 0.3,
        );
        let quantized = self.quantize(index, time, signals)?;
        if own > 0 {
            quantized.store::<N>(&mut self.args, own);
        }
        // One loop for the state and its dependents, so that there is one copy of the update in it.
        let (mut next, mut rest) = (index, dependents.row(index).iter());
        loop {
            self.update(next, time, signals)?;
            let Some(&(dependent, place)) = rest.next() else { return Ok(()) };
            quantized.store::<N>(&mut self.args, place as usize);
            next = dependent;
        }
    }

    /// Starts to fetch what the next two steps will need. In a large population they lie far apart.
    #[inline(never)]
    pub(crate) fn prefetch(&self, watches: &Watches, signals: &Signals) {
        let Some([next, later]) = self.next.upcoming().filter(|_| self.states.len() > CACHED) else { return };
        let args = self.states[next as usize].args as usize;
        [args, args + 7].into_iter().for_each(|place| prefetch_index(&self.args, place));
        [later, later + 1].into_iter().for_each(|index| prefetch_index(&self.states, index as usize));
        prefetch_index(&self.quantized, later as usize);
        prefetch_index(signals.curves(), later as usize);
        watches.prefetch(later, signals);
    }

    #[inline(always)]
    fn quantize(&mut self, index: u32, time: f64, signals: &Signals) -> Result<Quantized, Failure> {
        let (state, quantized) = (&mut self.states[index as usize], &mut self.quantized[index as usize]);
        let x = shifted::<N>(&signals.curves()[index as usize], time);
        if x[0].abs() < HUGE {
            // A quantum near the spacing of the numbers could not be resolved.
            state.quantum = larger(state.solver.quantum(x[0]), 16.0 * f64::EPSILON * x[0].abs());
        } else {
            return Err(Failure::Unbounded(index));
        }
        let terms = match state.implicit {
            true => quantizer::implicit::<N>(&x, quantized.about::<N>(time), state.diagonal, state.quantum),
            false => quantizer::explicit::<N>(&x),
        };
        *quantized = Quantized { start: time, terms };
        Ok(*quantized)
    }

    /// Evaluates a state's rate afresh, puts it on the new curve and schedules it.
    #[inline(always)]
    fn update(&mut self, index: u32, time: f64, signals: &mut Signals) -> Result<(), Failure> {
        let state = &mut self.states[index as usize];
        let kernel = &self.kernels[state.kernel as usize];
        let results = &mut self.results;
        evaluate(kernel, &mut self.args[state.args as usize..], time, results);
        if !is_sound::<N>(results) || !(kernel.complete || time < state.smooth_until) {
            return self.update_with_care(index, time, signals, false);
        }
        let curve = &mut signals.curves_mut()[index as usize];
        let (x, mut wait) = state.expand::<N>(curve, &self.quantized[index as usize], results, time);
        if !kernel.complete {
            state.trust_for(time - curve.start);
            wait = state.trusted(wait, time);
        }
        state.leaps = 0;
        *curve = Curve { start: time, end: time + wait, coefficients: x };
        if time + wait <= time {
            return self.schedule_at_once(index, *curve, signals);
        }
        if state.watched {
            self.moved.push(index);
        }
        self.next.set(index, time + wait);
        Ok(())
    }
}

#[inline(always)]
fn evaluate(kernel: &Kernel, args: &mut [f64], time: f64, results: &mut Results) {
    args[0] = time;
    kernel.smooth.evaluate(args, results, None);
}

#[inline(always)]
fn is_sound<const N: usize>(results: &Results) -> bool {
    // An infinity times zero is NaN too.
    !(results[1..N + 3].iter().fold(results[0], |sum, result| sum + result) * 0.0).is_nan()
}

/// Neither is NaN, which spares `max` its care.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl State {
    /// The series of the state from `time` on, given its kernel's `results`, and how long it lasts.
    #[inline(always)]
    fn expand<const N: usize>(
        &mut self,
        curve: &Curve,
        quantized: &Quantized,
        results: &Results,
        time: f64,
    ) -> ([f64; Curve::TERMS], f64) {
        let (mut x, mut gap, q) = ([0.0; Curve::TERMS], [0.0; 4], quantized.about::<N>(time));
        x[0] = shifted::<N>(curve, time)[0];
        x[1..N + 2].copy_from_slice(&results[..=N]);
        (0..N).for_each(|term| gap[term] = x[term] - q[term]);
        (gap[N], self.diagonal) = (x[N], results[N + 1]);
        let mut wait = band::exit::<N>(gap, self.quantum);
        let (beyond, allowed) = (x[N + 1].abs(), SLACK * self.quantum);
        if (0..N).fold(beyond * wait, |term, _| term * wait) > allowed {
            wait = root(allowed / beyond, N + 1);
        }
        let last = results[N + 2].abs();
        if (0..N + 1).fold(last * wait, |term, _| term * wait) > allowed {
            std::hint::cold_path();
            wait = root(allowed / last, N + 2);
        }
        (x, wait)
    }

    /// Notes that the last series has served for `elapsed`.
    #[inline(always)]
    fn trust_for(&mut self, elapsed: f64) {
        self.trust = larger(4.0 * elapsed, 0.5 * self.trust);
    }

    /// `wait`, or less if a series that neglects terms must be checked sooner.
    #[inline(always)]
    fn trusted(&mut self, wait: f64, time: f64) -> f64 {
        let smooth = self.smooth_until - time;
        let trusted = if smooth < self.trust { smooth } else { self.trust };
        self.checking = trusted < wait;
        if self.checking { trusted } else { wait }
    }
}

#[inline(always)]
fn root(number: f64, order: usize) -> f64 {
    match order {
        2 => number.sqrt(),
        // A third of the exponent is within 4%, and two of Newton's steps leave a millionth.
        3 => (0..2).fold(f64::from_bits(number.to_bits() / 3 + 0x2a9f_7893_782d_a1ce), |guess, _| {
            (guess + guess + number / (guess * guess)) * (1.0 / 3.0)
        }),
        4 => number.sqrt().sqrt(),
        _ => number.powf(1.0 / order as f64),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_cube_root_is_right_to_two_millionths() {
        for number in (-3000..3000).map(|tenths| 10f64.powf(f64::from(tenths) / 10.0)) {
            assert!((super::root(number, 3) / number.cbrt() - 1.0).abs() < 2e-6, "{number}");
        }
    }
}
