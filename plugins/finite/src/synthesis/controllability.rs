//! How firmly the plant can be held to its objectives, and which transitions work against that.

use std::fmt;

use rustc_hash::FxHashSet;

use super::Problem;
use super::game::{Game, WAIT};
use super::solve::Solution;
use crate::semantics::Surroundings;
use crate::space::Edge;
use crate::{Error, FxIndexSet, Method, Search, StateSpace, Step, explore};

/// The grades of Zeigler, Song, Kim and Praehofer, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Controllability {
    /// No supervisor: the plant can stray for good, or a required path or the passing of time fails.
    Uncontrollable,
    /// No supervisor: the plant cannot be kept from straying, but there is always a way back.
    Weak,
    /// A supervisor exists, and must pre-empt some of the plant's own transitions.
    Strong,
    /// A supervisor exists, and the plant never strays by itself: it goes the right way or waits.
    VeryStrong,
}

impl fmt::Display for Controllability {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Uncontrollable => "not controllable",
            Self::Weak => "weakly controllable",
            Self::Strong => "strongly controllable",
            Self::VeryStrong => "very strongly controllable",
        })
    }
}

pub(super) type Grade = (Controllability, Vec<Step>);

/// The plant's states under the most permissive safe supervisor.
pub(super) fn safe_region<'a>(game: &'a Game, solution: &Solution) -> FxHashSet<&'a [u32]> {
    let mut reached = FxIndexSet::from_iter(solution.wins[0].then_some(0));
    let mut region = FxHashSet::default();
    let mut done = 0;
    while let Some(&position) = reached.get_index(done) {
        let position = &game.positions[position];
        let drift = position.drift.iter().filter(|_| solution.allows(&position.choices[WAIT]));
        region.extend(position.configs.iter().chain(drift).map(|&config| &*game.configs[config].locals));
        let choices = position.choices.iter().filter(|choice| solution.allows(choice));
        reached.extend(choices.flat_map(|choice| &choice.outcomes).map(|outcome| outcome.to));
        done += 1;
    }
    region
}

impl Problem<'_> {
    /// Grades a plant whose supervisor passes through `positions`.
    pub(super) fn grade_success(&self, positions: &[usize], search: &mut Search) -> Result<Grade, Error> {
        let Self { model, rules, game, safety } = self;
        let region = safe_region(game, safety);
        let positions = positions.iter().map(|&position| &game.positions[position]);
        let pressing = positions.filter(|position| !safety.allows(&position.choices[WAIT]));
        let configs: FxIndexSet<_> = pressing.flat_map(|position| &position.drift).collect();
        let mut offending = FxIndexSet::default();
        for from in configs.iter().map(|&&config| &game.configs[config]) {
            for step in model.successors(from, Surroundings::Supervised, search)? {
                let strays = rules.breach(&from.locals, &step.next.locals).is_some()
                    || region.contains(&*from.locals) && !region.contains(&*step.next.locals);
                if strays && !step.onset.is_tie() {
                    let [from, to] = [from, &step.next].map(|config| model.describe(config, usize::MAX));
                    offending.insert(Step { from, label: model.label(&step.acts), to });
                }
            }
        }
        let grade = if configs.is_empty() { Controllability::VeryStrong } else { Controllability::Strong };
        Ok((grade, offending.into_iter().collect()))
    }

    /// Grades a plant from its closed loop with the supervisor that holds out longest.
    pub(super) fn grade_failure(&self, closed: &StateSpace, search: &mut Search) -> Result<Grade, Error> {
        if self.rules.forbidden_state(closed.locals(0)).is_some() {
            return Ok((Controllability::Uncontrollable, Vec::new()));
        }
        let plant = |state: u32| &closed.locals(state)[..self.model.tables.len()];
        let is_legal = |edge: &Edge| self.rules.breach(plant(edge.from), plant(edge.to)).is_none();
        let legal = closed.search_tree(is_legal).order;
        let strays = legal.iter().flat_map(|&state| closed.edges_from(state)).filter(|edge| !is_legal(edge));
        let offending: FxIndexSet<_> = strays.clone().map(|&edge| closed.step(edge)).collect();

        let open = explore(&self.model.network, Method::Reachable, search)?;
        let path: FxHashSet<_> = legal.iter().map(|&state| plant(state)).collect();
        let returns = open.leads_to(|locals| path.contains(locals));
        let recoverable = open.configs.iter().zip(returns).filter(|(_, returns)| *returns);
        let recoverable: FxHashSet<_> = recoverable.map(|(config, _)| &*config.locals).collect();
        let is_weak =
            !offending.is_empty() && strays.into_iter().all(|edge| recoverable.contains(plant(edge.to)));
        let grade = if is_weak { Controllability::Weak } else { Controllability::Uncontrollable };
        Ok((grade, offending.into_iter().collect()))
    }
}
