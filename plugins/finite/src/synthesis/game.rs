//! The game between a supervisor and its plant.
//!
//! A supervisor sees only the plant's outputs, one at a time, so a position is not a state of the
//! plant but the set of those it may be in. Silent transitions, and the internal couplings behind
//! the papers' "missing transitions", are folded into these sets. In each position the supervisor
//! either waits or sends one command in the next microstep.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::objectives::Rules;
use crate::semantics::{Config, Microstep, Model, Onset, Surroundings};
use crate::{Error, FxIndexSet, Search};

/// The place of waiting among a position's choices.
pub(super) const WAIT: usize = 0;

pub(super) struct Game {
    pub(super) configs: FxIndexSet<Config>,
    /// The first is the start.
    pub(super) positions: Vec<Position>,
}

pub(super) struct Position {
    /// The states that the plant may be in on arrival.
    pub(super) configs: Vec<usize>,
    /// Those that it may pass through unseen while the supervisor waits.
    pub(super) drift: Vec<usize>,
    /// Waiting, and then the commands that have an effect and break no rule at once.
    pub(super) choices: Vec<Choice>,
}

pub(super) struct Choice {
    /// The route of the command.
    pub(super) command: Option<usize>,
    /// No rule is broken before the next position.
    pub(super) is_safe: bool,
    pub(super) outcomes: Vec<Outcome>,
}

#[derive(Clone, Copy)]
pub(super) struct Outcome {
    /// The symbol that the supervisor receives, or `None` as its command leaves.
    pub(super) seen: Option<usize>,
    pub(super) to: usize,
    /// In every run that fits, time has passed since the last outcome with this mark. A supervisor
    /// must meet such outcomes again and again, or it could stay safe by stopping the clock.
    pub(super) is_timely: bool,
}

/// A state of the plant, with the outputs of the latest microstep that are still to be received.
type Guess = (usize, Vec<usize>);

/// Each guess, and whether some run reaches it without time having passed since the last timely
/// outcome. This is the breakpoint construction of Miyano and Hayashi.
type Belief = BTreeMap<Guess, bool>;

/// The beliefs that follow a choice, by what is seen.
#[derive(Clone, Default)]
struct Fan(BTreeMap<Option<usize>, Belief>);

impl Fan {
    fn add(&mut self, seen: Option<usize>, config: usize, unseen: &[usize], owes_time: bool) {
        *self.0.entry(seen).or_default().entry((config, unseen.to_vec())).or_default() |= owes_time;
    }
}

/// A microstep of the plant, reduced to what the game needs.
struct Move {
    to: usize,
    observed: Vec<usize>,
    is_legal: bool,
}

struct Builder<'a> {
    model: &'a Model,
    rules: &'a Rules<'a>,
    configs: FxIndexSet<Config>,
    beliefs: FxIndexSet<Belief>,
    /// The sizes of all beliefs and drifts, which is what takes memory.
    guesses: usize,
    moves: FxHashMap<usize, Rc<[Move]>>,
}

impl Game {
    pub(super) fn new(model: &Model, rules: &Rules, search: &mut Search) -> Result<Self, Error> {
        let mut builder = Builder {
            model,
            rules,
            configs: FxIndexSet::from_iter([model.start()]),
            beliefs: FxIndexSet::from_iter([Belief::from([((0, Vec::new()), true)])]),
            guesses: 1,
            moves: FxHashMap::default(),
        };
        let mut positions = Vec::new();
        while let Some(belief) = builder.beliefs.get_index(positions.len()).cloned() {
            positions.push(builder.position(&belief, search)?);
        }
        // Every other state is judged by the step that enters it.
        if rules.forbidden_state(&builder.configs[0].locals).is_some() {
            positions[0].choices.iter_mut().for_each(|choice| choice.is_safe = false);
        }
        Ok(Self { configs: builder.configs, positions })
    }
}

