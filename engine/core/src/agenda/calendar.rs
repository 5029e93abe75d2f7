//! A queue of ticks whose cost does not grow with its length.
//!
//! Far entries lie unsorted in the buckets of a [`Wheel`]. When the earliest bucket's turn comes it is
//! sorted, or if it is large, dealt out into finer ones. So an entry is moved a few times, always to the
//! end of a list, where a heap would miss the cache at each of its levels.
//!
//! Nothing is ever looked up or removed. The owner tells which entries have gone stale.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::wheel::{Entry, Wheel};
use crate::id::ModelId;
use crate::time::Tick;

/// A queue this short does without the wheel.
const FEW: usize = 8;
/// The largest bucket that is sorted as it is.
const SORTED: usize = 96;
const INBOX: usize = 128;

#[derive(Debug, Default)]
pub(super) struct Calendar {
    /// The bucket that was last taken from the wheel, with its earliest entry last.
    run: Vec<Entry>,
    /// Entries that came too late for the wheel, or when there were few.
    loose: BinaryHeap<Reverse<Entry>>,
    /// Entries on their way to the wheel. Which bucket one goes to is known only once its model has worked
    /// out its delay, and the next event need not wait for that.
    inbox: Vec<Entry>,
    /// Nothing in `run` is after this tick, and everything in the inbox and the wheel is.
    edge: Tick,
    wheel: Option<Box<Wheel>>,
    /// An empty list, to swap for a bucket.
    spare: Vec<Entry>,
    length: usize,
}

impl Calendar {
    /// How many entries there are, stale ones included.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.length
    }

    pub(super) fn clear(&mut self) {
        while self.wheel.as_mut().is_some_and(|wheel| wheel.take_first(&mut self.spare).is_some()) {
            self.spare.clear();
        }
        self.inbox.clear();
        self.run.clear();
        self.loose.clear();
        (self.edge, self.length) = (Tick::ZERO, 0);
    }

    #[inline]
    pub(super) fn push(&mut self, entry: Entry) {
        self.length += 1;
        if entry.0 <= self.edge || self.length <= FEW {
            self.push_loose(entry);
        } else {
            self.inbox.push(entry);
            if self.inbox.len() == INBOX {
                self.empty_inbox();
            }
        }
    }

    #[inline(never)]
    fn empty_inbox(&mut self) {
        let wheel = self.wheel.get_or_insert_with(Wheel::new);
        self.inbox.drain(..).for_each(|entry| wheel.deal(entry, self.edge));
    }

    #[inline(never)]
    fn push_loose(&mut self, entry: Entry) {
        self.loose.push(Reverse(entry));
    }

    /// The earliest tick that `is_live`, or [`Tick::NEVER`]. Stale entries before it are dropped.
    #[inline]
    pub(super) fn first(&mut self, is_live: impl Fn(Entry) -> bool) -> Tick {
        loop {
            while self.run.is_empty() && self.turn(&is_live) {}
            match self.peek() {
                Some((entry, _)) if is_live(entry) => return entry.0,
                Some((_, loose)) => self.remove(loose),
                None => return Tick::NEVER,
            }
        }
    }

    /// Takes out an entry that is not after `now`. It may be stale.
    #[inline]
    pub(super) fn pop_at_most(&mut self, now: Tick) -> Option<Entry> {
        while self.run.is_empty() && self.edge < now && self.turn(&|_| true) {}
        let (entry, loose) = self.peek().filter(|(entry, _)| entry.0 <= now)?;
        self.remove(loose);
        Some(entry)
    }

    /// Takes out the earliest entry if it is before `bound`, and plainly the only one of its tick. This is
    /// the way of most events in a stochastic model. The entry may be stale.
    #[inline(always)]
    pub(super) fn pop_lone(&mut self, bound: Tick) -> Option<Entry> {
        let &[.., second, first] = &self.run[..] else { return None };
        let rival = self.loose.peek().map_or(Tick::NEVER, |loose| loose.0.0);
        (first.0 < second.0 && first.0 < bound && first.0 < rival).then(|| {
            self.remove(false);
            first
        })
    }

    /// The model of a sorted entry that has `others` before it, if that much is known yet.
    #[inline]
    pub(super) fn upcoming(&self, others: usize) -> Option<ModelId> {
        self.run.iter().nth_back(others).map(|entry| entry.1)
    }

    /// The earliest entry outside the wheel, and whether it is a loose one.
    #[inline]
    fn peek(&self) -> Option<(Entry, bool)> {
        match (self.run.last(), self.loose.peek()) {
            (Some(&sorted), Some(&Reverse(loose))) if sorted.0 <= loose.0 => Some((sorted, false)),
            (_, Some(&Reverse(loose))) => Some((loose, true)),
            (sorted, None) => sorted.map(|&sorted| (sorted, false)),
        }
    }

    #[inline]
    fn remove(&mut self, loose: bool) {
        self.length -= 1;
        if loose {
            self.loose.pop();
        } else {
            self.run.pop();
        }
    }

    /// Empties the earliest bucket into `run`, or into finer buckets. Returns whether there was one.
    #[inline]
    fn turn(&mut self, is_live: &impl Fn(Entry) -> bool) -> bool {
        if !self.inbox.is_empty() {
            self.empty_inbox();
        }
        let Some(wheel) = &mut self.wheel else { return false };
        let Some(chunks) = wheel.take_first(&mut self.spare) else { return false };
        if chunks.is_empty() && self.spare.len() <= SORTED {
            // Asking about them all at once also fetches their models from memory side by side.
            self.length -= self.spare.len();
            self.spare.retain(|&entry| is_live(entry));
            self.length += self.spare.len();
            sort_into(&mut self.run, &self.spare);
            self.edge = self.run.first().map_or(self.edge, |latest| latest.0);
        } else {
            let entries = chunks.iter().flatten().chain(&self.spare);
            self.edge = entries.fold(Tick::NEVER, |earliest, entry| earliest.min(entry.0));
            for entry in chunks.into_iter().flatten().chain(self.spare.iter().copied()) {
                if entry.0 == self.edge { self.run.push(entry) } else { wheel.deal(entry, self.edge) }
            }
            // Models that were scheduled together leave in the order in which they came.
            self.run.reverse();
        }
        self.spare.clear();
        true
    }
}

