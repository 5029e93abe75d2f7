//! Frames that concern only their own model, which can therefore change them in the middle of a microstep.

use super::{Signals, Slot};

impl Signals {
    /// Notes for good that `slot` is more than a value that its model holds: it moves, is computed, or is
    /// read or watched by another.
    pub(super) fn expose(&mut self, slot: Slot) {
        self.exposed[slot.index()] = true;
    }

    /// Whether nobody could tell if `length` slots from `first` on were written at once.
    #[inline]
    pub(crate) fn is_secluded(&self, first: Slot, length: usize) -> bool {
        self.causes.is_none() && self.exposed[first.index()..][..length].iter().all(|&exposed| !exposed)
    }

    #[inline]
    pub(crate) fn values_from(&mut self, first: Slot) -> &mut [f64] {
        &mut self.values[first.index()..]
    }
}
