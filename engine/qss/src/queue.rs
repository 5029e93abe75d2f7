//! Which state is due next.
//!
//! A 4-ary heap from which nothing is ever taken out. Times are never negative, so they are compared by
//! their bits, and the last family is filled up so that every node has four children or none.

use std::cell::Cell;
use std::hint::select_unpredictable;

/// The node at a place is this much further on in the list, and its children are the list's fours with
/// the place's number. The root has the place 1.
const SHIFT: usize = 2;
const ROOT: usize = 1 + SHIFT;
/// Later than any time.
const FILLER: u64 = u64::MAX;

#[derive(Clone, Copy, Debug)]
struct Node {
    time: u64,
    state: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Queue {
    nodes: Vec<Node>,
    /// By state.
    places: Vec<u32>,
}

impl Queue {
    /// A queue of `members`, in ascending order, none of which is due.
    pub(crate) fn new(members: impl Iterator<Item = u32>) -> Queue {
        // Whatever rises stops below these.
        let mut nodes = vec![Node { time: 0, state: 0 }; ROOT];
        nodes.extend(members.map(|state| Node { time: f64::INFINITY.to_bits(), state }));
        let mut places = vec![0; nodes.last().map_or(0, |last| last.state as usize + 1)];
        nodes[ROOT..].iter().zip(1..).for_each(|(node, place)| places[node.state as usize] = place);
        if nodes.len() > ROOT {
            nodes.resize(nodes.len().next_multiple_of(4).max(8), Node { time: FILLER, state: 0 });
        }
        Queue { nodes, places }
    }

    /// The earliest time, a state that is due then, and whether others are too.
    #[inline]
    pub(crate) fn peek(&self) -> (f64, u32, bool) {
        match self.nodes.first_chunk::<8>() {
            Some([_, _, _, root, children @ ..]) => {
                (f64::from_bits(root.time), root.state, children.iter().any(|child| child.time == root.time))
            }
            _ => (f64::INFINITY, 0, false),
        }
    }

    /// The states that are due first and second, as things stand.
    #[inline]
    pub(crate) fn upcoming(&self) -> Option<[u32; 2]> {
        let [_, _, _, root, children @ ..] = self.nodes.first_chunk::<8>()?;
        Some([root.state, children.iter().min_by_key(|child| child.time)?.state])
    }

    /// When `state` is due.
    pub(crate) fn due(&self, state: u32) -> f64 {
        f64::from_bits(self.nodes[self.places[state as usize] as usize + SHIFT].time)
    }

    /// Fills `tied` with all the states that are due first, in ascending order.
    pub(crate) fn ties(&self, tied: &mut Vec<u32>) {
        tied.clear();
        tied.push(ROOT as u32);
        let is_tied =
            |at: &u32| self.nodes.get(*at as usize).is_some_and(|node| node.time == self.nodes[ROOT].time);
        let mut next = 0;
        while let Some(&at) = tied.get(next) {
            tied.extend((4 * (at - SHIFT as u32)..).take(4).filter(is_tied));
            tied[next] = self.nodes[at as usize].state;
            next += 1;
        }
        tied.sort_unstable();
    }

    /// Makes `state` due at `time`.
    #[inline(always)]
    pub(crate) fn set(&mut self, state: u32, time: f64) {
        let (nodes, places) = (Cell::from_mut(&mut self.nodes[..]).as_slice_of_cells(), &mut self.places[..]);
        let (node, mut place) = (Node { time: time.to_bits(), state }, places[state as usize] as usize);
        let mut hole = &nodes[place + SHIFT];
        if node.time > hole.get().time {
            (hole, place) = sink(nodes.as_chunks().0, places, (hole, place), node.time);
        } else {
            while let parent = (place + SHIFT) / 4
                && let above = &nodes[parent + SHIFT]
                && node.time < above.get().time
            {
                hole.set(above.get());
                places[above.get().state as usize] = place as u32;
                (hole, place) = (above, parent);
            }
        }
        hole.set(node);
        places[state as usize] = place as u32;
    }
}

/// Moves a hole down to where `time` belongs. It is out of line, where the loop has the registers to itself.
#[inline(never)]
fn sink<'a>(
    families: &'a [[Cell<Node>; 4]],
    places: &mut [u32],
    (mut hole, mut place): (&'a Cell<Node>, usize),
    time: u64,
) -> (&'a Cell<Node>, usize) {
    while let Some(family) = families.get(place) {
        let [a, b, c, d] = family.each_ref().map(|child| child.get().time);
        let (left, right) = (a.min(b), c.min(d));
        let child = select_unpredictable(right < left, 2 + usize::from(d < c), usize::from(b < a));
        if left.min(right) >= time {
            break;
        }
        let state = family[child].get().state;
        hole.set(Node { time: left.min(right), state });
        places[state as usize] = place as u32;
        (hole, place) = (&family[child], 4 * place + child - SHIFT);
    }
    (hole, place)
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
