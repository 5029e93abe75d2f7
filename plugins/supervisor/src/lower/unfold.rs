//! The local states of one `Atomic`, found breadth first within a budget.

use portato_expr::Symbols;
use portato_finite::{Component, LocalState, Message, Method, Search, Stopped, Transition, Trigger, Value};
use portato_scenario::LoadError;
use rustc_hash::{FxHashMap, FxHashSet};

use super::alphabet::Usage;
use super::finite;
use super::step::{Local, Outcome, Step};
use super::unit::Unit;
use crate::unplaced;

/// A port, a value, and the number that stands for the value.
type Letter = (u32, Value, f64);

struct Node {
    local: Local,
    /// Its timers come first among the transitions, each in its place.
    state: LocalState,
    /// How many of the letters it has been tried with; `None` before its timers have been.
    heard: Option<usize>,
    /// It stands for a transition that fails. That matters only if a run can take the transition.
    fault: Option<Box<LoadError>>,
}

pub(super) struct Unfolding {
    pub(super) unit: Unit,
    /// How many steps it may take.
    pub(super) budget: usize,
    steps: usize,
    nodes: Vec<Node>,
    places: FxHashMap<Local, usize>,
    /// What it may be sent.
    letters: Vec<Letter>,
    known: FxHashSet<(u32, Value)>,
    /// What it sends, and the part of that which the others have yet to be told.
    sent: FxHashSet<(u32, Value)>,
    news: Vec<Letter>,
}

impl Unfolding {
    pub(super) fn new(
        mut unit: Unit,
        method: Method,
        budget: usize,
        symbols: &Symbols,
    ) -> Result<Self, LoadError> {
        // A product takes in every phase, be there a way to it or not.
        let is_plain = method != Method::Reachable && unit.memory.is_empty() && unit.axes().next().is_none();
        let phases =
            [unit.outline.start].into_iter().chain(0..if is_plain { unit.outline.phases.len() } else { 0 });
        let starts: Result<Vec<_>, _> = phases.map(|phase| Step::start(&mut unit, phase, symbols)).collect();
        let (nodes, places, letters, known, sent, news) = Default::default();
        let mut unfolding = Unfolding { unit, budget, steps: 0, nodes, places, letters, known, sent, news };
        for start in starts? {
            unfolding.place(start, symbols);
        }
        Ok(unfolding)
    }

    /// Notes that `value` may arrive at `port`. Returns whether that is news.
    pub(super) fn listen_for(&mut self, port: u32, value: Value, raw: f64) -> bool {
        let is_heard = self.unit.hears(port) || self.unit.followed.iter().any(|axis| axis.slot == port);
        let is_new = is_heard && self.known.insert((port, value.clone()));
        self.letters.extend(is_new.then_some((port, value, raw)));
        is_new
    }

    /// Adds the values that its own conditions name, since a product takes each component alone.
    pub(super) fn listen_for_named(&mut self, symbols: &Symbols) {
        for port in self.unit.message_inputs().collect::<Vec<_>>() {
            let usage = Usage::of(&self.unit, port);
            let is_unfed = self.letters.iter().all(|letter| letter.0 != port);
            let fallback =
                self.unit.frame[port as usize].known().ok().filter(|_| is_unfed && usage.named.is_empty());
            for raw in usage.named.into_iter().chain(fallback) {
                if !self.letters.iter().any(|letter| (letter.0, letter.2) == (port, raw)) {
                    self.listen_for(port, finite(symbols.value(self.unit.port_type(port), raw)), raw);
                }
            }
        }
    }

    /// Goes on as far as the budget allows. Returns the messages that it is newly found to send.
    pub(super) fn advance(&mut self, symbols: &Symbols, search: &mut Search) -> Result<Vec<Letter>, Stopped> {
        let mut at = 0;
        while at < self.nodes.len() && self.steps < self.budget {
            if self.nodes[at].fault.is_some() || !self.is_edge(at) {
                at += 1;
                continue;
            }
            search.tick("unfolding", self.nodes.len().min(search.limit()))?;
            self.steps += 1;
            let (from, heard) = (self.nodes[at].local.clone(), self.nodes[at].heard);
            self.nodes[at].heard = Some(heard.map_or(0, |heard| heard + 1));
            if let Some(heard) = heard {
                let (port, value, raw) = self.letters[heard].clone();
                let outcome = Step::new(&mut self.unit, &from, symbols).receive(port, raw);
                self.add(
                    at,
                    Trigger::Input(Message::new(self.unit.port_name(port), value)),
                    outcome,
                    symbols,
                );
                continue;
            }
            for (place, timer) in from.timers.iter().enumerate() {
                let outcome = Step::new(&mut self.unit, &from, symbols).ring(place);
                self.add(at, Trigger::After(timer.delay()), outcome.map(Some), symbols);
            }
            let outcome = Step::new(&mut self.unit, &from, symbols).examine();
            self.add(at, Trigger::When, outcome, symbols);
        }
        Ok(std::mem::take(&mut self.news))
    }

