//! Recognises an instant that never ends.

use std::collections::BTreeSet;

use super::Agenda;
use crate::id::ModelId;
use crate::time::Clock;

/// Microsteps that an instant may have, on top of a few for each model.
const MOST_MICROSTEPS: u64 = 1_000_000;
/// A loop through many models at once is given up after fewer microsteps and this many actions.
const WIDE: (u64, u64) = (1_000, 50_000_000);
/// Microsteps for which the loop is watched, to see who is in it.
const WATCHED: u32 = 256;

/// Who acts in an instant that has gone on for too long.
#[derive(Debug, Default)]
pub(crate) struct Suspects {
    pub(crate) models: BTreeSet<ModelId>,
    since: Option<u32>,
}

impl Agenda {
    /// Takes note of the models in `acting`. Returns whether they are caught in a zero-time loop.
    #[inline]
    pub(crate) fn is_running_away(&mut self, clock: &Clock) -> bool {
        self.activity += self.acting.len() as u64;
        u64::from(clock.microstep()) > WIDE.0 && self.watch(clock.microstep())
    }

    #[cold]
    fn watch(&mut self, microstep: u32) -> bool {
        let beyond_chains = u64::from(microstep).saturating_sub(4 * self.records.len() as u64);
        if beyond_chains < MOST_MICROSTEPS && (beyond_chains < WIDE.0 || self.activity < WIDE.1) {
            self.suspects = Suspects::default();
            return false;
        }
        self.suspects.models.extend(&self.acting);
        microstep > *self.suspects.since.get_or_insert(microstep) + WATCHED
    }
}
