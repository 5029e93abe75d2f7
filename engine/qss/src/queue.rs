//! Which state is due next.
//!
//! A 4-ary heap from which nothing is ever taken out. Times are never negative, so they are compared by
//! their bits, and the last family is filled up so that every node has four children or none.

use std::cell::Cell;

/// The root's place. With it there, the children of each node start at a multiple of four.
const ROOT: usize = 3;
/// Later than any time.
const FILLER: u64 = u64::MAX;

#[derive(Debug, Default)]
pub(crate) struct Queue {
    times: Vec<u64>,
    states: Vec<u32>,
    /// By state.
    places: Vec<u32>,
}

#[inline]
fn first_child(place: usize) -> usize {
    4 * (place - 2)
}

impl Queue {
    /// A queue of `members`, in ascending order, none of which is due.
    pub(crate) fn new(members: impl Iterator<Item = u32>) -> Queue {
        let mut states: Vec<u32> = [0; ROOT].into_iter().chain(members).collect();
        let mut places = vec![0; states.last().map_or(0, |&last| last as usize + 1)];
        states.iter().zip(0..).skip(ROOT).for_each(|(&state, place)| places[state as usize] = place);
        let mut times = vec![f64::INFINITY.to_bits(); states.len()];
        // Whatever rises stops below these.
        times[..ROOT].fill(0);
        times.resize(times.len().next_multiple_of(4).max(8), FILLER);
        states.resize(times.len(), 0);
        Queue { times, states, places }
    }

    /// The earliest time, a state that is due then, and whether others are too.
    #[inline]
    pub(crate) fn peek(&self) -> (f64, u32, bool) {
        match (self.times.first_chunk::<8>(), self.states.get(ROOT)) {
            (Some(&[_, _, _, time, a, b, c, d]), Some(&state)) if time != FILLER => {
                (f64::from_bits(time), state, a == time || b == time || c == time || d == time)
            }
            _ => (f64::INFINITY, 0, false),
        }
    }

    /// When `state` is due.
    pub(crate) fn due(&self, state: u32) -> f64 {
        f64::from_bits(self.times[self.places[state as usize] as usize])
    }

    /// Fills `tied` with all the states that are due first, in ascending order.
    pub(crate) fn ties(&self, tied: &mut Vec<u32>) {
        tied.clear();
        tied.push(ROOT as u32);
        let mut next = 0;
        while let Some(&place) = tied.get(next) {
            let children = (first_child(place as usize)..).take(4);
            tied.extend(
                children.filter(|&at| self.times.get(at) == Some(&self.times[ROOT])).map(|at| at as u32),
            );
            tied[next] = self.states[place as usize];
            next += 1;
        }
        tied.sort_unstable();
    }

    /// Makes `state` due at `time`.
    #[inline(always)]
    pub(crate) fn set(&mut self, state: u32, time: f64) {
        let (places, time) = (&mut self.places[..], time.to_bits());
        let times = Cell::from_mut(&mut self.times[..]).as_slice_of_cells();
        let states = Cell::from_mut(&mut self.states[..times.len()]).as_slice_of_cells();
        let mut place = places[state as usize] as usize;
        let mut hole = (&times[place], &states[place]);
        let mut fill = |hole: (&Cell<u64>, &Cell<u32>), place: usize, time: u64, state: u32| {
            hole.0.set(time);
            hole.1.set(state);
            places[state as usize] = place as u32;
        };
        if time < hole.0.get() {
            while let parent = place / 4 + 2
                && time < times[parent].get()
            {
                fill(hole, place, times[parent].get(), states[parent].get());
                (hole, place) = ((&times[parent], &states[parent]), parent);
            }
        } else {
            let (times, states) = (times.as_chunks::<4>().0, states.as_chunks::<4>().0);
            while let family = place - 2
                && let (Some(times), Some(states)) = (times.get(family), states.get(family))
            {
                let [a, b, c, d] = times.each_ref().map(Cell::get);
                let (left, right) = (a.min(b), c.min(d));
                if left.min(right) >= time {
                    break;
                }
                let child =
                    std::hint::select_unpredictable(right < left, 2 + usize::from(d < c), usize::from(b < a));
                fill(hole, place, left.min(right), states[child].get());
                (hole, place) = ((&times[child], &states[child]), 4 * family + child);
            }
        }
        fill(hole, place, time, state);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_first_states_are_those_that_a_search_finds(
            size in 1..40usize,
            changes in prop::collection::vec((0..40usize, 0..12u8), 1..200),
        ) {
            let (mut queue, mut times) = (Queue::new((0..size as u32).map(|at| 2 * at)), vec![f64::INFINITY; size]);
            for (at, time) in changes {
                times[at % size] = if time == 11 { f64::INFINITY } else { f64::from(time) };
                queue.set(2 * (at % size) as u32, times[at % size]);
                let least = times.iter().copied().fold(f64::INFINITY, f64::min);
                let first: Vec<u32> = (0..size).filter(|&at| times[at] == least).map(|at| 2 * at as u32).collect();
                let ((time, state, is_tied), mut tied) = (queue.peek(), Vec::new());
                queue.ties(&mut tied);
                prop_assert!(time == least && queue.due(state) == least && is_tied == (first.len() > 1));
                prop_assert_eq!(tied, first);
            }
        }
    }
}
