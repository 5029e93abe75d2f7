//! A finite supervisor, run from a table that the host uploads.

use heapless::Vec;
use portato_protocol::{Emission, Fault, Rule, Trigger};

use crate::channels::SUPERVISOR_PORTS;

const MAX_RULES: usize = 1024;
const MAX_EMISSIONS: usize = 1024;

/// What a rule has done: its outputs, and the state that it has entered, if any.
pub(crate) type Fired<'a> = (&'a [Emission], Option<u16>);

pub(crate) struct Supervisor {
    rules: Vec<Rule, MAX_RULES>,
    /// Where each rule's emissions begin.
    starts: Vec<u16, MAX_RULES>,
    emissions: Vec<Emission, MAX_EMISSIONS>,
    state: u16,
    /// When the state's timed rule is due, and its index.
    timer: Option<(u64, usize)>,
}

impl Supervisor {
    pub(crate) const fn new() -> Self {
        Self { rules: Vec::new(), starts: Vec::new(), emissions: Vec::new(), state: 0, timer: None }
    }

    /// In place, because a second table would not fit on a small stack.
    pub(crate) fn clear(&mut self) {
        self.rules.clear();
        self.starts.clear();
        self.emissions.clear();
    }

    pub(crate) fn add_rule(&mut self, rule: Rule) -> Result<(), Fault> {
        let valid = match rule.trigger {
            Trigger::Input { port, value } => port < SUPERVISOR_PORTS && value.is_none_or(f64::is_finite),
            Trigger::After(_) => self.timed_rule(rule.state).is_none(),
            _ => false,
        };
        if !valid {
            return Err(Fault::Setting);
        }
        self.rules.push(rule).map_err(|_| Fault::Full)?;
        self.starts.push(self.emissions.len() as u16).map_err(|_| Fault::Full)
    }

    pub(crate) fn add_emission(&mut self, emission: Emission) -> Result<(), Fault> {
        if self.rules.is_empty() || emission.port >= SUPERVISOR_PORTS || !emission.value.is_finite() {
            return Err(Fault::Setting);
        }
        self.emissions.push(emission).map_err(|_| Fault::Full)
    }

    pub(crate) fn start(&mut self) {
        self.enter(0, 0);
    }

    pub(crate) fn next(&self) -> Option<u64> {
        self.timer.map(|(due, _)| due)
    }

    /// Fires the timed rule, at the time it is due.
    pub(crate) fn expire(&mut self) -> Fired<'_> {
        let Some((due, index)) = self.timer else { return (&[], None) };
        self.enter(self.rules[index].next.unwrap_or(self.state), due);
        (self.emissions_of(index), Some(self.state))
    }

    pub(crate) fn input(&mut self, port: u8, value: f64, time: u64) -> Fired<'_> {
        let triggers = [Trigger::Input { port, value: Some(value) }, Trigger::Input { port, value: None }];
        let applies = |rule: &Rule| rule.state == self.state && triggers.contains(&rule.trigger);
        let Some(index) = self.rules.iter().position(applies) else { return (&[], None) };
        let next = self.rules[index].next;
        if let Some(next) = next {
            self.enter(next, time);
        }
        (self.emissions_of(index), next)
    }

    fn enter(&mut self, state: u16, time: u64) {
        self.state = state;
        self.timer =
            self.timed_rule(state).and_then(|(delay, index)| Some((time.checked_add(delay)?, index)));
    }

    fn timed_rule(&self, state: u16) -> Option<(u64, usize)> {
        self.rules.iter().enumerate().find_map(|(index, rule)| match rule.trigger {
            Trigger::After(delay) if rule.state == state => Some((delay, index)),
            _ => None,
        })
    }

    fn emissions_of(&self, rule: usize) -> &[Emission] {
        let end = self.starts.get(rule + 1).map_or(self.emissions.len(), |&start| start.into());
        &self.emissions[self.starts[rule].into()..end]
    }
}
