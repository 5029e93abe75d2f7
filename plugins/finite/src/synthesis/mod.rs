//! From a plant and its objectives to a verified supervisor.

mod controllability;
mod game;
mod solve;
mod strategy;

pub use controllability::Controllability;
use game::Game;
use solve::Solution;
use strategy::Strategy;

use crate::objectives::Rules;
use crate::semantics::Model;
use crate::supervisor::{Machine, check_interface};
use crate::verify::first_violation;
use crate::{
    Breach, Error, Method, Network, Objectives, Search, StateSpace, Step, Supervisor, Verification,
    Violation, Watch, explore,
};

/// What synthesis found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Synthesis {
    /// The supervisor, or what happens despite the one that holds out longest.
    pub outcome: Result<Supervisor, Violation>,
    /// How firmly the plant can be held to its objectives.
    pub controllability: Controllability,
    /// The plant's transitions that cost it a better grade: those that the supervisor pre-empts or,
    /// without a supervisor, those that cannot be prevented.
    pub offending: Vec<Step>,
    /// The size of the reduced state space: the states that some safe supervisor allows.
    pub safe_states: usize,
    /// The closed loop that was verified, or that the violation comes from.
    pub closed_loop: StateSpace,
}

/// Finds a supervisor that drives the command inputs of `plant` and sees only its outputs.
///
/// The supervisor acts within the instant in which it starts or hears something, and so pre-empts
/// every timer with a positive delay. It is returned only once its closed loop has been verified.
pub fn synthesize(
    plant: &Network,
    objectives: &Objectives,
    watch: Watch,
    search: &mut Search,
) -> Result<Synthesis, Error> {
    let model = Model::new(plant)?;
    check_interface(&model, watch)?;
    let rules = Rules::new(objectives, &model)?;
    let game = Game::new(&model, &rules, search)?;
    let safety = Solution::new(&game, search)?;
    Problem { model: &model, rules: &rules, game: &game, safety: &safety }.solve(watch, search)
}

struct Problem<'a> {
    model: &'a Model,
    rules: &'a Rules<'a>,
    game: &'a Game,
    /// The solution that ignores required paths.
    safety: &'a Solution,
}

impl Problem<'_> {
    fn solve(&self, watch: Watch, search: &mut Search) -> Result<Synthesis, Error> {
        let (Strategy { mut machine, positions }, mut verdict) = self.best_strategy(search)?;
        if verdict.violation.is_none() {
            machine.watch(&verdict.space, watch, search)?;
            machine = machine.minimised(search)?;
            verdict = self.verify(&machine, search)?;
        }
        let Verification { space: mut closed_loop, violation } = verdict;
        let (outcome, (controllability, offending)) = match violation {
            None => (Ok(Supervisor::new(&machine, self.model)), self.grade_success(&positions, search)?),
            Some(violation) => (Err(violation), self.grade_failure(&closed_loop, search)?),
        };
        closed_loop.shown += usize::from(outcome.is_ok());
        let safe_states = controllability::safe_region(self.game, self.safety).len();
        Ok(Synthesis { outcome, controllability, offending, safe_states, closed_loop })
    }

    fn best_strategy(&self, search: &mut Search) -> Result<(Strategy, Verification), Error> {
        let Self { game, safety, rules, .. } = *self;
        let reluctant = Strategy::reluctant(game, safety, search)?;
        let verdict = self.verify(&reluctant.machine, search)?;
        if matches!(verdict.violation, Some(Violation { breach: Breach::MissingPath(..), .. })) {
            let solution = safety.keeping(&rules.paths, game, search)?;
            let careful = Strategy::reluctant(game, &solution, search)?;
            for strategy in [careful, Strategy::touring(game, &solution, &rules.paths, search)?] {
                let verdict = self.verify(&strategy.machine, search)?;
                if verdict.violation.is_none() {
                    return Ok((strategy, verdict));
                }
            }
        }
        Ok((reluctant, verdict))
    }

    /// Runs the machine as one more component, which owes nothing to how the game was built.
    fn verify(&self, machine: &Machine, search: &mut Search) -> Result<Verification, Error> {
        let closed = self.model.network.closed_by(machine.component(self.model));
        let mut space = explore(&closed, Method::Reachable, search)?;
        // The phases of a supervisor that the user never gets would only clutter a trace.
        space.shown = self.model.tables.len();
        Ok(Verification { violation: first_violation(&space, self.rules), space })
    }
}
