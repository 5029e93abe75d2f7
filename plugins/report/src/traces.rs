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

/// Samples after which no signal is left resting, so that their times need not be kept.
const LONGEST_REST: usize = 4096;

#[derive(Debug)]
pub(crate) struct Traces {
    thinners: Vec<Thinner>,
    times: Vec<f64>,
    /// The rows of the batch, end to end.
    rows: Vec<f64>,
    /// How many rows of the batch each thinner has had already, ahead of a change.
    taken: Vec<usize>,
    /// Which signals have not moved yet. Their thinners have had nothing, since in a large model most
    /// signals may never move.
    resting: Vec<bool>,
    /// The first row, and the bits in which each signal has differed from it since.
    first: Vec<f64>,
    strayed: Vec<u64>,
    /// The times of the earlier batches, for as long as a signal may rest.
    history: Vec<f64>,
}

impl Traces {
    pub(crate) fn new(signals: &[Signal]) -> Self {
        let limit = (POINTS / signals.len().max(1)).min(POINTS_PER_SIGNAL);
        Self {
            thinners: signals.iter().map(|signal| Thinner::new(signal, limit)).collect(),
            times: Vec::new(),
            rows: Vec::new(),
            taken: vec![0; signals.len()],
            resting: vec![false; signals.len()],
            first: Vec::new(),
            strayed: vec![0; signals.len()],
            history: Vec::new(),
        }
    }

    /// `row` must have a value for each signal.
    pub(crate) fn sample(&mut self, time: f64, row: &[f64]) {
        if self.history.is_empty() && self.times.is_empty() {
            self.resting = self.thinners.iter().map(|thinner| thinner.points().is_empty()).collect();
            self.first = row.to_vec();
        }
        for (strayed, (value, first)) in self.strayed.iter_mut().zip(row.iter().zip(&self.first)) {
            *strayed |= value.to_bits() ^ first.to_bits();
        }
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
        if std::mem::take(&mut self.resting[signal]) {
            thinner.make_room();
            self.history.iter().for_each(|&time| thinner.push(time, self.first[signal]));
        }
        for row in self.taken[signal]..self.times.len() {
            thinner.push(self.times[row], self.rows[row * width + signal]);
        }
        self.taken[signal] = self.times.len();
        thinner
    }

    pub(crate) fn finish(mut self) -> Vec<Thinner> {
        self.flush();
        for ((thinner, &value), &rests) in self.thinners.iter_mut().zip(&self.first).zip(&self.resting) {
            if let (true, Some(first), Some(last)) = (rests, self.history.first(), self.history.last()) {
                thinner.push(*first, value);
                thinner.push(*last, value);
            }
        }
        self.thinners.iter_mut().for_each(Thinner::shorten_if_flat);
        self.thinners
    }

    fn flush(&mut self) {
        let may_rest = self.history.len() < LONGEST_REST;
        for signal in 0..self.thinners.len() {
            if !(may_rest && self.resting[signal] && self.strayed[signal] == 0) {
                self.caught_up(signal);
            }
        }
        self.history.extend(self.times.iter().filter(|_| may_rest));
        self.times.clear();
        self.rows.clear();
        self.taken.fill(0);
    }
}
