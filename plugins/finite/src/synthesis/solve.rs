//! The positions from which the supervisor wins, and how it plays there.

use std::collections::VecDeque;

use super::game::{Choice, Game, WAIT};
use crate::objectives::Matcher;
use crate::{Search, Stopped};

#[derive(Clone)]
pub(super) struct Solution {
    /// The supervisor can stay safe from here for ever, and let time pass.
    pub(super) wins: Vec<bool>,
    /// A choice that wins and interferes little. In a lost position, one that puts off the loss for
    /// as long as can be; `None` if it may come before the next timely outcome.
    pub(super) choices: Vec<Option<usize>>,
}

impl Solution {
    pub(super) fn new(game: &Game, search: &mut Search) -> Result<Self, Stopped> {
        let count = game.positions.len();
        let mut solution = Self { wins: vec![true; count], choices: vec![None; count] };
        solution.shrink(game, search)?;
        Ok(solution)
    }

    /// Also gives up the positions where a required path starts but cannot be completed.
    pub(super) fn keeping(
        &self,
        paths: &[[Matcher; 2]],
        game: &Game,
        search: &mut Search,
    ) -> Result<Self, Stopped> {
        let mut solution = self.clone();
        loop {
            let before = solution.wins.clone();
            for [from, to] in paths {
                for (position, choice) in solution.towards(to, game).into_iter().enumerate() {
                    solution.wins[position] &=
                        choice.is_some() || !game.any(&game.positions[position].configs, from);
                }
            }
            if solution.wins == before {
                return Ok(solution);
            }
            solution.shrink(game, search)?;
        }
    }

    pub(super) fn allows(&self, choice: &Choice) -> bool {
        choice.is_safe && choice.outcomes.iter().all(|outcome| self.wins[outcome.to])
    }

    /// The outer fixed point of a Büchi game.
    fn shrink(&mut self, game: &Game, search: &mut Search) -> Result<(), Stopped> {
        loop {
            let survivors = self.attract(game, search)?;
            if survivors == self.wins {
                return Ok(());
            }
            self.wins = survivors;
        }
    }

    /// The positions from which the supervisor can force a timely outcome among `wins`.
    fn attract(&mut self, game: &Game, search: &mut Search) -> Result<Vec<bool>, Stopped> {
        let mut is_settled = vec![false; self.wins.len()];
        // How many commands follow a position before the supervisor waits, if it hears nothing more.
        let mut burst = vec![0; self.wins.len()];
        let commands = |choice: &Choice, burst: &[usize]| {
            let sent = choice.outcomes.iter().find(|next| next.seen.is_none());
            usize::from(choice.command.is_some()) + sent.map_or(0, |next| burst[next.to])
        };
        let mut open: Vec<_> = (0..self.wins.len()).filter(|&position| self.wins[position]).collect();
        loop {
            // By eagerness: waiting, commands where waiting loses, and commands where it may yet do.
            let mut layers: [Vec<(usize, usize)>; 3] = Default::default();
            for &position in &open {
                search.tick("solving", self.wins.len())?;
                let choices = &game.positions[position].choices;
                let progresses = |choice: &Choice| {
                    self.allows(choice)
                        && choice.outcomes.iter().all(|next| next.is_timely || is_settled[next.to])
                };
                // A command that is merely harmless would multiply the supervisor's phases.
                let candidates = (0..choices.len()).filter(|&choice| progresses(&choices[choice]));
                if let Some(choice) = candidates.min_by_key(|&choice| commands(&choices[choice], &burst)) {
                    let eagerness =
                        if choice == WAIT { 0 } else { 1 + usize::from(self.allows(&choices[WAIT])) };
                    layers[eagerness].push((position, choice));
                }
            }
            let Some(layer) = layers.into_iter().find(|layer| !layer.is_empty()) else {
                return Ok(is_settled);
            };
            for (position, choice) in layer {
                is_settled[position] = true;
                burst[position] = commands(&game.positions[position].choices[choice], &burst);
                self.choices[position] = Some(choice);
            }
            open.retain(|&position| !is_settled[position]);
        }
    }

    /// For each winning position, a winning choice on a shortest way to `goal` if the plant obliges.
    pub(super) fn towards(&self, goal: &Matcher, game: &Game) -> Vec<Option<usize>> {
        let mut towards = vec![None; self.wins.len()];
        let mut arrivals = vec![Vec::new(); self.wins.len()];
        let mut queue = VecDeque::new();
        for (index, position) in game.positions.iter().enumerate().filter(|(index, _)| self.wins[*index]) {
            for (place, choice) in
                position.choices.iter().enumerate().filter(|(_, choice)| self.allows(choice))
            {
                choice.outcomes.iter().for_each(|outcome| arrivals[outcome.to].push((index, place)));
            }
            if game.any(&position.configs, goal) {
                queue.push_front((index, self.choices[index].unwrap_or(WAIT)));
            } else if self.allows(&position.choices[WAIT]) && game.any(&position.drift, goal) {
                queue.push_front((index, WAIT));
            }
        }
        // Distance is counted in commands, so the plant is left alone where it gets there by itself.
        while let Some((position, choice)) = queue.pop_front() {
            if towards[position].is_none() {
                towards[position] = Some(choice);
                for &(source, choice) in &arrivals[position] {
                    if choice == WAIT {
                        queue.push_front((source, choice))
                    } else {
                        queue.push_back((source, choice))
                    }
                }
            }
        }
        towards
    }
}

impl Game {
    pub(super) fn any(&self, configs: &[usize], matcher: &Matcher) -> bool {
        configs.iter().any(|&config| matcher.matches(&self.configs[config].locals))
    }
}
