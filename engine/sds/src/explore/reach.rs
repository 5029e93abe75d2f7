//! Searches, breadth first and under any inputs, for a configuration.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use portato_expr::{Graph, Program, Symbols, Type, Value};
use rustc_hash::FxBuildHasher;
use serde::Serialize;

use super::{ExploreError, Explorer};
use crate::domain::{Domain, literal};
use crate::names::{Feature, Lookup, Reading, Source};
use crate::system::{Form, System};

/// Memory for the configurations found, and what each costs beside its own bytes.
const MOST_BYTES: usize = 1 << 30;
const OVERHEAD: usize = 72;
/// Ways to choose the inputs of one step.
const MOST_CHOICES: usize = 1 << 20;
/// Steps tried in all, which take minutes.
const MOST_STEPS: u64 = 1 << 30;

/// What to search for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Goal<'a> {
    /// A configuration in which this expression holds.
    Condition(&'a str),
    /// The configuration with these values, one for each node and with commas between them.
    Configuration(&'a str),
}

/// The outcome of a search.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reach {
    /// Whether the goal can be reached.
    pub reachable: bool,
    /// The configurations found, which are all the reachable ones if the goal is not among them.
    pub visited: u64,
    /// The steps tried that changed a node.
    pub transitions: u64,
    /// A shortest way to the goal, if there is one. It is empty if the system starts there.
    pub witness: Option<Vec<Step>>,
}

/// The inputs are set, and the system sweeps once or until it settles.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The value of each input.
    pub inputs: IndexMap<String, Value>,
    /// The new values of the nodes that changed.
    pub changes: IndexMap<String, Value>,
}

enum Test {
    Condition(Program),
    /// A configuration, packed.
    Equals(Vec<u8>),
}

impl Explorer {
    /// Searches from the configuration that the system has.
    pub fn reach(&self, goal: Goal) -> Result<Reach, ExploreError> {
        let mut search = Search(self.0.clone());
        let test = match goal {
            Goal::Condition(text) => search.condition(text)?,
            Goal::Configuration(text) => search.configuration(text)?,
        };
        Ok(search.run(&test)?)
    }
}

struct Search(System);

impl Search {
    fn condition(&mut self, text: &str) -> Result<Test, String> {
        let system = &mut self.0;
        let (names, symbols) =
            (&mut Arc::make_mut(&mut system.rules).names, Arc::make_mut(&mut system.symbols));
        let mut graph = Graph::default();
        let mut scope = Lookup { names, reading: Reading::Whole, outer: symbols };
        let value = portato_expr::parse(text, &mut graph, &mut scope).map_err(|error| {
            let help = error.help.map(|help| format!("; {help}")).unwrap_or_default();
            format!("in the condition `{text}`: {}{help}", error.message)
        })?;
        let program = graph.program(&[value.id]);
        if value.ty != Type::Boolean {
            return Err(format!("`{text}` is a {}, not a condition", value.ty));
        } else if program.reads().iter().any(|&at| matches!(names.all[at as usize].1, Source::Time)) {
            return Err("a search has no `time`".to_owned());
        }
        system.state.values.resize(names.all.len(), 0.0);
        let mut domains = system.domains.to_vec();
        domains.resize(names.all.len(), None);
        if let Form::Graph(graph) = &mut system.form {
            let nodes = names.features().filter(|(_, feature)| matches!(feature, Feature::Node(_)));
            nodes.for_each(|(at, _)| domains[at] = Some(graph.domain.clone()));
            Arc::make_mut(graph).bind(names, symbols).map_err(|(_, message)| message)?;
            graph.observe(&mut system.state)?;
        }
        names.check_symbols(&program, &domains, symbols).map(|()| Test::Condition(program))
    }

    fn configuration(&self, text: &str) -> Result<Test, String> {
        let (mut goal, mut symbols) = (Search(self.0.clone()), Symbols::clone(&self.0.symbols));
        let written: Vec<&str> = text.split(',').collect();
        if written.len() != self.0.len() {
            let (nodes, given) = (self.0.len(), written.len());
            return Err(format!("a configuration has {nodes} values with commas between them, not {given}"));
        }
        for (node, written) in written.into_iter().enumerate() {
            let (name, ty, domain, _) = self.node(node);
            let value = literal(written, ty, &mut symbols)? + 0.0;
            let code = domain.map(|domain| domain.require(value, &symbols)).transpose();
            let code = code.map_err(|stray| format!("the configuration gives `{name}` the value {stray}"))?;
            match &self.0.form {
                Form::Nodes(_) => goal.0.state.values[self.0.rules.signals[node]] = value,
                Form::Graph(graph) => {
                    goal.0.state.cells.codes_mut()[graph.position(node)] = code.unwrap_or(0) as u8
                }
            }
        }
        let mut packed = Vec::new();
        goal.pack(&mut packed);
        Ok(Test::Equals(packed))
    }

    /// A node's name, type, domain and value.
    fn node(&self, node: usize) -> (String, Type, Option<&Domain>, f64) {
        let System { rules, form, domains, state, .. } = &self.0;
        match form {
            Form::Nodes(_) => {
                let at = rules.signals[node];
                (rules.names.name(at).to_owned(), rules.names.ty(at), domains[at].as_ref(), state.values[at])
            }
            Form::Graph(graph) => {
                let (position, domain) = (graph.position(node), &graph.domain);
                let value = domain.values[usize::from(state.cells.codes()[position])];
                (format!("node[{}]", graph.label(position)), domain.ty, Some(domain), value)
            }
        }
    }

