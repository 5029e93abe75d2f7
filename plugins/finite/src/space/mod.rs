//! Global state spaces, and what can be read off them.

mod dot;
mod product;
mod reachable;
mod trace;

use std::sync::Arc;

pub use reachable::first_reached;
pub(crate) use trace::Tree;
pub use trace::{Step, Trace};

use crate::objectives::Rules;
use crate::semantics::{Act, Config, Model};
use crate::{Error, FxIndexSet, Network, Objectives, Search};

/// How to build a state space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Every combination of local states, with each component's transitions taken alone.
    Cartesian,
    /// The same states, less the transitions that Jamal and Wainer's rules drop.
    Approximate,
    /// What can happen from the start, with a message and its reception as one step.
    #[default]
    Reachable,
}

/// Builds the global state space of `network`. All its inputs may arrive whenever time can pass.
pub fn explore(network: &Network, method: Method, search: &mut Search) -> Result<StateSpace, Error> {
    let model = Arc::new(Model::new(network)?);
    match method {
        Method::Reachable => reachable::build(model, search),
        Method::Cartesian | Method::Approximate => product::build(model, method, search),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub(crate) from: u32,
    pub(crate) to: u32,
    label: u32,
}

/// The global states of a network and the labelled transitions between them.
#[derive(Debug)]
pub struct StateSpace {
    pub(crate) model: Arc<Model>,
    /// The start is the first, unless a reduction has removed it.
    pub(crate) configs: FxIndexSet<Config>,
    /// Sorted, without repeats.
    pub(crate) edges: Vec<Edge>,
    labels: FxIndexSet<Vec<Act>>,
    /// How many components are named in a state's description.
    pub(crate) shown: usize,
}

impl StateSpace {
    fn new(model: Arc<Model>) -> Self {
        let (configs, labels) = Default::default();
        Self { shown: model.tables.len(), model, configs, edges: Vec::new(), labels }
    }

    /// Adds all the transitions of the state after those that have theirs.
    fn add_edges(
        &mut self,
        from: usize,
        steps: Vec<(Vec<Act>, usize)>,
        search: &mut Search,
    ) -> Result<(), Error> {
        let edges = steps.into_iter().map(|(acts, to)| Edge {
            from: from as u32,
            to: to as u32,
            label: self.labels.insert_full(acts).0 as u32,
        });
        let mut edges: Vec<_> = edges.collect();
        edges.sort_unstable();
        edges.dedup();
        self.edges.append(&mut edges);
        let width = self.model.tables.len().div_ceil(COMPONENTS_PER_STATE);
        search.admit((self.configs.len() * width).max(self.edges.len() / EDGES_PER_STATE))?;
        Ok(search.tick("exploring", self.configs.len())?)
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.configs.len()
    }

    /// The number of transitions. Two between the same states count twice if their labels differ.
    pub fn transition_count(&self) -> usize {
        self.edges.len()
    }

    /// Every state, in words.
    pub fn states(&self) -> impl Iterator<Item = String> {
        (0..self.configs.len() as u32).map(|state| self.describe(state))
    }

    /// Every transition, in words.
    pub fn transitions(&self) -> impl Iterator<Item = Step> {
        self.edges.iter().map(|&edge| self.step(edge))
    }

    /// A shortest trace to each state that the start leads to and nothing leads out of, nearest first.
    pub fn deadlocks(&self) -> impl ExactSizeIterator<Item = Trace> {
        let mut tree = self.search_tree(|_| true);
        let mut stuck = std::mem::take(&mut tree.order);
        stuck.retain(|&state| self.edges_from(state).is_empty());
        stuck.into_iter().map(move |state| self.trace(&tree, state))
    }

    /// What is left without the forbidden states and transitions.
    pub fn reduced(&self, objectives: &Objectives) -> Result<Self, Error> {
        let rules = Rules::new(objectives, &self.model)?;
        let legal = self.configs.iter().filter(|config| rules.forbidden_state(&config.locals).is_none());
        let configs: FxIndexSet<_> = legal.cloned().collect();
        let renumber = |state: u32| Some(configs.get_index_of(&self.configs[state as usize])? as u32);
        let edges = self
            .edges
            .iter()
            .filter(|edge| rules.breach(self.locals(edge.from), self.locals(edge.to)).is_none());
        let edges = edges
            .filter_map(|&edge| Some(Edge { from: renumber(edge.from)?, to: renumber(edge.to)?, ..edge }));
        let edges = edges.collect();
        Ok(Self { model: self.model.clone(), configs, edges, labels: self.labels.clone(), shown: self.shown })
    }

    pub(crate) fn start(&self) -> Option<u32> {
        self.configs.get_index_of(&self.model.start()).map(|start| start as u32)
    }

    pub(crate) fn locals(&self, state: u32) -> &[u32] {
        &self.configs[state as usize].locals
    }

    pub(crate) fn edges_from(&self, state: u32) -> &[Edge] {
        let rest = &self.edges[self.edges.partition_point(|edge| edge.from < state)..];
        &rest[..rest.iter().take_while(|edge| edge.from == state).count()]
    }

    /// For each state, whether it leads to one whose local states satisfy `is_goal`.
    pub(crate) fn leads_to(&self, is_goal: impl Fn(&[u32]) -> bool) -> Vec<bool> {
        let mut arrivals: Vec<_> = self.edges.iter().map(|edge| (edge.to, edge.from)).collect();
        arrivals.sort_unstable();
        let mut leads: Vec<_> = self.configs.iter().map(|config| is_goal(&config.locals)).collect();
        let mut stack: Vec<_> = (0..leads.len() as u32).filter(|&state| leads[state as usize]).collect();
        while let Some(state) = stack.pop() {
            let rest = &arrivals[arrivals.partition_point(|&(to, _)| to < state)..];
            let sources = rest.iter().take_while(|&&(to, _)| to == state).map(|&(_, from)| from);
            stack.extend(sources.filter(|&from| !std::mem::replace(&mut leads[from as usize], true)));
        }
        leads
    }

    fn describe(&self, state: u32) -> String {
        self.model.describe(&self.configs[state as usize], self.shown)
    }

    pub(crate) fn step(&self, edge: Edge) -> Step {
        let label = self.model.label(&self.labels[edge.label as usize]);
        Step { from: self.describe(edge.from), label, to: self.describe(edge.to) }
    }
}

// The limit is there to bound memory, so dense graphs and wide networks reach it sooner.
const EDGES_PER_STATE: usize = 16;
const COMPONENTS_PER_STATE: usize = 32;
