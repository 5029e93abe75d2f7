//! The exact state space.

use std::sync::Arc;

use super::StateSpace;
use crate::semantics::{Model, Surroundings};
use crate::{Error, Search};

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
