//! The exact state space.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::StateSpace;
use crate::semantics::{Model, Surroundings};
use crate::{Error, FxIndexSet, Network, Search};

pub(super) fn build(model: Arc<Model>, search: &mut Search) -> Result<StateSpace, Error> {
    let mut space = StateSpace::new(model.clone());
    space.configs.insert(model.start());
    let mut from = 0;
    while let Some(config) = space.configs.get_index(from) {
        let steps = model.successors(config, Surroundings::Open, search)?;
        let steps =
            steps.into_iter().map(|step| (step.acts, space.configs.insert_full(step.next).0)).collect();
        space.add_edges(from, steps, search)?;
        from += 1;
    }
    Ok(space)
}

/// A component that some run brings to a local state which `is_goal(component, state)`, with that state.
///
/// Local states with high numbers are tried first, so that a goal far down an endless chain is found
/// without going through all that the other components can do on the way.
pub fn first_reached(
    network: &Network,
    is_goal: impl Fn(usize, usize) -> bool,
    search: &mut Search,
) -> Result<Option<(usize, usize)>, Error> {
    let model = Model::new(network)?;
    let mut seen = FxIndexSet::from_iter([model.start()]);
    let mut open = BinaryHeap::from([(0, 0)]);
    while let Some((_, from)) = open.pop() {
        search.tick(
            "bounding variables",
            seen.len() * model.tables.len().div_ceil(super::COMPONENTS_PER_STATE),
        )?;
        let is_hit = |&(component, state): &(usize, usize)| is_goal(component, state);
        if let Some(hit) = seen[from].locals.iter().map(|&state| state as usize).enumerate().find(is_hit) {
            return Ok(Some(hit));
        }
        for step in model.successors(&seen[from], Surroundings::Open, search)? {
            // A state may be entered and left within one microstep.
            if let Some(hit) =
                step.taken.iter().map(|taken| (taken.component, taken.from as usize)).find(is_hit)
            {
                return Ok(Some(hit));
            }
            let depth: u64 = step.next.locals.iter().copied().map(u64::from).sum();
            let (to, is_new) = seen.insert_full(step.next);
            open.extend(is_new.then_some((depth, to)));
        }
    }
    Ok(None)
}
