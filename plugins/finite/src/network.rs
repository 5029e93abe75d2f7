//! A flat network of finite DEVS components, as plain data. The analyses check it before use.

use std::fmt;

use crate::{FxIndexSet, Message, Value};

/// Components and the couplings between them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Network {
    /// In file order, which is the order in which simultaneous messages arrive.
    pub components: Vec<Component>,
    /// `(from, to)`, each `"component.port"` or, without a dot, a port of the network itself.
    /// A supervisor sees what is coupled to the network's own outputs, and nothing else.
    pub couplings: Vec<(String, String)>,
    /// The network's own input ports.
    pub inputs: Vec<Input>,
    /// `select`, flattened to pairs of component names: the second waits in every microstep in
    /// which the first is due, be it with a timer or with an answer to send.
    pub precedence: Vec<(String, String)>,
}

impl Network {
    /// A network with no inputs and no precedence.
    pub fn new<'a>(
        components: Vec<Component>,
        couplings: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Self {
        let couplings = couplings.into_iter().map(|(from, to)| (from.to_owned(), to.to_owned())).collect();
        Self { components, couplings, ..Self::default() }
    }

    /// Adds `supervisor` as the last component. Its ports take the place of the network's outputs
    /// and command inputs of the same names.
    #[must_use]
    pub fn closed_by(&self, supervisor: Component) -> Self {
        let mut closed = self.clone();
        for (from, to) in &mut closed.couplings {
            if self.inputs.iter().any(|input| input.is_command && input.name == *from) {
                *from = format!("{}.{from}", supervisor.name);
            }
            if !to.contains('.') {
                *to = format!("{}.{to}", supervisor.name);
            }
        }
        closed.inputs.retain(|input| !input.is_command);
        closed.components.push(supervisor);
        closed
    }
}

/// An input port of the network.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Input {
    /// The port's name.
    pub name: String,
    /// Every value that can arrive. Where several commands would do, synthesis prefers the first.
    pub values: Vec<Value>,
    /// A supervisor drives it. Otherwise it is a disturbance, which may arrive at any time.
    pub is_command: bool,
}

impl Input {
    /// An input that a supervisor drives.
    pub fn command(name: &str, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self { name: name.to_owned(), values: values.into_iter().map(Into::into).collect(), is_command: true }
    }

    /// An input that the environment drives.
    pub fn disturbance(name: &str, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self { is_command: false, ..Self::command(name, values) }
    }
}

/// An atomic model with finitely many states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// Its dotted path.
    pub name: String,
    /// It starts in the first.
    pub states: Vec<LocalState>,
}

impl Component {
    /// A component that starts in the first of `states`.
    pub fn new(name: &str, states: Vec<LocalState>) -> Self {
        Self { name: name.to_owned(), states }
    }

    /// A component without variables, from `(phase, trigger, emit, goto)` rows. It starts in the
    /// phase of the first row.
    pub fn from_phases<S: AsRef<str>>(
        name: &str,
        rows: impl IntoIterator<Item = (S, Trigger, Vec<Message>, S)>,
    ) -> Self {
        let mut phases = FxIndexSet::default();
        let mut number = |phase: S| phases.insert_full(phase.as_ref().to_owned()).0;
        let rows: Vec<_> = rows
            .into_iter()
            .map(|(from, trigger, emit, to)| (number(from), Transition::new(trigger, emit, number(to))))
            .collect();
        let mut states: Vec<_> = phases.iter().map(|phase| LocalState::new(phase, Vec::new())).collect();
        for (from, transition) in rows {
            states[from].transitions.push(transition);
        }
        Self::new(name, states)
    }
}

/// One state of one component: a phase and the values of its variables.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LocalState {
    /// Empty if the component has no phases.
    pub phase: String,
    /// Names and values.
    pub vars: Vec<(String, Value)>,
    /// In list order: of two that tie or match the same message, the first is taken.
    pub transitions: Vec<Transition>,
}

impl LocalState {
    /// A state with no transitions yet.
    pub fn new(phase: &str, vars: Vec<(String, Value)>) -> Self {
        Self { phase: phase.to_owned(), vars, transitions: Vec::new() }
    }
}

impl fmt::Display for LocalState {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let vars = self.vars.iter().map(|(name, value)| format!("{name}={value}"));
        let words: Vec<_> = std::iter::once(self.phase.clone()).chain(vars).collect();
        f.write_str(words.join(" ").trim_start())
    }
}

/// A way out of a local state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transition {
    /// What makes it fire.
    pub trigger: Trigger,
    /// Sent as a timer fires, or in the microstep after an input or a guard.
    pub emit: Vec<Message>,
    /// The target's place in [`Component::states`].
    pub to: usize,
    /// The timers with a positive delay that run on, each as its place among the source's
    /// transitions and its place among the target's. All others start afresh, as after a `goto`.
    pub keeps: Vec<(usize, usize)>,
}

impl Transition {
    /// A transition that starts all timers afresh.
    pub fn new(trigger: Trigger, emit: Vec<Message>, to: usize) -> Self {
        Self { trigger, emit, to, keeps: Vec::new() }
    }
}

/// What makes a transition fire.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Trigger {
    /// A timer.
    After(Delay),
    /// This very message. One that no transition matches is ignored.
    Input(Message),
    /// A guard that holds. It fires as the microstep ends, after all messages have been received.
    When,
}

/// What is known of a timer's delay.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Delay {
    /// It fires in the next microstep, before time can pass.
    Zero,
    /// It may fire at any later time.
    Positive,
    /// As `Positive` to every analysis, but a watching supervisor holds the plant to these bounds.
    Window {
        /// Seconds from the timer's start, 0 or more.
        earliest: f64,
        /// Seconds from the timer's start; infinite if it may never fire.
        latest: f64,
    },
}
