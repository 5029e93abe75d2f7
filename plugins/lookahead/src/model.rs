//! A `LookAhead` as a model of the event kernel. It takes requests and sends actions; the stage decides.

use std::sync::Arc;

use bevy_ecs::prelude::Component;
use portato_core::{
    Archive, Behaviour, Clock, Context, Examination, Inputs, Outputs, Private, Signals, Slot, State, Tick,
};
use portato_expr::{Random, Type, Value};
use serde::{Deserialize, Serialize};

use crate::names::{Formula, Name, Source};

/// What all instances of a definition share. A frame has the inputs, and then the three slots below.
#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) names: Vec<Name>,
    pub(crate) inputs: u32,
    /// The type of the actions.
    pub(crate) ty: Type,
    pub(crate) actions: Vec<Formula>,
    pub(crate) allowed: Option<Formula>,
    pub(crate) horizon: Formula,
    pub(crate) score: Formula,
    pub(crate) later: Option<Formula>,
}

impl Plan {
    /// The place of the input `decide`.
    pub(crate) const DECIDE: u32 = 0;

    /// The place of the output `action`, in the layout and in the frame.
    pub(crate) fn action(&self) -> u32 {
        self.inputs
    }

    /// That of the output `score`.
    pub(crate) fn best(&self) -> u32 {
        self.inputs + 1
    }

    /// The slot that counts the requests.
    pub(crate) fn requests(&self) -> u32 {
        self.inputs + 2
    }

    pub(crate) fn horizon(&self, values: &[f64]) -> Result<f64, String> {
        match self.horizon.program.value(values) {
            seconds if seconds >= 0.0 && seconds.is_finite() => Ok(seconds),
            seconds => Err(format!("the horizon is {seconds}, but must be a finite time of 0 or more")),
        }
    }
}

/// How hard a model looks ahead.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// For each action.
    pub(crate) trials: usize,
    pub(crate) threads: Option<usize>,
}

/// An action, with its mean score if it was chosen by trials.
pub(crate) type Choice<V = f64> = (V, Option<f64>);

#[derive(Component, Debug)]
pub(crate) struct Planner {
    pub(crate) plan: Arc<Plan>,
    pub(crate) effort: Effort,
    frame: Slot,
    /// The value of each name, as it was last read.
    values: Vec<f64>,
    /// In ticks, with its fraction.
    period: Option<f64>,
    progress: Progress<f64>,
}

/// All that changes during a run. In a checkpoint an action is a [`Value`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Progress<V> {
    /// Whether a request waits.
    asked: bool,
    /// The instant of the last decision, and how many it has had.
    decided: Option<(Tick, u32)>,
    /// What has yet to be sent, and when it is.
    chosen: Option<Choice<V>>,
    sends_at: Option<Tick>,
    /// The source of the trials' seeds, and of the draws in `later`.
    random: Random,
}

impl<V> Progress<V> {
    fn map<W>(self, convert: impl FnOnce(V) -> W) -> Progress<W> {
        let Progress { asked, decided, chosen, sends_at, random } = self;
        let chosen = chosen.map(|(action, score)| (convert(action), score));
        Progress { asked, decided, chosen, sends_at, random }
    }
}

impl Planner {
    pub(crate) fn new(
        plan: Arc<Plan>,
        frame: Slot,
        values: Vec<f64>,
        effort: Effort,
        period: Option<f64>,
        random: Random,
    ) -> Planner {
        let progress = Progress { asked: false, decided: None, chosen: None, sends_at: None, random };
        Planner { plan, effort, frame, values, period, progress }
    }

    /// When its next decision is, as far as is known at `now`.
    pub(crate) fn next_decision(&self, now: Tick) -> Tick {
        if self.progress.asked {
            return now;
        }
        let from = self.progress.decided.map_or(now, |(last, _)| now.max(last.plus(1)));
        self.period.map_or(Tick::NEVER, |period| Tick::multiple(period, from.multiples_before(period)))
    }

    /// Starts on a decision. Returns how many this instant has had, with this one.
    pub(crate) fn begin(&mut self, now: Tick) -> u32 {
        let earlier = self.progress.decided.filter(|&(last, _)| last == now).map_or(0, |(_, count)| count);
        let count = earlier.saturating_add(1);
        (self.progress.asked, self.progress.decided) = (false, Some((now, count)));
        count
    }

