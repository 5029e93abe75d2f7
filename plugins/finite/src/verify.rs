//! Checking every run of a network against the objectives.

use std::fmt;

use crate::objectives::Rules;
use crate::space::{Edge, Tree};
use crate::{Breach, Error, Method, Network, Objectives, Search, StateSpace, Trace, explore};

/// A breach, and a shortest run that shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// What fails.
    pub breach: Breach,
    /// How it comes about.
    pub trace: Option<Trace>,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.trace {
            Some(trace) => write!(f, "{}:\n{trace}", self.breach),
            None => write!(f, "{}: its start is never reached", self.breach),
        }
    }
}

impl std::error::Error for Violation {}

/// The verdict on a network.
#[derive(Debug)]
#[non_exhaustive]
pub struct Verification {
    /// All that the network can do.
    pub space: StateSpace,
    /// `None` if every objective holds and time can always pass.
    pub violation: Option<Violation>,
}

/// Checks every run of `network`. For a closed loop, see [`Network::closed_by`].
pub fn verify(
    network: &Network,
    objectives: &Objectives,
    search: &mut Search,
) -> Result<Verification, Error> {
    let space = explore(network, Method::Reachable, search)?;
    let violation = first_violation(&space, &Rules::new(objectives, &space.model)?);
    Ok(Verification { space, violation })
}

pub(crate) fn first_violation(space: &StateSpace, rules: &Rules) -> Option<Violation> {
    let tree = space.search_tree(|_| true);
    unsafe_run(space, rules, &tree)
        .or_else(|| zero_time_loop(space, &tree))
        .or_else(|| missing_path(space, rules, &tree))
}

fn unsafe_run(space: &StateSpace, rules: &Rules, tree: &Tree) -> Option<Violation> {
    let start = space.start()?;
    if let Some(breach) = rules.forbidden_state(space.locals(start)) {
        return Some(Violation { breach, trace: Some(space.trace(tree, start)) });
    }
    tree.order.iter().flat_map(|&state| space.edges_from(state)).find_map(|&edge| {
        let breach = rules.breach(space.locals(edge.from), space.locals(edge.to))?;
        Some(ending_with(space, tree, breach, &[edge]))
    })
}

/// An urgent state has one successor, so each state lies on one chain, which ends or loops.
fn zero_time_loop(space: &StateSpace, tree: &Tree) -> Option<Violation> {
    let mut is_seen = vec![false; space.state_count()];
    tree.order.iter().find_map(|&first| {
        let (mut state, mut chain) = (first, Vec::<Edge>::new());
        while !std::mem::replace(&mut is_seen[state as usize], true)
            && space.model.is_urgent(&space.configs[state as usize])
        {
            let edge = *space.edges_from(state).first()?;
            chain.push(edge);
            state = edge.to;
        }
        let entry = chain.iter().position(|edge| edge.from == state)?;
        Some(ending_with(space, tree, Breach::ZeroTimeLoop, &chain[entry..]))
    })
}

fn missing_path(space: &StateSpace, rules: &Rules, tree: &Tree) -> Option<Violation> {
    rules.paths.iter().zip(&rules.objectives.required_paths).find_map(|([from, to], patterns)| {
        let leads = space.leads_to(|locals| to.matches(locals));
        let mut starts = tree.order.iter().filter(|&&state| from.matches(space.locals(state))).peekable();
        let trace = match starts.peek() {
            Some(_) => Some(space.trace(tree, *starts.find(|&&state| !leads[state as usize])?)),
            None => None,
        };
        Some(Violation { breach: Breach::MissingPath(patterns.0.clone(), patterns.1.clone()), trace })
    })
}

fn ending_with(space: &StateSpace, tree: &Tree, breach: Breach, edges: &[Edge]) -> Violation {
    let mut trace = space.trace(tree, edges[0].from);
    trace.steps.extend(edges.iter().map(|&edge| space.step(edge)));
    Violation { breach, trace: Some(trace) }
}
