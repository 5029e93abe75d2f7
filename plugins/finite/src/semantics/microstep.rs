//! One microstep: due timers fire, their messages are routed, and the receivers react.

use super::Model;
use crate::Error;
use crate::error::require;

/// Only a loop that multiplies its messages gets this far, and it would never stop.
const MAX_IN_FLIGHT: usize = 4096;

/// A global state between two microsteps.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Config {
    pub(crate) locals: Box<[u32]>,
    /// The routes of what inputs and guards have emitted, in order of arrival.
    pub(crate) outbox: Box<[usize]>,
    /// `(component, transition)` of timers that have run out but had to wait their turn. Sorted.
    pub(crate) due: Box<[(usize, usize)]>,
}

impl Config {
    pub(crate) fn at_rest(locals: Box<[u32]>) -> Self {
        Self { locals, outbox: Box::default(), due: Box::default() }
    }
}

/// What a microstep gets from outside the state. Given this, it is deterministic.
#[derive(Clone, Debug, Default)]
pub(crate) struct Onset {
    /// `(component, transition)` of the timers with a positive delay that run out now.
    pub(crate) timers: Vec<(usize, usize)>,
    /// The routes of the network's inputs that arrive now.
    pub(crate) inputs: Vec<usize>,
}

impl Onset {
    pub(crate) fn is_tie(&self) -> bool {
        self.timers.len() + self.inputs.len() > 1
    }
}

/// One part of a step's label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Act {
    Send(usize),
    /// A component and a symbol, in state spaces where receiving is a step of its own.
    Receive(usize, usize),
    Silent(usize),
    Guard(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Taken {
    pub(crate) component: usize,
    pub(crate) from: u32,
    pub(crate) transition: usize,
}

#[derive(Debug)]
pub(crate) struct Microstep {
    pub(crate) onset: Onset,
    pub(crate) next: Config,
    pub(crate) acts: Vec<Act>,
    pub(crate) taken: Vec<Taken>,
    /// The symbols that left by the network's outputs, in order.
    pub(crate) observed: Vec<usize>,
    /// An input of the network was neither taken by a component nor passed to an output.
    pub(crate) ignores_input: bool,
}

impl Model {
    pub(crate) fn start(&self) -> Config {
        Config::at_rest(vec![0; self.tables.len()].into())
    }

    /// Whether a zero delay, a guard or a message keeps time from passing.
    pub(super) fn is_busy(&self, config: &Config) -> bool {
        let mut tables = (0..self.tables.len()).map(|component| self.table(&config.locals, component));
        !config.outbox.is_empty() || tables.any(|table| table.urgent.or(table.guard).is_some())
    }

    /// Whether another microstep follows at the same instant.
    pub(crate) fn is_urgent(&self, config: &Config) -> bool {
        !config.due.is_empty() || self.is_busy(config)
    }

    pub(crate) fn microstep(&self, config: &Config, onset: Onset) -> Result<Microstep, Error> {
        let due = config.due.iter().chain(&onset.timers).copied().collect();
        let mut run = Run { model: self, locals: config.locals.clone(), due, taken: vec![] };
        let (mut acts, mut outbox) = run.fire_timers(&config.outbox);
        acts.extend(onset.inputs.iter().map(|&route| Act::Send(route)));

        let (mut observed, mut ignores_input) = (Vec::new(), false);
        for act in &acts {
            let &Act::Send(route) = act else { continue };
            let route = &self.routes[route];
            let taken_before = run.taken.len();
            for &(receiver, symbol) in &route.receivers {
                if let Some(&reaction) = self.table(&run.locals, receiver).reactions.get(&symbol) {
                    outbox.extend(run.take(receiver, reaction));
                }
            }
            observed.extend(&route.outputs);
            ignores_input |=
                route.sender.is_none() && route.outputs.is_empty() && run.taken.len() == taken_before;
        }
        for component in 0..self.tables.len() {
            if let Some(guard) = self.table(&run.locals, component).guard {
                outbox.extend(run.take(component, guard));
                acts.extend(acts.is_empty().then_some(Act::Guard(component)));
            }
        }
        require!(
            outbox.len() <= MAX_IN_FLIGHT,
            "a zero-time loop multiplies `{}`: over {MAX_IN_FLIGHT} messages are in flight at once",
            self.label(&[Act::Send(outbox[0])])
        );
        outbox.sort_by_key(|&route| self.routes[route].sender);
        run.due.sort_unstable();
        let next = Config { locals: run.locals, outbox: outbox.into(), due: run.due.into() };
        Ok(Microstep { onset, next, acts, taken: run.taken, observed, ignores_input })
    }
}

struct Run<'a> {
    model: &'a Model,
    locals: Box<[u32]>,
    due: Vec<(usize, usize)>,
    taken: Vec<Taken>,
}

impl<'a> Run<'a> {
    /// Returns all that the components send, by the sender's place and then in order of emission,
    /// and the part of `outbox` that `select` holds back.
    fn fire_timers(&mut self, outbox: &[usize]) -> (Vec<Act>, Vec<usize>) {
        let model = self.model;
        let mut first: Vec<_> = (0..self.locals.len()).map(|c| model.table(&self.locals, c).urgent).collect();
        for &(component, timer) in &self.due {
            first[component] = Some(first[component].map_or(timer, |other| other.min(timer)));
        }
        let answers = |component| {
            outbox.iter().copied().filter(move |&route| model.routes[route].sender == Some(component))
        };
        let is_due = |&other: &usize| first[other].is_some() || answers(other).next().is_some();
        let (mut acts, mut held) = (Vec::new(), Vec::new());
        for (component, &timer) in first.iter().enumerate() {
            if model.yields_to[component].iter().any(is_due) {
                held.extend(answers(component));
                continue;
            }
            acts.extend(answers(component).map(Act::Send));
            if let Some(timer) = timer {
                self.due.retain(|&due| due != (component, timer));
                match self.take(component, timer) {
                    [] => acts.push(Act::Silent(component)),
                    routes => acts.extend(routes.iter().map(|&route| Act::Send(route))),
                }
            }
        }
        (acts, held)
    }

    /// Takes a transition and returns the routes of what it emits.
    fn take(&mut self, component: usize, index: usize) -> &'a [usize] {
        let from = self.locals[component];
        let transition = self.model.transition(component, from, index);
        self.due.retain_mut(|(owner, timer)| {
            *owner != component
                || transition.keeps.iter().find(|kept| kept.0 == *timer).map(|kept| *timer = kept.1).is_some()
        });
        self.locals[component] = transition.to as u32;
        self.taken.push(Taken { component, from, transition: index });
        &self.model.tables[component][from as usize].emits[index]
    }
}
