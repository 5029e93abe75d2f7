//! Hands sample rows to each signal's thinner, a batch of rows at a time.
//!
//! With a thousand signals, passing on each row at once touches a thousand pages of memory for one
//! value each. A batch makes that one visit for many values.

use crate::Signal;
use crate::thinner::Thinner;

/// Shared among the signals. A thousand signals of a thousand samples fit without thinning.
const POINTS: usize = 1_024_000;

/// Enough to zoom in some way on a wide screen, and few enough to redraw at once.
const POINTS_PER_SIGNAL: usize = 32_768;

const BATCH_ROWS: usize = 32;

#[derive(Debug)]
pub(crate) struct Traces {
    thinners: Vec<Thinner>,
    times: Vec<f64>,
    /// The rows of the batch, end to end.
    rows: Vec<f64>,
    /// How many rows of the batch each thinner has had already, ahead of a change.
    taken: Vec<usize>,
}

impl Traces {
    pub(crate) fn new(signals: &[Signal]) -> Self {
        let limit = (POINTS / signals.len().max(1)).min(POINTS_PER_SIGNAL);
        Self {
            thinners: signals.iter().map(|signal| Thinner::new(signal, limit)).collect(),
            times: Vec::new(),
            rows: Vec::new(),
            taken: vec![0; signals.len()],
        }
    }

    /// `row` must have a value for each signal.
    pub(crate) fn sample(&mut self, time: f64, row: &[f64]) {
        self.times.push(time);
        self.rows.extend_from_slice(row);
        if self.times.len() == BATCH_ROWS {
            self.flush();
        }
    }

    /// The thinner of one signal, with every sample so far in it.
    pub(crate) fn caught_up(&mut self, signal: usize) -> &mut Thinner {
        let width = self.thinners.len();
        let thinner = &mut self.thinners[signal];
        for row in self.taken[signal]..self.times.len() {
            thinner.push(self.times[row], self.rows[row * width + signal]);
        }
        self.taken[signal] = self.times.len();
        thinner
    }

    pub(crate) fn finish(mut self) -> Vec<Thinner> {
        self.flush();
        self.thinners.iter_mut().for_each(Thinner::shorten_if_flat);
        self.thinners
    }

    fn flush(&mut self) {
        for signal in 0..self.thinners.len() {
            self.caught_up(signal);
        }
        self.times.clear();
        self.rows.clear();
        self.taken.fill(0);
    }
}
