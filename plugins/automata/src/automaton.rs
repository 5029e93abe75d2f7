//! Finite automata with marked states.

use indexmap::IndexSet;

/// A letter of an automaton's alphabet. Automata share an event by giving it the same name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The event's name.
    pub name: String,
    /// A supervisor may disable it.
    pub controllable: bool,
    /// A supervisor may force it. Carried from file to file; synthesis only disables.
    pub forcible: bool,
    /// A supervisor sees it. Carried from file to file; synthesis assumes that it sees every event.
    pub observable: bool,
}

impl Event {
    pub(crate) fn uncontrollable(name: &str) -> Self {
        Self { name: name.to_owned(), controllable: false, forcible: false, observable: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub(crate) event: u32,
    pub(crate) target: u32,
}

/// Lists stored end to end, one for each state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rows<T> {
    ends: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy> Rows<T> {
    pub(crate) fn new() -> Self {
        Self { ends: vec![0], items: Vec::new() }
    }

    /// Sorts `(row, item)` pairs into `rows` lists, each in the order given.
    pub(crate) fn group(rows: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut ends = vec![0; rows + 1];
        pairs.clone().for_each(|(row, _)| ends[row as usize + 1] += 1);
        // Each entry first holds where its row starts, and reaches the end as the row is filled.
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut items = pairs.clone().next().map_or_else(Vec::new, |(_, filler)| vec![filler; total]);
        pairs.for_each(|(row, item)| {
            let end = &mut ends[row as usize + 1];
            items[*end] = item;
            *end += 1;
        });
        Self { ends, items }
    }

    pub(crate) fn push(&mut self, item: T) {
        self.items.push(item);
    }

    pub(crate) fn end_row(&mut self) {
        self.ends.push(self.items.len());
    }

    pub(crate) fn row(&self, row: u32) -> &[T] {
        &self.items[self.ends[row as usize]..self.ends[row as usize + 1]]
    }

    /// Every item with its row.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (u32, T)> + Clone {
        (0..self.ends.len() as u32 - 1).flat_map(|row| self.row(row).iter().map(move |&item| (row, item)))
    }
}

/// A finite automaton, not necessarily deterministic. Its states are numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Automaton {
    pub(crate) name: String,
    pub(crate) events: Vec<Event>,
    /// Sorted within each row.
    pub(crate) edges: Rows<Edge>,
    pub(crate) initial: Vec<u32>,
    pub(crate) marked: Vec<bool>,
    /// Sorted by state. Large automata have no names, and pay nothing for them.
    pub(crate) state_names: Vec<(u32, String)>,
}

impl Automaton {
    /// Builds an automaton from `(source, event, target)` triples, starting in state 0.
    ///
    /// Its alphabet is the events that occur, and its states run up to the highest one named.
    pub fn from_transitions<S: AsRef<str>>(
        name: &str,
        transitions: impl IntoIterator<Item = (u16, S, u16)>,
        marked: &[u16],
        controllable: impl Fn(&str) -> bool,
    ) -> Self {
        let mut names = IndexSet::new();
        let mut last = marked.iter().copied().max().unwrap_or(0);
        let mut edges = Vec::new();
        for (source, event, target) in transitions {
            let event = names.insert_full(event.as_ref().to_owned()).0 as u32;
            last = last.max(source).max(target);
            edges.push((source.into(), Edge { event, target: target.into() }));
        }
        let event = |name: &String| Event { controllable: controllable(name), ..Event::uncontrollable(name) };
        Self {
            name: name.to_owned(),
            events: names.iter().map(event).collect(),
            edges: sorted_rows(usize::from(last) + 1, edges),
            initial: vec![0],
            marked: (0..=last).map(|state| marked.contains(&state)).collect(),
            state_names: Vec::new(),
        }
    }

    /// The automaton's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same automaton under another name.
    #[must_use]
    pub fn renamed(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// The alphabet.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The number of states. A supervisor with none means that the specification cannot be met.
    pub fn state_count(&self) -> usize {
        self.marked.len()
    }

    /// The number of transitions.
    pub fn transition_count(&self) -> usize {
        self.edges.items.len()
    }

    /// The states in which a run may start.
    pub fn initial_states(&self) -> impl Iterator<Item = usize> {
        self.initial.iter().map(|&state| state as usize)
    }

    /// The states in which a task is complete.
    pub fn marked_states(&self) -> impl Iterator<Item = usize> {
        (0..self.state_count()).filter(|&state| self.marked[state])
    }

    /// The name of `state`, if it has one.
    pub fn state_name(&self, state: usize) -> Option<&str> {
        let found = self.state_names.binary_search_by_key(&state, |(named, _)| *named as usize).ok()?;
        Some(&self.state_names[found].1)
    }

    /// Every `(source, event, target)`, ordered by source and then by the alphabet.
    pub fn transitions(&self) -> impl Iterator<Item = (usize, &Event, usize)> {
        self.edges
            .pairs()
            .map(|(source, edge)| (source as usize, &self.events[edge.event as usize], edge.target as usize))
    }
}

pub(crate) fn sorted_rows(states: usize, mut edges: Vec<(u32, Edge)>) -> Rows<Edge> {
    edges.sort_unstable();
    edges.dedup();
    Rows::group(states, edges.iter().copied())
}