    /// Takes note of the inputs and the time, for the expressions that are evaluated next.
    pub(crate) fn read(&mut self, signals: &mut Signals, clock: &Clock) {
        for ((name, value), at) in self.plan.names.iter().zip(&mut self.values).zip(0..) {
            match name.source {
                Source::Input(_) => *value = signals.read(self.frame.at(at), clock.now()),
                Source::Time => *value = clock.seconds(),
                Source::Param(_) | Source::Action => {}
            }
        }
    }

    fn evaluate(&mut self, formula: &Formula, action: f64) -> Result<f64, String> {
        let names = self.plan.names.iter().zip(&mut self.values);
        names
            .filter(|(name, _)| matches!(name.source, Source::Action))
            .for_each(|(_, value)| *value = action);
        let mut value = [0.0];
        formula.program.evaluate(&self.values, &mut value, Some(&mut self.progress.random));
        match value {
            [value] if value.is_nan() => Err(format!("`{}` is not a number (NaN)", formula.text)),
            [value] => Ok(value),
        }
    }

    fn allows(&mut self, action: f64) -> Result<bool, String> {
        let plan = self.plan.clone();
        plan.allowed.as_ref().map_or(Ok(true), |allowed| Ok(self.evaluate(allowed, action)? != 0.0))
    }

    /// The actions that are allowed, each value once.
    pub(crate) fn candidates(&mut self) -> Result<Vec<f64>, String> {
        let mut candidates = Vec::new();
        for formula in &self.plan.clone().actions {
            let action = self.evaluate(formula, 0.0)?;
            if !candidates.contains(&action) && self.allows(action)? {
                candidates.push(action);
            }
        }
        Ok(candidates)
    }

    /// The action of a decision that is made without trials.
    pub(crate) fn by_rule(&mut self, signals: &mut Signals, now: Tick) -> Result<Option<f64>, String> {
        let (plan, last) = (self.plan.clone(), signals.read(self.frame.at(self.plan.action()), now));
        let action = plan.later.as_ref().map_or(Ok(last), |later| self.evaluate(later, last))?;
        if self.allows(action)? { Ok(Some(action)) } else { Ok(self.candidates()?.first().copied()) }
    }

    pub(crate) fn horizon(&self) -> Result<f64, String> {
        self.plan.horizon(&self.values)
    }

    /// The score of a trial that began with `action`.
    pub(crate) fn score(&mut self, action: f64) -> Result<f64, String> {
        self.evaluate(&self.plan.clone().score, action)
    }

    /// A seed for each trial.
    pub(crate) fn seeds(&mut self) -> Vec<u64> {
        (0..self.effort.trials).map(|_| self.progress.random.unit().to_bits()).collect()
    }

    /// Has `choice` take effect when the model is next examined.
    pub(crate) fn choose(&mut self, choice: Choice) {
        self.progress.chosen = Some(choice);
    }
}

impl Behaviour for Planner {
    fn due(&self) -> Tick {
        self.progress.sends_at.unwrap_or(Tick::NEVER)
    }

    fn output(&mut self, outputs: &mut Outputs, _: &mut Context) {
        self.progress.sends_at = None;
        if let Some((action, _)) = self.progress.chosen.take() {
            outputs.send_raw(self.plan.action(), action);
        }
    }

    fn transition(&mut self, _: bool, inputs: &Inputs, context: &mut Context) {
        inputs.raw().for_each(|(port, value)| context.write(self.frame.at(port), value));
        if inputs.raw().any(|(port, _)| port == Plan::DECIDE) {
            let requests = self.frame.at(self.plan.requests());
            let count = context.read(requests);
            context.write(requests, count + 1.0);
            self.progress.asked = true;
        }
    }

    fn examine(&mut self, _: Examination, context: &mut Context) {
        let Some((action, score)) = self.progress.chosen else { return };
        context.count_transition();
        context.write(self.frame.at(self.plan.action()), action);
        score.into_iter().for_each(|score| context.write(self.frame.at(self.plan.best()), score));
        self.progress.sends_at = Some(context.clock().now());
    }

    fn last_action(&self) -> Option<String> {
        Some("a decision".to_owned())
    }

    fn save(&mut self, archive: &mut Archive) -> Result<State, String> {
        State::of(&self.progress.clone().map(|action| archive.symbols().value(self.plan.ty, action)))
    }

    fn restore(&mut self, state: &State, archive: &mut Archive) -> Result<(), String> {
        // The type of the actions is checked with the signal `action`.
        self.progress = archive.load::<Progress<Value>>(state)?.map(|action| archive.load_value(&action));
        Ok(())
    }

    fn private(&self) -> Vec<Private> {
        vec![(self.plan.requests(), "requests".to_owned(), Type::Number)]
    }
}