    fn add(
        &mut self,
        from: usize,
        trigger: Trigger,
        outcome: Result<Option<Outcome>, LoadError>,
        symbols: &Symbols,
    ) {
        let mut transition = Transition::new(trigger, Vec::new(), self.nodes.len());
        match outcome {
            Ok(None) => return,
            Ok(Some(Outcome { to, sent, keeps })) => {
                (transition.to, transition.keeps) = (self.place(to, symbols), keeps);
                for (port, raw) in sent {
                    let value = self.unit.value(port, raw, symbols);
                    transition.emit.push(Message::new(self.unit.port_name(port), value.clone()));
                    self.news.extend(self.sent.insert((port, value.clone())).then_some((port, value, raw)));
                }
            }
            Err(error) => {
                let local = self.nodes[from].local.clone();
                let state = local.describe(&self.unit, symbols);
                self.nodes.push(Node { local, state, heard: None, fault: Some(Box::new(error)) });
            }
        }
        self.nodes[from].state.transitions.push(transition);
    }

    fn place(&mut self, local: Local, symbols: &Symbols) -> usize {
        *self.places.entry(local).or_insert_with_key(|local| {
            let state = local.describe(&self.unit, symbols);
            self.nodes.push(Node { local: local.clone(), state, heard: None, fault: None });
            self.nodes.len() - 1
        })
    }

    /// Whether some transitions of this state are still unknown, or it stands for a fault.
    pub(super) fn is_edge(&self, state: usize) -> bool {
        self.nodes.get(state).is_some_and(|node| node.heard != Some(self.letters.len()))
    }

    pub(super) fn is_spent(&self) -> bool {
        self.steps >= self.budget
    }

    pub(super) fn first_edge(&self) -> Option<usize> {
        (0..self.nodes.len()).find(|&state| self.is_edge(state))
    }

    pub(super) fn fault(&self, state: usize) -> Option<&LoadError> {
        self.nodes[state].fault.as_deref()
    }

    pub(super) fn component(&self, method: Method) -> Component {
        let mut states: Vec<_> = self.nodes.iter().map(|node| node.state.clone()).collect();
        for transition in states.iter_mut().flat_map(|state| &mut state.transitions) {
            if self.nodes[transition.to].heard.is_none() {
                transition.keeps.clear();
            }
        }
        // An objective may name a phase or a region that there is no way to.
        if method == Method::Reachable {
            let first = LocalState::new(&states[0].phase, states[0].vars.clone());
            let phases = self.unit.outline.phases.iter();
            states.extend(phases.map(|phase| LocalState::new(phase.as_str(), first.vars.clone())));
            for (at, axis) in self.unit.axes().enumerate() {
                states.extend(axis.regions.iter().map(|region| {
                    let mut state = first.clone();
                    state.vars[at].1 = region.as_str().into();
                    state
                }));
            }
        }
        Component::new(&self.unit.name, states)
    }

    /// The slot that has taken the most values, with their number, if any has changed.
    pub(super) fn widest_variable(&self) -> Option<(u32, usize)> {
        let count =
            |at: usize| self.nodes.iter().map(|node| node.local.memory[at]).collect::<FxHashSet<_>>().len();
        let counts = self.unit.memory.iter().enumerate().map(|(at, &slot)| (slot, count(at)));
        counts.rev().max_by_key(|&(_, count)| count).filter(|&(_, count)| count > 1)
    }

    /// The refusal of a model that has used up its budget.
    pub(super) fn endless(&self) -> LoadError {
        let Unit { path, outline, .. } = &self.unit;
        let heard = |port| (port, self.letters.iter().filter(|letter| letter.0 == port).count());
        let widest = self.unit.message_inputs().map(heard).chain(self.widest_variable());
        let Some((slot, count)) =
            widest.max_by_key(|&(slot, count)| count * (1 + usize::from(outline.vars.contains(&slot))))
        else {
            return unplaced(format!("`{path}` has too many states to analyse"));
        };
        let (name, what) =
            (&outline.slots[slot as usize], if outline.vars.contains(&slot) { "variable" } else { "input" });
        name.error(format!(
            "`{path}` is not finite, or too large: the {what} `{name}` takes {count} values or more"
        ))
    }
}
