//! Runs a supervisor's RON text, as far as the scenario format is used there.

use std::collections::HashMap;

use portato_finite::Supervisor;
use ron::Value;
use ron::extensions::Extensions;
use serde::Deserialize;

type Map<T> = HashMap<String, T>;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct Atomic {
    inputs: Map<Value>,
    vars: Map<Value>,
    phases: Map<Phase>,
    transitions: Vec<Row>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Phase {
    transitions: Vec<Row>,
}

#[derive(Clone, Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct Row {
    after: Option<f64>,
    input: Option<String>,
    r#if: String,
    when: Option<String>,
    emit: Map<String>,
    set: Map<Value>,
    goto: Option<String>,
}

pub(crate) struct Player {
    model: Atomic,
    now: f64,
    pub(crate) phase: String,
    /// `"time port value"` for all that was emitted.
    pub(crate) log: Vec<String>,
}

impl Player {
    pub(crate) fn new(supervisor: &Supervisor) -> Self {
        let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
        let model = options.from_str(&supervisor.to_ron()).unwrap();
        Self { model, now: 0.0, phase: supervisor.component().states[0].phase.clone(), log: Vec::new() }
    }

    pub(crate) fn microstep(&mut self, time: f64, messages: &[(String, String)]) {
        self.advance(time);
        self.take(|_, row| row.after == Some(0.0));
        for (port, value) in messages {
            if let Some(held) = self.model.inputs.get_mut(port) {
                *held = Value::from(format!("'{value}'"));
            }
            self.take(|player, row| row.input.as_ref() == Some(port) && player.holds(&row.r#if, time));
        }
        self.advance(time);
    }

    /// Fires the guards that hold by `time`, each at the moment that it names.
    fn advance(&mut self, time: f64) {
        while self.take(|player, row| row.when.as_ref().is_some_and(|guard| player.holds(guard, time))) {}
        self.now = time;
    }

    fn take(&mut self, wanted: impl Fn(&Self, &Row) -> bool) -> bool {
        let rows = &self.model.phases[&self.phase].transitions;
        let Some(row) = rows.iter().chain(&self.model.transitions).find(|row| wanted(self, row)).cloned()
        else {
            return false;
        };
        if let Some((_, moment)) = row.when.as_ref().and_then(|guard| guard.split_once("time > ")) {
            self.now = self.now.max(self.sum(moment));
        }
        self.log.extend(row.emit.iter().map(|(port, value)| format!("{} {port} {value}", self.now)));
        for (name, value) in row.set {
            let value = if value == Value::from("time") { Value::from(self.now) } else { value };
            *self.model.vars.get_mut(&name).unwrap() = value;
        }
        if let Some(phase) = row.goto {
            self.phase = phase;
        }
        true
    }

    fn holds(&self, condition: &str, time: f64) -> bool {
        condition.split(" && ").all(|term| match term.splitn(3, ' ').collect::<Vec<_>>()[..] {
            ["time", "<", moment] => time < self.sum(moment),
            ["time", ">", moment] => time > self.sum(moment),
            [port, "==", symbol] => self.model.inputs[port] == Value::from(symbol),
            _ => self.model.vars[term.strip_prefix('!').unwrap()] == Value::Bool(false),
        })
    }

    fn sum(&self, text: &str) -> f64 {
        let (clock, seconds) = text.split_once(" + ").unwrap();
        self.model.vars[clock].clone().into_rust::<f64>().unwrap() + seconds.parse::<f64>().unwrap()
    }
}