/// Fills the empty `run` with `entries`, the latest first.
fn sort_into(run: &mut Vec<Entry>, entries: &[Entry]) {
    const LANES: usize = 32;
    run.extend_from_slice(entries);
    if (4..=LANES).contains(&entries.len()) {
        // An insertion sort mispredicts a branch for each entry. Counting, by the ticks' first 26 bits that
        // differ, has no branch and leaves it next to nothing to do.
        let differing = entries.iter().fold(1, |bits, entry| bits | (entry.0.0 ^ entries[0].0.0));
        let (shift, mut keys) = ((differing.ilog2() + 1).saturating_sub(26), [-1; LANES]);
        for ((key, entry), place) in keys.iter_mut().zip(entries).zip(0..) {
            *key = ((entry.0.0 >> shift) as i32 & ((1 << 26) - 1)) << 5 | place;
        }
        for (&key, &entry) in keys.iter().zip(entries) {
            run[keys.iter().map(|&other| u32::from(other > key)).sum::<u32>() as usize] = entry;
        }
    }
    run.sort_unstable_by_key(|entry| Reverse(entry.0));
}

#[cfg(test)]
mod tests {
    use portato_expr::Random;

    use super::*;

    /// Reschedules, cancels and fires at random, beside a plain list that is searched each time.
    #[test]
    fn gives_what_a_search_gives() {
        for (seed, (models, bits)) in
            (0..).zip([(3, 8), (40, 4), (300, 12), (300, 60), (1500, 2), (1500, 30)])
        {
            let mut random = Random::new(seed, "calendar");
            let mut below = |limit: u64| (random.unit() * limit as f64) as u64;
            let (mut calendar, mut due, mut now) =
                (Calendar::default(), vec![Tick::NEVER; models], Tick::ZERO);
            for round in 0..2000 {
                for _ in 0..if round % 100 == 0 { models as u64 } else { below(4) } {
                    let (model, span) = (below(models as u64), 1 << (bits - below(3).pow(4).min(bits)));
                    due[model as usize] = now.plus(1 + below(span)).min(Tick::BEYOND);
                    calendar.push((due[model as usize], ModelId(model as u32)));
                    if below(8) == 0 {
                        due[model as usize] = Tick::NEVER;
                    }
                }
                let first = calendar.first(|(tick, model)| due[model.0 as usize] == tick);
                assert_eq!(Some(&first), due.iter().min(), "{models} models, round {round}");
                // The clock need not go as far as the first entry before more arrive.
                if first >= Tick::BEYOND || below(4) == 0 {
                    continue;
                }
                now = first;
                let lone = calendar.pop_lone(now.plus(1));
                for (tick, model) in std::iter::from_fn(|| calendar.pop_at_most(now))
                    .take(if lone.is_some() { 0 } else { usize::MAX })
                    .chain(lone)
                {
                    if due[model.0 as usize] == tick {
                        due[model.0 as usize] = Tick::NEVER;
                    }
                }
                assert!(!due.contains(&now), "{models} models, round {round}");
            }
        }
    }
}
