//! Shortest traces from the start.

use std::fmt;

use super::{Edge, StateSpace};

/// A transition, in words.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Step {
    /// The state before, such as `pump: stop, tank: low`.
    pub from: String,
    /// What happens: `pump.w!START` is sent, `pw?ON` is received, or `tank times out` in silence.
    /// Simultaneous events are joined by `&`.
    pub label: String,
    /// The state after.
    pub to: String,
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "({}) {} -> ({})", self.from, self.label, self.to)
    }
}

/// A run from the start.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The first state.
    pub start: String,
    /// What follows.
    pub steps: Vec<Step>,
}

impl Trace {
    /// The last state.
    pub fn end(&self) -> &str {
        self.steps.last().map_or(&self.start, |step| &step.to)
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let width = self.steps.iter().map(|step| step.label.chars().count()).fold("start".len(), usize::max);
        write!(f, "{:width$}  {}", "start", self.start)?;
        self.steps.iter().try_for_each(|step| write!(f, "\n{:width$}  {}", step.label, step.to))
    }
}

/// The result of a breadth-first search from the start.
pub(crate) struct Tree {
    /// Nearest first.
    pub(crate) order: Vec<u32>,
    arrivals: Vec<Option<Edge>>,
}

impl StateSpace {
    pub(crate) fn search_tree(&self, follow: impl Fn(&Edge) -> bool) -> Tree {
        let start = self.start();
        let mut tree = Tree { order: start.into_iter().collect(), arrivals: vec![None; self.state_count()] };
        let mut done = 0;
        while let Some(&state) = tree.order.get(done) {
            for edge in self.edges_from(state) {
                if Some(edge.to) != start && tree.arrivals[edge.to as usize].is_none() && follow(edge) {
                    tree.arrivals[edge.to as usize] = Some(*edge);
                    tree.order.push(edge.to);
                }
            }
            done += 1;
        }
        tree
    }

    pub(crate) fn trace(&self, tree: &Tree, mut state: u32) -> Trace {
        let mut steps = Vec::new();
        while let Some(edge) = tree.arrivals[state as usize] {
            steps.push(self.step(edge));
            state = edge.from;
        }
        steps.reverse();
        Trace { start: self.describe(state), steps }
    }
}