impl Builder<'_> {
    fn position(&mut self, belief: &Belief, search: &mut Search) -> Result<Position, Error> {
        // Where outputs are still to be received, they come before anything that is chosen here.
        let (mut pending, mut ready) = (Fan::default(), Vec::new());
        for ((config, unseen), &owes_time) in belief {
            match unseen.split_first() {
                Some((&first, rest)) => pending.add(Some(first), *config, rest, owes_time),
                None => ready.push((*config, owes_time)),
            }
        }
        let (wait, drift) = self.wait(&ready, pending.clone(), search)?;
        let mut choices = vec![wait];
        for stimulus in self.model.stimuli.iter().filter(|stimulus| stimulus.is_command) {
            choices.extend(self.command(stimulus.route, &ready, pending.clone())?);
        }
        self.guesses += drift.len();
        search.tick("synthesising", self.guesses)?;
        Ok(Position { configs: belief.keys().map(|guess| guess.0).collect(), drift, choices })
    }

    fn wait(
        &mut self,
        ready: &[(usize, bool)],
        mut fan: Fan,
        search: &mut Search,
    ) -> Result<(Choice, Vec<usize>), Error> {
        let mut visited: FxIndexSet<_> = ready.iter().copied().collect();
        // The silent steps between urgent states, which are deterministic.
        let mut chains = FxHashMap::default();
        let (mut is_safe, mut done) = (true, 0);
        while let Some(&(config, owes_time)) = visited.get_index(done) {
            search.tick("synthesising", self.guesses.max(self.configs.len()))?;
            let is_urgent = self.model.is_urgent(&self.configs[config]);
            for step in self.moves(config, search)?.iter() {
                is_safe &= step.is_legal;
                match step.observed.split_first() {
                    _ if !step.is_legal => {}
                    Some((&first, rest)) => fan.add(Some(first), step.to, rest, owes_time && is_urgent),
                    None => {
                        visited.insert((step.to, owes_time && is_urgent));
                        chains.extend(is_urgent.then_some((config, step.to)));
                    }
                }
            }
            done += 1;
        }
        let choice = self.choice(None, is_safe && !has_loop(chains), fan);
        Ok((choice, visited.into_iter().map(|(config, _)| config).collect()))
    }

    fn command(
        &mut self,
        route: usize,
        ready: &[(usize, bool)],
        mut fan: Fan,
    ) -> Result<Option<Choice>, Error> {
        let mut has_effect = false;
        for &(config, owes_time) in ready {
            let onset = Onset { timers: Vec::new(), inputs: vec![route] };
            let step = self.model.microstep(&self.configs[config], onset)?;
            has_effect |= !step.ignores_input;
            let step = self.record(config, step);
            if !step.is_legal {
                return Ok(None);
            }
            fan.add(None, step.to, &step.observed, owes_time);
        }
        Ok(has_effect.then(|| self.choice(Some(route), true, fan)))
    }

    fn choice(&mut self, command: Option<usize>, is_safe: bool, fan: Fan) -> Choice {
        let outcomes = fan.0.into_iter().map(|(seen, mut belief)| {
            let is_timely = belief.values().all(|owes_time| !owes_time);
            belief.values_mut().for_each(|owes_time| *owes_time |= is_timely);
            let size = belief.len();
            let (to, is_new) = self.beliefs.insert_full(belief);
            self.guesses += if is_new { size * GUESS_WEIGHT } else { 0 };
            Outcome { seen, to, is_timely }
        });
        Choice { command, is_safe, outcomes: outcomes.collect() }
    }

    fn moves(&mut self, config: usize, search: &mut Search) -> Result<Rc<[Move]>, Error> {
        if !self.moves.contains_key(&config) {
            let steps = self.model.successors(&self.configs[config], Surroundings::Supervised, search)?;
            self.guesses += steps.len();
            let moves = steps.into_iter().map(|step| self.record(config, step)).collect();
            self.moves.insert(config, moves);
        }
        Ok(self.moves[&config].clone())
    }

    fn record(&mut self, from: usize, step: Microstep) -> Move {
        let is_legal = self.rules.breach(&self.configs[from].locals, &step.next.locals).is_none();
        Move { to: self.configs.insert_full(step.next).0, observed: step.observed, is_legal }
    }
}

/// A guess, with its share of a position, takes about the memory of this many plain states.
const GUESS_WEIGHT: usize = 4;

fn has_loop(mut next: FxHashMap<usize, usize>) -> bool {
    let starts: Vec<_> = next.keys().copied().collect();
    starts.into_iter().any(|mut config| {
        let mut chain = FxHashSet::default();
        while let Some(successor) = next.remove(&config) {
            chain.insert(config);
            config = successor;
        }
        chain.contains(&config)
    })
}
