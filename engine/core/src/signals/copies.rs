//! A table whose values come from copies of it, which other threads are running.

use super::{Rule, Signals, Slot, Source};

/// What some slots were before they were made to hold a value.
#[derive(Debug)]
pub(crate) struct Masked(Vec<(Slot, Source)>);

impl Signals {
    /// Calls `note` with each slot and each other that it follows or is computed from.
    pub(crate) fn for_each_dependency(&self, mut note: impl FnMut(Slot, Slot)) {
        for (source, slot) in self.sources.iter().zip((0..).map(Slot)) {
            if let Source::Follows(other) = *source {
                note(slot, other);
            }
        }
        for formula in &self.formulas {
            formula.reads().for_each(|other| note(formula.slot, other));
        }
    }

    pub(crate) fn mask(&mut self, slots: &[Slot]) -> Masked {
        let hold = |&slot: &Slot| (slot, std::mem::replace(&mut self.sources[slot.index()], Source::Held));
        Masked(slots.iter().map(hold).collect())
    }

    pub(crate) fn unmask(&mut self, masked: Masked) {
        // Backwards, as a slot may be there twice.
        masked.0.into_iter().rev().for_each(|(slot, source)| self.sources[slot.index()] = source);
    }

    /// Gives `slots` the state that they have in `copy`.
    pub(crate) fn adopt(&mut self, copy: &Signals, slots: impl Iterator<Item = Slot>) {
        self.version += 1;
        for slot in slots.map(Slot::index) {
            self.values[slot] = copy.values[slot];
            match (self.sources[slot], copy.sources[slot]) {
                (Source::Curve(ours), Source::Curve(theirs)) => {
                    self.curves[ours as usize] = copy.curves[theirs as usize]
                }
                (Source::Clock(clock), _) => self.origins[clock as usize] = copy.origins[clock as usize],
                (Source::Derived(formula), _) => {
                    if let (Rule::Sum { total, .. }, Rule::Sum { total: theirs, .. }) =
                        (&mut self.formulas[formula as usize].rule, &copy.formulas[formula as usize].rule)
                    {
                        *total = *theirs;
                    }
                }
                _ => {}
            }
        }
    }
}
