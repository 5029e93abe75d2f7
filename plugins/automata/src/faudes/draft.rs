//! An automaton while it is being read: resolves the names and numbers that the file uses.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::tokens::Token;
use crate::automaton::{Edge, sorted_rows};
use crate::{Automaton, Event, Search};

pub(super) struct Draft<'a> {
    search: &'a Search<'a>,
    pub(super) name: String,
    events: IndexMap<String, Event>,
    by_number: FxHashMap<u64, u32>,
    by_name: FxHashMap<String, u32>,
    /// A file that lists no events, or no states, declares them by using them.
    implicit_events: bool,
    implicit_states: bool,
    edges: Vec<(u32, Edge)>,
    pub(super) initial: Vec<u32>,
    pub(super) marked: Vec<bool>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(name: &str, search: &'a Search) -> Self {
        Self {
            search,
            name: name.to_owned(),
            events: IndexMap::new(),
            by_number: FxHashMap::default(),
            by_name: FxHashMap::default(),
            implicit_events: true,
            implicit_states: true,
            edges: Vec::new(),
            initial: Vec::new(),
            marked: Vec::new(),
        }
    }

    pub(super) fn declare_event(&mut self, name: &str) -> Result<(), String> {
        if name.is_empty() {
            return Err("an event has an empty name".to_owned());
        }
        if !self.edges.is_empty() {
            return Err("the alphabet must come before the transitions".to_owned());
        }
        self.implicit_events = false;
        // A repeated event moves to the end, where the flags that follow it look for it.
        let event = self.events.shift_remove(name).unwrap_or_else(|| Event::uncontrollable(name));
        self.events.insert(name.to_owned(), event);
        Ok(())
    }

    pub(super) fn latest_event(&mut self) -> Option<&mut Event> {
        self.events.last_mut().map(|(_, event)| event)
    }

    /// Without a number, a state takes that of its place in the list.
    pub(super) fn declare_state(&mut self, number: Option<u64>, name: Option<&str>) -> Result<u32, String> {
        self.implicit_states = false;
        self.add_state(Some(number.unwrap_or(self.marked.len() as u64 + 1)), name)
    }

    /// Checks a whole range before any memory is spent on it.
    pub(super) fn admit(&self, more_states: u64) -> Result<(), String> {
        let more_states = usize::try_from(more_states).unwrap_or(usize::MAX);
        self.search.admit(self.marked.len().saturating_add(more_states)).map_err(|stop| stop.to_string())
    }

    fn add_state(&mut self, number: Option<u64>, name: Option<&str>) -> Result<u32, String> {
        self.admit(1)?;
        let state = self.marked.len() as u32;
        if let Some(name) = name.filter(|name| !name.is_empty())
            && self.by_name.insert(name.to_owned(), state).is_some()
        {
            return Err(format!("the state `{name}` is listed twice"));
        }
        if let Some(number) = number
            && self.by_number.insert(number, state).is_some()
        {
            return Err(format!("two states have the number {number}"));
        }
        self.marked.push(false);
        Ok(state)
    }

    /// The state that `token` refers to.
    pub(super) fn state(&self, token: &Token) -> Result<u32, String> {
        let found = match token {
            Token::Number(number) => self.by_number.get(number),
            Token::Name(name) => self.by_name.get(name.as_ref()),
            _ => return Err(format!("expected a state, found {token}")),
        };
        found.copied().ok_or_else(|| format!("{token} is not one of the states"))
    }

    /// As [`Self::state`], but in a transition, where a state may be new.
    pub(super) fn endpoint(&mut self, token: &Token) -> Result<u32, String> {
        self.state(token).or_else(|unknown| match token {
            Token::Number(number) if self.implicit_states => self.add_state(Some(*number), None),
            Token::Name(name) if self.implicit_states => self.add_state(None, Some(name)),
            _ => Err(unknown),
        })
    }

    pub(super) fn event(&mut self, name: &str) -> Result<u32, String> {
        match self.events.get_index_of(name) {
            Some(index) => Ok(index as u32),
            None if self.implicit_events => {
                Ok(self.events.insert_full(name.to_owned(), Event::uncontrollable(name)).0 as u32)
            }
            None => Err(format!("the event `{name}` is not in the alphabet")),
        }
    }

    pub(super) fn make_controllable(&mut self, name: &str) -> Result<(), String> {
        self.event(name).map(|event| self.events[event as usize].controllable = true)
    }

    pub(super) fn add_transition(&mut self, source: u32, event: u32, target: u32) {
        self.edges.push((source, Edge { event, target }));
    }

    pub(super) fn finish(mut self) -> Automaton {
        let mut state_names: Vec<_> = self.by_name.into_iter().map(|(name, state)| (state, name)).collect();
        state_names.sort_unstable();
        self.initial.sort_unstable();
        self.initial.dedup();
        Automaton {
            name: self.name,
            events: self.events.into_values().collect(),
            edges: sorted_rows(self.marked.len(), self.edges),
            initial: self.initial,
            marked: self.marked,
            state_names,
        }
    }
}
