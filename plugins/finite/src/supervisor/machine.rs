//! A supervisor in the numbers of its plant's model.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::semantics::Model;
use crate::{Component, Delay, FxIndexSet, LocalState, Message, Transition, Trigger};

/// It starts in the first phase.
pub(crate) struct Machine {
    pub(crate) phases: Vec<Phase>,
}

#[derive(Clone)]
pub(crate) struct Phase {
    /// The route of the command that leaves in the next microstep.
    pub(crate) command: Option<usize>,
    /// A symbol without an arm cannot arrive in this phase.
    pub(crate) arms: Vec<Arm>,
    pub(crate) deadlines: Vec<Deadline>,
}

impl Phase {
    /// The arms that change something, given the phase's own place. A message without a transition
    /// is ignored, so the others need not be written.
    pub(super) fn effective_arms(&self, place: usize) -> impl Iterator<Item = &Arm> {
        let is_idle = move |arm: &Arm| arm.to == place && arm.resets.is_empty() && arm.earliest.is_none();
        self.arms.iter().filter(move |arm| arm.seen.is_none() || !is_idle(arm))
    }
}

#[derive(Clone)]
pub(crate) struct Arm {
    /// The symbol received, or `None` as the command leaves.
    pub(crate) seen: Option<usize>,
    pub(crate) to: usize,
    /// The components whose timers start in this instant. The supervisor keeps a clock for each.
    pub(crate) resets: Vec<usize>,
    /// The symbol is early if it comes before this.
    pub(crate) earliest: Option<Bound>,
}

impl Arm {
    pub(crate) fn new(seen: Option<usize>, to: usize) -> Self {
        Self { seen, to, resets: Vec::new(), earliest: None }
    }
}

/// A reading of one component's clock.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Bound {
    pub(crate) component: usize,
    pub(crate) seconds: f64,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Deadline {
    pub(crate) latest: Bound,
    /// The ports of which one should have spoken by then, in alphabetical order.
    pub(crate) sensors: Vec<String>,
}

impl Machine {
    /// Arms to take in any phase, for the symbols that always lead to the same place.
    ///
    /// Deadlines keep phases apart that would otherwise merge. Without these arms, one failed
    /// sensor would leave a watching supervisor deaf to all the others.
    pub(super) fn recoveries(&self) -> Vec<Arm> {
        let phases = self.phases.iter().enumerate();
        let effective = phases.flat_map(|(place, phase)| phase.effective_arms(place));
        let by_symbol: BTreeMap<_, _> = effective.filter_map(|arm| Some((arm.seen?, arm))).collect();
        let recoveries = by_symbol.into_values().filter(|arm| {
            let mut alike =
                self.phases.iter().flat_map(|phase| &phase.arms).filter(|other| other.seen == arm.seen);
            alike.clone().count() < self.phases.len()
                && alike.all(|other| other.to == arm.to && other.resets == arm.resets)
        });
        recoveries.map(|arm| Arm { earliest: None, ..arm.clone() }).collect()
    }

    /// Phases become states and arms become transitions, each in its place.
    pub(crate) fn component(&self, plant: &Model) -> Component {
        let mut names = Names::default();
        let states = self.phases.iter().map(|phase| {
            let command = phase.command.map(|route| &plant.routes[route].message);
            let name =
                command.map_or("wait".to_owned(), |Message { port, value }| format!("send_{port}_{value}"));
            let mut state = LocalState::new(&names.fresh(&name), Vec::new());
            state.transitions.extend(phase.arms.iter().map(|arm| match arm.seen {
                Some(symbol) => {
                    Transition::new(Trigger::Input(plant.symbols[symbol].clone()), vec![], arm.to)
                }
                None => Transition::new(
                    Trigger::After(Delay::Zero),
                    command.into_iter().cloned().collect(),
                    arm.to,
                ),
            }));
            state
        });
        let mut taken =
            Names::besides(plant.network.components.iter().map(|component| component.name.as_str()));
        Component::new(&taken.fresh("supervisor"), states.collect())
    }
}

/// Hands out distinct names that an expression can use.
#[derive(Default)]
pub(super) struct Names {
    taken: FxIndexSet<String>,
    uses: FxHashMap<String, usize>,
}

impl Names {
    pub(super) fn besides<'a>(taken: impl IntoIterator<Item = &'a str>) -> Self {
        Self { taken: taken.into_iter().map(str::to_owned).collect(), uses: FxHashMap::default() }
    }

    pub(super) fn fresh(&mut self, wish: &str) -> String {
        let words: Vec<_> =
            wish.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let prefix = if wish.starts_with(char::is_alphabetic) { "" } else { "_" };
        let stem = format!("{prefix}{}", words.join("_"));
        let uses = self.uses.entry(stem.clone()).or_default();
        loop {
            *uses += 1;
            let name = if *uses == 1 { stem.clone() } else { format!("{stem}_{uses}") };
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}
