//! The supremal controllable part of the product, found without visiting the rest.
//!
//! A state is safe if no uncontrollable path leads from it to a refusal. That is decided when the
//! state is first met, so controllable events are followed from safe states only. Most of a large
//! product lies behind unsafe states and is never stored.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::product::Product;
use crate::automaton::{Edge, Rows};
use crate::{Automaton, Search, Stopped};

/// Markers in `Explorer::numbers`, above every number that a state can have.
const UNSAFE: u32 = u32::MAX;
const UNREACHED: u32 = u32::MAX - 1;

pub(super) fn explore(product: &Product, search: &mut Search) -> Result<Automaton, Stopped> {
    let mut state = product.initial();
    let mut explorer = Explorer {
        product,
        store: Store { width: state.len(), words: Vec::new(), table: HashTable::new() },
        numbers: Vec::new(),
        reached: Vec::new(),
        scratch: Scratch { state: state.clone(), ..Scratch::default() },
    };
    let initial = explorer.reach(&state, search)?;
    let (mut edges, mut marked, mut events) = (Rows::new(), Vec::new(), Vec::new());
    while let Some(&source) = explorer.reached.get(marked.len()) {
        marked.push(product.is_marked(explorer.store.get(source)));
        product.enabled(explorer.store.get(source), true, &mut events);
        for &event in &events {
            state.copy_from_slice(explorer.store.get(source));
            product.step(&mut state, event);
            if let Some(target) = explorer.reach(&state, search)? {
                edges.push(Edge { event, target });
            }
        }
        edges.end_row();
    }
    Ok(Automaton {
        name: "supervisor".to_owned(),
        events: product.events.clone(),
        edges,
        initial: initial.into_iter().collect(),
        marked,
        state_names: Vec::new(),
    })
}

/// Packed states, numbered in order of discovery.
struct Store {
    width: usize,
    words: Vec<u64>,
    table: HashTable<u32>,
}

impl Store {
    fn get(&self, id: u32) -> &[u64] {
        &self.words[id as usize * self.width..][..self.width]
    }

    fn find(&self, state: &[u64]) -> Option<u32> {
        // A loop over one or two words beats the call to `memcmp` that `==` makes.
        self.table.find(FxBuildHasher.hash_one(state), |&id| self.get(id).iter().eq(state)).copied()
    }

    fn insert(&mut self, state: &[u64]) -> u32 {
        let Self { width, words, table } = self;
        let id = table.len() as u32;
        words.extend_from_slice(state);
        let rehash = |&id: &u32| FxBuildHasher.hash_one(&words[id as usize * *width..][..*width]);
        table.insert_unique(FxBuildHasher.hash_one(state), id, rehash);
        id
    }

    /// Leaves out the states that refuse at once: they are many, and cheap to recognise again.
    fn intern(&mut self, product: &Product, state: &[u64]) -> Option<u32> {
        self.find(state).or_else(|| (!product.refuses(state)).then(|| self.insert(state)))
    }
}

#[derive(Default)]
struct Scratch {
    state: Vec<u64>,
    events: Vec<u32>,
    /// `(target, source)` of the uncontrollable transitions among the undecided states.
    links: Vec<(u32, u32)>,
    doomed: Vec<u32>,
}

struct Explorer<'a> {
    product: &'a Product<'a>,
    store: Store,
    /// For each decided state, its number in the result or a marker.
    numbers: Vec<u32>,
    /// The states of the result.
    reached: Vec<u32>,
    scratch: Scratch,
}

impl Explorer<'_> {
    /// The number of `state` in the result, unless it is unsafe.
    fn reach(&mut self, state: &[u64], search: &mut Search) -> Result<Option<u32>, Stopped> {
        let Some(id) = self.store.intern(self.product, state) else { return Ok(None) };
        if id as usize == self.numbers.len() {
            self.decide(search)?;
        }
        let number = &mut self.numbers[id as usize];
        if *number == UNREACHED {
            *number = self.reached.len() as u32;
            self.reached.push(id);
        }
        Ok((*number != UNSAFE).then_some(*number))
    }

    /// Decides the newest state, and with it all that follow it uncontrollably.
    fn decide(&mut self, search: &mut Search) -> Result<(), Stopped> {
        let Scratch { state, events, links, doomed } = &mut self.scratch;
        let first = self.numbers.len() as u32;
        links.clear();
        while self.numbers.len() < self.store.table.len() {
            search.tick("exploring", self.store.table.len())?;
            let source = self.numbers.len() as u32;
            self.product.enabled(self.store.get(source), false, events);
            let safe = events.iter().all(|&event| {
                state.copy_from_slice(self.store.get(source));
                self.product.step(state, event);
                let Some(target) = self.store.intern(self.product, state) else { return false };
                if target >= first {
                    links.push((target, source));
                }
                self.numbers.get(target as usize) != Some(&UNSAFE)
            });
            self.numbers.push(if safe { UNREACHED } else { UNSAFE });
            if !safe {
                doomed.push(source);
            }
        }
        if !doomed.is_empty() {
            links.sort_unstable();
        }
        while let Some(state) = doomed.pop() {
            let start = links.partition_point(|link| link.0 < state);
            for &(_, source) in links[start..].iter().take_while(|link| link.0 == state) {
                if std::mem::replace(&mut self.numbers[source as usize], UNSAFE) != UNSAFE {
                    doomed.push(source);
                }
            }
        }
        Ok(())
    }
}
