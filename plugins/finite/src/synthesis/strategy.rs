//! Ways to play a solved game, each turned into a supervisor by the inverse DEVS transformation:
//! what the plant sends the supervisor awaits, and what the plant awaits the supervisor sends.

use std::hash::Hash;

use super::game::{Game, Outcome, WAIT};
use super::solve::Solution;
use crate::objectives::Matcher;
use crate::supervisor::{Arm, Machine, Phase};
use crate::{FxIndexSet, Search, Stopped};

pub(super) struct Strategy {
    pub(super) machine: Machine,
    /// The positions that it passes through.
    pub(super) positions: Vec<usize>,
}

impl Strategy {
    /// Commands only where waiting would lose.
    pub(super) fn reluctant(game: &Game, solution: &Solution, search: &mut Search) -> Result<Self, Stopped> {
        // In a hopeless position one command is still tried, so that the trace shows it to be in vain.
        let choose = |position: usize, has_tried: bool| match solution.choices[position] {
            Some(choice) => (choice, has_tried),
            None if has_tried => (WAIT, true),
            None => ((WAIT + 1).min(game.positions[position].choices.len() - 1), true),
        };
        Self::unroll(game, choose, |has_tried, outcome| has_tried && !outcome.is_timely, search)
    }

    /// Steers for the ends of the required paths in turn, lap after lap.
    pub(super) fn touring(
        game: &Game,
        solution: &Solution,
        paths: &[[Matcher; 2]],
        search: &mut Search,
    ) -> Result<Self, Stopped> {
        let stops: Vec<_> = paths.iter().flatten().map(|goal| (goal, solution.towards(goal, game))).collect();
        let choose = |index: usize, Tour { mut stop, mut is_timely }| {
            let position = &game.positions[index];
            loop {
                match stops.get(stop) {
                    Some((goal, towards)) => match towards[index] {
                        Some(choice) if !game.any(&position.configs, goal) => {
                            let arrives = choice == WAIT && game.any(&position.drift, goal);
                            return (choice, Tour { stop: stop + usize::from(arrives), is_timely });
                        }
                        _ => stop += 1,
                    },
                    None if is_timely => (stop, is_timely) = (0, false),
                    // Another lap must wait until time has passed in this one.
                    None => return (solution.choices[index].unwrap_or(WAIT), Tour { stop, is_timely }),
                }
            }
        };
        let advance =
            |tour: Tour, outcome: &Outcome| Tour { is_timely: tour.is_timely || outcome.is_timely, ..tour };
        Self::unroll(game, choose, advance, search)
    }

    /// Makes a phase of each pair of a position and a memory that the strategy can come to.
    fn unroll<M: Copy + Default + Eq + Hash>(
        game: &Game,
        choose: impl Fn(usize, M) -> (usize, M),
        advance: impl Fn(M, &Outcome) -> M,
        search: &mut Search,
    ) -> Result<Self, Stopped> {
        let mut reached = FxIndexSet::from_iter([(0, M::default())]);
        let mut phases = Vec::new();
        while let Some(&(position, memory)) = reached.get_index(phases.len()) {
            search.tick("building the supervisor", reached.len())?;
            let (choice, memory) = choose(position, memory);
            let choice = &game.positions[position].choices[choice];
            let arms = choice.outcomes.iter().map(|outcome| {
                Arm::new(outcome.seen, reached.insert_full((outcome.to, advance(memory, outcome))).0)
            });
            phases.push(Phase { command: choice.command, arms: arms.collect(), deadlines: Vec::new() });
        }
        let positions = reached.into_iter().map(|(position, _)| position).collect();
        Ok(Self { machine: Machine { phases }, positions })
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Tour {
    stop: usize,
    /// Time has passed in this lap.
    is_timely: bool,
}