    /// Writes the configuration with a byte for each node; only unusual numbers take more.
    fn pack(&self, packed: &mut Vec<u8>) {
        packed.clear();
        if let Form::Graph(_) = self.0.form {
            return packed.extend(self.0.state.cells.codes());
        }
        for value in self.0.rules.signals.iter().map(|&at| self.0.state.values[at] + 0.0) {
            match value as i8 {
                small if f64::from(small) == value && small != i8::MIN => packed.push(small as u8),
                _ => packed.extend([i8::MIN as u8].into_iter().chain(value.to_le_bytes())),
            }
        }
    }

    fn unpack(&mut self, packed: &[u8]) {
        if let Form::Graph(_) = self.0.form {
            return self.0.state.cells.codes_mut().copy_from_slice(packed);
        }
        let mut bytes = packed.iter().copied();
        for &at in &self.0.rules.signals {
            self.0.state.values[at] = match bytes.next().unwrap_or(0) as i8 {
                i8::MIN => f64::from_le_bytes(std::array::from_fn(|_| bytes.next().unwrap_or(0))),
                small => small.into(),
            };
        }
    }

    /// The values that each input can take.
    fn choices(&self) -> Result<Vec<Vec<f64>>, String> {
        let values = |at: usize| {
            self.0.domains[at].as_ref().map(|domain| domain.values.clone()).ok_or_else(|| {
                let name = self.0.rules.names.name(at);
                format!("the search tries every input, but `{name}` has no entry in `input_domains`")
            })
        };
        let choices: Vec<Vec<f64>> = (0..self.0.rules.inputs).map(values).collect::<Result<_, _>>()?;
        if choices.iter().fold(1usize, |ways, values| ways.saturating_mul(values.len())) > MOST_CHOICES {
            return Err(format!(
                "the inputs can be chosen in more than {MOST_CHOICES} ways, too many to try"
            ));
        }
        Ok(choices)
    }

    /// Takes a step from a configuration, with the inputs that the number `way` picks.
    fn step(&mut self, from: &[u8], choices: &[Vec<f64>], mut way: usize) -> Result<bool, String> {
        self.unpack(from);
        for (at, values) in choices.iter().enumerate() {
            self.0.state.values[at] = values[way % values.len()];
            way /= values.len();
        }
        self.0.state.outbox.clear();
        self.0.activate().map(|work| work.changed)
    }

    fn holds(&self, test: &Test, packed: &[u8]) -> Result<bool, String> {
        match test {
            Test::Equals(goal) => Ok(goal == packed),
            Test::Condition(program) => match program.value(&self.0.state.values) {
                value if value.is_nan() => {
                    Err("the condition meets a value that is not a number (NaN)".to_owned())
                }
                value => Ok(value > 0.0),
            },
        }
    }

    fn run(&mut self, test: &Test) -> Result<Reach, String> {
        let choices = self.choices()?;
        let ways: usize = choices.iter().map(Vec::len).product();
        let mut packed = Vec::new();
        self.pack(&mut packed);
        let mut found: IndexSet<Box<[u8]>, FxBuildHasher> = [packed[..].into()].into_iter().collect();
        // For each configuration, the one that it was first reached from, and by which inputs.
        let mut origins = vec![(0u32, 0u32)];
        let (mut transitions, mut bytes, mut from) = (0, 0, 0);
        let mut path = self.holds(test, &packed)?.then(Vec::new);
        while path.is_none() && from < found.len() {
            if bytes > MOST_BYTES || (from * ways) as u64 > MOST_STEPS {
                return Err(format!(
                    "too many configurations can be reached to list them: the goal is not among the first {}",
                    found.len()
                ));
            }
            for way in 0..ways {
                transitions += u64::from(self.step(&found[from], &choices, way)?);
                self.pack(&mut packed);
                if !found.contains(&packed[..]) {
                    found.insert(packed[..].into());
                    origins.push((from as u32, way as u32));
                    bytes += packed.len() + OVERHEAD;
                }
                // Known configurations are tested too, since a condition may read the inputs.
                if self.holds(test, &packed)? {
                    let earlier = |&(from, _): &(u32, u32)| (from > 0).then(|| origins[from as usize]);
                    path = Some(std::iter::successors(Some((from as u32, way as u32)), earlier).collect());
                    break;
                }
            }
            from += 1;
        }
        let replay = |&(from, way): &(u32, u32)| self.replay(&found[from as usize], &choices, way as usize);
        let witness = path.map(|path| path.iter().rev().map(replay).collect()).transpose()?;
        Ok(Reach { reachable: witness.is_some(), visited: found.len() as u64, transitions, witness })
    }

    fn replay(&mut self, from: &[u8], choices: &[Vec<f64>], way: usize) -> Result<Step, String> {
        self.unpack(from);
        let before: Vec<f64> = (0..self.0.len()).map(|node| self.node(node).3).collect();
        self.step(from, choices, way)?;
        let System { rules, symbols, state, .. } = &self.0;
        let input =
            |at| (rules.names.name(at).to_owned(), symbols.value(rules.names.ty(at), state.values[at]));
        let change = |(node, before)| {
            let (name, ty, _, value) = self.node(node);
            (value != before).then(|| (name, symbols.value(ty, value)))
        };
        Ok(Step {
            inputs: (0..rules.inputs).map(input).collect(),
            changes: before.into_iter().enumerate().filter_map(change).collect(),
        })
    }
}
