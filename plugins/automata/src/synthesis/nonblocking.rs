//! Removing the states that block, and those from which blocking cannot be prevented.

use crate::automaton::{Edge, Rows};
use crate::{Automaton, Search, Stopped};

/// A transition seen from its target, in four bytes because there are tens of millions.
#[derive(Clone, Copy)]
struct Arrival(u32);

impl Arrival {
    fn new(source: u32, controllable: bool) -> Self {
        Self(source << 1 | u32::from(controllable))
    }

    fn source(self) -> u32 {
        self.0 >> 1
    }

    fn is_controllable(self) -> bool {
        self.0 & 1 == 1
    }
}

/// `automaton` must be accessible, with state 0 as its initial state if it has any.
pub(super) fn restrict(automaton: Automaton, search: &mut Search) -> Result<Automaton, Stopped> {
    let alive = survivors(&automaton, search)?;
    Ok(if alive.contains(&false) { accessible_part(automaton, &alive) } else { automaton })
}

fn survivors(automaton: &Automaton, search: &mut Search) -> Result<Vec<bool>, Stopped> {
    let count = automaton.state_count();
    let arrivals = automaton.edges.pairs().map(|(source, edge)| {
        (edge.target, Arrival::new(source, automaton.events[edge.event as usize].controllable))
    });
    let arrivals = Rows::group(count, arrivals);
    // Clears `flags` at the seeds, and backwards from them along the transitions that `follow` takes.
    let mut clear_backwards = |flags: &mut [bool], mut stack: Vec<u32>, follow: fn(Arrival) -> bool| {
        stack.iter().for_each(|&state| flags[state as usize] = false);
        while let Some(state) = stack.pop() {
            search.tick("removing blocking states", count)?;
            for &arrival in arrivals.row(state) {
                if follow(arrival) && std::mem::take(&mut flags[arrival.source() as usize]) {
                    stack.push(arrival.source());
                }
            }
        }
        Ok(())
    };
    let mut alive = vec![true; count];
    loop {
        let mut blocks = alive.clone();
        let goals = automaton.marked_states().filter(|&state| alive[state]).map(|state| state as u32);
        clear_backwards(&mut blocks, goals.collect(), |_| true)?;
        let blocking: Vec<u32> = (0..count as u32).filter(|&state| blocks[state as usize]).collect();
        if blocking.is_empty() {
            return Ok(alive);
        }
        clear_backwards(&mut alive, blocking, |arrival| !arrival.is_controllable())?;
    }
}

fn accessible_part(automaton: Automaton, alive: &[bool]) -> Automaton {
    let mut numbers = vec![None; alive.len()];
    let mut order = Vec::new();
    let mut number = |state: u32, order: &mut Vec<u32>| {
        alive[state as usize].then(|| {
            *numbers[state as usize].get_or_insert_with(|| {
                order.push(state);
                order.len() as u32 - 1
            })
        })
    };
    let initial = number(0, &mut order).into_iter().collect();
    let (mut edges, mut marked) = (Rows::new(), Vec::new());
    while let Some(&state) = order.get(marked.len()) {
        marked.push(automaton.marked[state as usize]);
        for &edge in automaton.edges.row(state) {
            if let Some(target) = number(edge.target, &mut order) {
                edges.push(Edge { target, ..edge });
            }
        }
        edges.end_row();
    }
    Automaton { edges, initial, marked, ..automaton }
}
