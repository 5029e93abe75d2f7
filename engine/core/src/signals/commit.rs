//! Applies the writes of a microstep all at once, and tells whoever depends on them.

use std::cmp::Reverse;
use std::sync::Arc;

use super::{Curve, Extent, Reader, Rule, Signals, Slot, Source};
use crate::id::ModelId;
use crate::time::Tick;

/// Whether a solver wants to hear of a slot's changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Journaling {
    Off,
    On,
    /// It is in the journal already.
    Noted,
}

/// A running sum that keeps its rounding errors, so that it does not drift as its terms change.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Total {
    sum: f64,
    lost: f64,
}

impl Total {
    pub(super) fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        let taken = sum - self.sum;
        self.lost += (self.sum - (sum - taken)) + (term - taken);
        self.sum = sum;
    }
}

#[doc(hidden)]
impl Signals {
    /// Gives a leaf a new value, once the microstep ends.
    #[inline]
    pub fn write(&mut self, slot: Slot, value: f64) {
        self.pending.push((slot, value));
    }

    pub(crate) fn pending(&self) -> &[(Slot, f64)] {
        &self.pending
    }

    #[cold]
    pub(crate) fn note_cause(&mut self, cause: &Arc<str>) {
        self.causes.iter_mut().for_each(|causes| causes.push((self.pending.len(), cause.clone())));
    }

    #[inline]
    pub(crate) fn has_writes(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Has every change that an event makes to `slot` noted in the journal.
    pub fn keep_journal_of(&mut self, slot: Slot) {
        self.expose(slot);
        if self.journaling[slot.index()] == Journaling::Off {
            self.journaling[slot.index()] = Journaling::On;
        }
    }

    #[inline]
    pub(crate) fn has_journal(&self) -> bool {
        !self.journal.is_empty()
    }

    /// Moves the slots that have changed since the last call into `changed`.
    pub fn take_journal(&mut self, changed: &mut Vec<Slot>) {
        for slot in self.journal.drain(..) {
            self.journaling[slot.index()] = Journaling::On;
            changed.push(slot);
        }
    }

    /// The first slot that is computed from constants and is not a number, beyond `from`.
    pub(crate) fn first_nan(&self, from: Extent) -> Option<Slot> {
        let derived = self.formulas[from.formulas..].iter().filter(|formula| !self.varies(formula.slot));
        derived
            .filter(|formula| self.values[formula.slot.index()].is_nan())
            .min_by_key(|f| f.rank)
            .map(|f| f.slot)
    }

    /// Applies the pending writes, and calls `poke` for each model that listens to what they change.
    /// Fails with the first computed slot that they make NaN.
    #[inline(always)]
    pub(crate) fn commit(&mut self, now: Tick, poke: impl FnMut(ModelId)) -> Result<(), Slot> {
        if self.feed.is_some() { self.commit_watched(now, poke) } else { self.apply(now, poke) }
    }

    #[inline(always)]
    pub(super) fn apply(&mut self, now: Tick, mut poke: impl FnMut(ModelId)) -> Result<(), Slot> {
        self.version += 1;
        for at in 0..self.pending.len() {
            let (slot, value) = self.pending[at];
            match self.sources[slot.index()] {
                Source::Held => self.change(slot, value, &mut poke),
                _ => self.restart(slot, value, now, &mut poke),
            }
        }
        self.pending.clear();
        if self.queue.is_empty() { Ok(()) } else { self.propagate(now, poke) }
    }

    /// Writes to a slot that moves.
    #[inline(never)]
    fn restart(&mut self, slot: Slot, value: f64, now: Tick, poke: &mut impl FnMut(ModelId)) {
        match self.sources[slot.index()] {
            Source::Curve(curve) => {
                self.curves[curve as usize] = Curve::point(self.resolution.seconds(now), value)
            }
            Source::Clock(clock) => self.origins[clock as usize] = now,
            _ => return,
        }
        self.announce(slot, [0.0; 2], poke);
    }

    /// Brings the formulas that read what has changed up to date, each after the ones that it reads.
    #[inline(never)]
    fn propagate(&mut self, now: Tick, mut poke: impl FnMut(ModelId)) -> Result<(), Slot> {
        let mut outcome = Ok(());
        while let Some(Reverse((_, index))) = self.queue.pop() {
            let formula = &mut self.formulas[index as usize];
            formula.queued = false;
            let slot = formula.slot;
            let value = match (&formula.rule, self.sources[slot.index()]) {
                (_, Source::Varying(_)) => {
                    self.announce(slot, [0.0; 2], &mut poke);
                    continue;
                }
                (Rule::Sum { total, .. }, _) if (total.sum + total.lost).is_finite() => {
                    total.sum + total.lost
                }
                (Rule::Sum { .. }, _) => {
                    self.retotal(index);
                    self.compute(index, now)
                }
                (Rule::Program { .. }, _) => self.compute(index, now),
            };
            if value.is_nan() {
                outcome = outcome.and(Err(slot));
            }
            self.change(slot, value, &mut poke);
        }
        outcome
    }

    #[inline(always)]
    fn change(&mut self, slot: Slot, value: f64, poke: &mut impl FnMut(ModelId)) {
        let before = std::mem::replace(&mut self.values[slot.index()], value);
        if before.to_bits() != value.to_bits() {
            self.announce(slot, [-before, value], poke);
        }
    }

    /// Tells the readers of `slot` that it has changed. Sums add the two `terms`.
    #[inline(always)]
    fn announce(&mut self, slot: Slot, terms: [f64; 2], poke: &mut impl FnMut(ModelId)) {
        if self.journaling[slot.index()] == Journaling::On {
            self.journaling[slot.index()] = Journaling::Noted;
            self.journal.push(slot);
        }
        if !self.readers.row(slot.0).is_empty() {
            self.tell_readers(slot, terms, poke);
        }
    }

    #[inline(never)]
    fn tell_readers(&mut self, slot: Slot, terms: [f64; 2], poke: &mut impl FnMut(ModelId)) {
        for &reader in self.readers.row(slot.0) {
            match reader {
                Reader::Model(model) => poke(model),
                Reader::Formula(index) => {
                    let formula = &mut self.formulas[index as usize];
                    if let Rule::Sum { total, .. } = &mut formula.rule {
                        terms.into_iter().for_each(|term| total.add(term));
                    }
                    if !std::mem::replace(&mut formula.queued, true) {
                        self.queue.push(Reverse((formula.rank, index)));
                    }
                }
            }
        }
    }
}
