//! Notes the steps and jumps that events give to chosen signals, for whoever records between samples.

use std::cell::Cell;
use std::collections::VecDeque;

use super::{Reader, Signals, Slot, Source};
use crate::id::ModelId;
use crate::time::Tick;

/// A signal that moves between events is evaluated twice for each jump. One that is computed from more
/// formulas and terms than this would make every event slow, so its jumps are left to the samples.
const MOST_OPERANDS: usize = 256;

const NONE: u32 = u32::MAX;

/// What the events of one instant have done to a [watched](Signals::watch) signal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Jump {
    /// The instant.
    pub tick: Tick,
    /// The signal's place among the watched ones.
    pub index: usize,
    /// Its value before the first of them.
    pub before: f64,
    /// Its value after the last.
    pub after: f64,
}

#[derive(Debug)]
struct Watch {
    slot: Slot,
    /// The next watch that shows the same slot.
    next: u32,
    /// The number of its last jump.
    last: usize,
}

#[derive(Clone, Copy, Debug)]
struct Mark {
    /// Whether a watched signal depends on the slot, and the present search has yet to reach it.
    open: bool,
    first_watch: u32,
}

#[derive(Debug, Default)]
pub(super) struct Feed {
    watches: Vec<Watch>,
    /// One for each slot. Linking empties it, and the next commit fills it.
    marks: Vec<Mark>,
    /// The slots that the present commit may change, with the values that the watched ones had.
    reached: Vec<(Slot, f64)>,
    jumps: VecDeque<Jump>,
    taken: usize,
    /// How many have been put in order.
    sorted: usize,
}

impl Feed {
    pub(super) fn forget_dependencies(&mut self) {
        self.marks.clear();
    }

    fn reach(&mut self, slot: Slot) {
        if self.marks.get_mut(slot.index()).is_some_and(|mark| std::mem::take(&mut mark.open)) {
            self.reached.push((slot, 0.0));
        }
    }

    fn take(&mut self, bound: Tick) -> Option<Jump> {
        let tick = self.jumps.front().map(|jump| jump.tick).filter(|&tick| tick < bound)?;
        if self.sorted == self.taken {
            let count = self.jumps.iter().take_while(|jump| jump.tick == tick).count();
            if count > 1 {
                self.jumps.make_contiguous()[..count].sort_by_key(|jump| jump.index);
            }
            self.sorted += count;
        }
        self.taken += 1;
        self.jumps.pop_front()
    }

    fn note(&mut self, jump: Jump) {
        let last = &mut self.watches[jump.index].last;
        match last.checked_sub(self.taken).and_then(|at| self.jumps.get_mut(at)) {
            Some(earlier) if earlier.tick == jump.tick => earlier.after = jump.after,
            _ => {
                *last = self.taken + self.jumps.len();
                self.jumps.push_back(jump);
            }
        }
    }
}

#[doc(hidden)]
impl Signals {
    /// Has the jumps of `slots` kept from now on, in place of any others. The caller must
    /// [take](Self::take_jump) them as the run goes.
    pub fn watch(&mut self, slots: impl IntoIterator<Item = Slot>) {
        let watches: Vec<_> =
            slots.into_iter().map(|slot| Watch { slot, next: NONE, last: usize::MAX }).collect();
        watches.iter().for_each(|watch| self.expose(watch.slot));
        self.feed = (!watches.is_empty()).then(|| Box::new(Feed { watches, ..Feed::default() }));
    }

    /// Removes the oldest jump, if it came before `bound`. A jump grows until its instant is over, and
    /// those of one instant come in the order of their signals.
    pub fn take_jump(&mut self, bound: Tick) -> Option<Jump> {
        let feed = self.feed.as_mut()?;
        std::iter::from_fn(|| feed.take(bound)).find(|jump| jump.before != jump.after)
    }

    pub(crate) fn watched(&self) -> Vec<Slot> {
        self.feed.iter().flat_map(|feed| &feed.watches).map(|watch| watch.slot).collect()
    }

    /// Queues jumps that a copy of the table has had.
    pub(crate) fn add_jumps(&mut self, jumps: Vec<Jump>) {
        if let Some(feed) = &mut self.feed {
            feed.jumps.extend(jumps);
        }
    }

    /// A commit, between two readings of the watched signals that it can change.
    #[inline(never)]
    pub(super) fn commit_watched(&mut self, now: Tick, poke: impl FnMut(ModelId)) -> Result<(), Slot> {
        let mut feed = self.feed.take();
        feed.iter_mut().for_each(|feed| self.read_before(feed, now));
        let outcome = self.apply(now, poke);
        feed.iter_mut().for_each(|feed| self.read_after(feed, now));
        self.feed = feed;
        outcome
    }

    fn read_before(&mut self, feed: &mut Feed, now: Tick) {
        if feed.marks.is_empty() {
            self.mark(feed);
        }
        for &(slot, value) in &self.pending {
            if self.sources[slot.index()] != Source::Held || self.values[slot.index()] != value {
                feed.reach(slot);
            }
        }
        let mut next = 0;
        while let Some(&(slot, _)) = feed.reached.get(next) {
            if feed.marks[slot.index()].first_watch != NONE {
                feed.reached[next].1 = self.read(slot, now);
            }
            for &reader in self.readers.row(slot.0) {
                if let Reader::Formula(formula) = reader {
                    feed.reach(self.formulas[formula as usize].slot);
                }
            }
            next += 1;
        }
    }

    fn read_after(&mut self, feed: &mut Feed, tick: Tick) {
        for at in 0..feed.reached.len() {
            let (slot, before) = feed.reached[at];
            feed.marks[slot.index()].open = true;
            let mut watch = feed.marks[slot.index()].first_watch;
            while watch != NONE {
                let (index, after) = (watch as usize, self.read(slot, tick));
                if after != before {
                    feed.note(Jump { tick, index, before, after });
                }
                watch = feed.watches[index].next;
            }
        }
        feed.reached.clear();
    }

    #[cold]
    fn mark(&self, feed: &mut Feed) {
        feed.marks.resize(self.values.len(), Mark { open: false, first_watch: NONE });
        let mut slots = Vec::new();
        for (watch, index) in feed.watches.iter_mut().zip(0..) {
            let slot = self.resolve(watch.slot);
            if self.is_quick_to_read(slot) {
                watch.next = std::mem::replace(&mut feed.marks[slot.index()].first_watch, index);
                slots.push(slot);
            }
        }
        self.upstream(slots, |_| true).into_iter().for_each(|slot| feed.marks[slot.index()].open = true);
    }

    fn is_quick_to_read(&self, slot: Slot) -> bool {
        let operands = Cell::new(0);
        self.upstream([slot], |slot| {
            let Source::Varying(formula) = self.sources[slot.index()] else { return false };
            let reads = self.formulas[formula as usize].reads().take(MOST_OPERANDS + 1);
            operands.set(operands.get() + reads.count());
            operands.get() <= MOST_OPERANDS
        });
        operands.get() <= MOST_OPERANDS
    }
}
