//! Writing a supervisor as an `Atomic` of the scenario format.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;

use indexmap::IndexMap;

use super::machine::{Bound, Deadline, Names};
use super::{Arm, Machine, Watch};
use crate::error::require;
use crate::semantics::Model;
use crate::{Component, Error, Message, Value};

/// Names that mean something else in an expression.
const RESERVED: [&str; 7] = ["time", "elapsed", "pi", "inf", "phase", "true", "false"];

/// Makes sure, before any work is done, that whatever supervisor is found can be written.
pub(crate) fn check_interface(plant: &Model, watch: Watch) -> Result<(), Error> {
    if matches!(watch, Watch::Windows { margin } if !(0.0..f64::INFINITY).contains(&margin)) {
        return Err(Error::Margin);
    }
    let commands = plant.stimuli.iter().filter(|stimulus| stimulus.is_command);
    let commands = commands.map(|stimulus| ("input", &plant.routes[stimulus.route].message));
    let outputs = plant.routes.iter().flat_map(|route| &route.outputs);
    let mut types = BTreeMap::new();
    for (kind, Message { port, value }) in
        commands.chain(outputs.map(|&symbol| ("output", &plant.symbols[symbol])))
    {
        let is_name = port.starts_with(|c: char| !c.is_numeric())
            && port.chars().all(|c| c.is_alphanumeric() || c == '_')
            && !RESERVED.contains(&port.as_str());
        require!(is_name, "the {kind} `{port}` needs another name: an expression cannot use this one");
        let first = *types.entry((kind, port)).or_insert(value);
        let is_alike = discriminant(first) == discriminant(value);
        require!(is_alike, "the {kind} `{port}` carries both `{first}` and `{value}`, which differ in type");
        let is_literal = match value {
            Value::Number(number) => number.is_finite(),
            Value::Bool(_) => true,
            Value::Symbol(symbol) => !symbol.contains('\''),
        };
        require!(is_literal, "the {kind} `{port}` carries `{value}`, which an expression cannot spell");
    }
    Ok(())
}

/// The names of the variables that watch one component.
struct ClockVars {
    /// When its timers started.
    since: String,
    /// It has been reported late. Entering a phase rearms the guards, which would report it again.
    overdue: String,
}

impl ClockVars {
    fn started_at(&self, time: &str) -> [(&str, String); 2] {
        [(&self.since, time.to_owned()), (&self.overdue, "false".to_owned())]
    }
}

pub(super) struct Writer<'a> {
    machine: &'a Machine,
    component: &'a Component,
    plant: &'a Model,
    /// The ports that the supervisor reacts to, each with a value of its type.
    pub(super) inputs: IndexMap<&'a str, &'a Value>,
    /// By watched component.
    clocks: BTreeMap<usize, ClockVars>,
    pub(super) alarm: Option<String>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(machine: &'a Machine, component: &'a Component, plant: &'a Model) -> Self {
        let (mut inputs, mut watched) = (IndexMap::new(), BTreeSet::new());
        for (index, phase) in machine.phases.iter().enumerate() {
            for symbol in phase.effective_arms(index).filter_map(|arm| arm.seen) {
                let Message { port, value } = &plant.symbols[symbol];
                inputs.entry(port.as_str()).or_insert(value);
            }
            let early = phase.arms.iter().filter_map(|arm| arm.earliest);
            let bounds = early.chain(phase.deadlines.iter().map(|deadline| deadline.latest));
            watched.extend(bounds.map(|bound| bound.component));
        }
        let commands = plant.network.inputs.iter().map(|input| input.name.as_str());
        let mut names = Names::besides(commands.chain(inputs.keys().copied()));
        let clocks = watched.into_iter().map(|watched| {
            let name = &plant.network.components[watched].name;
            let [since, overdue] = ["since", "overdue"].map(|role| names.fresh(&format!("{name}_{role}")));
            (watched, ClockVars { since, overdue })
        });
        let clocks: BTreeMap<_, _> = clocks.collect();
        let alarm = (!clocks.is_empty()).then(|| names.fresh("alarm"));
        Self { machine, component, plant, inputs, clocks, alarm }
    }

    pub(super) fn atomic(&self) -> String {
        let mut lines = vec!["Atomic(".to_owned()];
        let inputs = field("inputs", self.inputs.iter().map(|(port, value)| (*port, literal(value))));
        let vars = field("vars", self.clocks.values().flat_map(|clock| clock.started_at("0.0")));
        lines.extend([inputs, vars].into_iter().flatten().map(|field| format!("    {field},")));
        lines.push("    phases: {".to_owned());
        for (index, phase) in self.machine.phases.iter().enumerate() {
            lines.push(format!("        {:?}: (transitions: [", self.component.states[index].phase));
            let arms = phase.effective_arms(index).flat_map(|arm| self.arm(phase.command, arm));
            let deadlines = phase.deadlines.iter().map(|deadline| self.deadline(deadline));
            lines.extend(arms.chain(deadlines).map(|line| format!("            {line},")));
            lines.push("        ]),".to_owned());
        }
        lines.push("    },".to_owned());
        let recoveries = if self.alarm.is_some() { self.machine.recoveries() } else { Vec::new() };
        if !recoveries.is_empty() {
            lines.push("    // After a sensor has been missed, these find the plant again.".to_owned());
            lines.push("    transitions: [".to_owned());
            let recoveries = recoveries.iter().flat_map(|arm| self.arm(None, arm));
            lines.extend(recoveries.map(|line| format!("        {line},")));
            lines.push("    ],".to_owned());
        }
        lines.push(")".to_owned());
        lines.join("\n")
    }

    /// One transition, after another that takes its place if the message is early.
    fn arm(&self, command: Option<usize>, arm: &Arm) -> Vec<String> {
        let set = field("set", arm.resets.iter().flat_map(|clock| self.clocks[clock].started_at("\"time\"")));
        let goto = Some(format!("goto: {:?}", self.component.states[arm.to].phase));
        let Some(symbol) = arm.seen else {
            let command = command.map(|route| &self.plant.routes[route].message);
            let emit = field("emit", command.map(|command| (command.port.as_str(), literal(&command.value))));
            return vec![transition([Some("after: 0".to_owned()), emit, set, goto])];
        };
        let Message { port, value } = &self.plant.symbols[symbol];
        let condition = match value {
            Value::Number(_) => format!("{port} == {value}"),
            Value::Bool(true) => port.clone(),
            Value::Bool(false) => format!("!{port}"),
            Value::Symbol(symbol) => format!("{port} == '{symbol}'"),
        };
        let on = |condition: &str, emit| {
            transition([Some(format!("input: {port:?}, if: {condition:?}")), emit, set.clone(), goto.clone()])
        };
        let early = arm.earliest.map(|bound| {
            on(&format!("{condition} && time < {}", self.moment(bound)), self.alarm(port, "early"))
        });
        early.into_iter().chain([on(&condition, None)]).collect()
    }

    fn deadline(&self, deadline: &Deadline) -> String {
        let overdue = self.clocks[&deadline.latest.component].overdue.as_str();
        let when = format!("when: \"!{overdue} && time > {}\"", self.moment(deadline.latest));
        let alarm = self.alarm(&deadline.sensors.join("_or_"), "late");
        transition([Some(when), alarm, field("set", [(overdue, "true".to_owned())])])
    }

    fn moment(&self, bound: Bound) -> String {
        format!("{} + {}", self.clocks[&bound.component].since, bound.seconds)
    }

    fn alarm(&self, sensor: &str, fault: &str) -> Option<String> {
        field("emit", self.alarm.as_deref().map(|port| (port, format!("\"'{sensor}_{fault}'\""))))
    }
}

fn literal(value: &Value) -> String {
    match value {
        Value::Number(number) => format!("{number:?}"),
        Value::Bool(truth) => truth.to_string(),
        Value::Symbol(symbol) => format!("{:?}", format!("'{symbol}'")),
    }
}

/// A field that holds a map, unless the map is empty.
fn field<'a>(name: &str, entries: impl IntoIterator<Item = (&'a str, String)>) -> Option<String> {
    let entries: Vec<_> = entries.into_iter().map(|(key, value)| format!("{key:?}: {value}")).collect();
    (!entries.is_empty()).then(|| format!("{name}: {{ {} }}", entries.join(", ")))
}

fn transition(fields: impl IntoIterator<Item = Option<String>>) -> String {
    format!("({})", fields.into_iter().flatten().collect::<Vec<_>>().join(", "))
}
