//! A system of either form, apart from the simulation that it is in.

use std::sync::Arc;

use portato_expr::Symbols;

use crate::domain::Domain;
use crate::graph::Population;
use crate::names::Names;
use crate::nodes::Nodes;
use crate::state::State;

/// Sweeps after which `settle` gives up, on top of one for each node.
const MOST_SWEEPS: usize = 1_000_000;
/// A large system is given up after fewer sweeps, if they have also made this many updates.
const WIDE: (usize, usize) = (1_000, 20_000_000);

/// What all instances of a definition share.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub(crate) names: Names,
    pub(crate) inputs: usize,
    /// The places of the signals among the names.
    pub(crate) signals: Vec<usize>,
    /// Each output's place in the layout, and among the names.
    pub(crate) outputs: Vec<(u32, usize)>,
    pub(crate) time: Option<usize>,
    pub(crate) settle: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Nodes(Arc<Nodes>),
    Graph(Arc<Population>),
}

/// The work of [`System::activate`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub(crate) sweeps: usize,
    pub(crate) updates: usize,
    pub(crate) changed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct System {
    pub(crate) rules: Arc<Rules>,
    pub(crate) form: Form,
    /// By place among the names.
    pub(crate) domains: Arc<[Option<Domain>]>,
    /// For messages. They are filled in when the network is linked.
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) state: State,
}

impl System {
    /// How many nodes there are.
    pub(crate) fn len(&self) -> usize {
        match &self.form {
            Form::Nodes(nodes) => nodes.len(),
            Form::Graph(graph) => graph.len(),
        }
    }

    pub(crate) fn set_input(&mut self, at: usize, value: f64) -> Result<(), String> {
        if let Some(Err(stray)) = self.domains[at].as_ref().map(|domain| domain.require(value, &self.symbols))
        {
            return Err(format!("the input `{}` is {stray}", self.rules.names.name(at)));
        }
        self.state.values[at] = value;
        Ok(())
    }

    /// Sweeps once. Returns a node that changed, if any did, and how many were updated.
    pub(crate) fn sweep(&mut self) -> Result<(Option<usize>, usize), String> {
        match &self.form {
            Form::Nodes(nodes) => {
                let changed =
                    nodes.sweep(&mut self.state, (&self.rules.names, &self.domains, &self.symbols))?;
                Ok((changed, nodes.len()))
            }
            Form::Graph(graph) => graph.sweep(&mut self.state, &self.symbols),
        }
    }

    /// Sweeps once, or until nothing changes, and puts the outputs' changes in the outbox.
    pub(crate) fn activate(&mut self) -> Result<Work, String> {
        let mut work = Work::default();
        loop {
            let State { values, before, .. } = &mut self.state;
            before.clear();
            before.extend(self.rules.outputs.iter().map(|&(_, at)| values[at]));
            let (changed, updates) = self.sweep()?;
            let State { values, before, outbox, .. } = &mut self.state;
            for (&(port, at), &before) in self.rules.outputs.iter().zip(before.iter()) {
                outbox.extend((values[at] != before).then_some((port, values[at])));
            }
            work.sweeps += 1;
            work.updates += updates;
            work.changed |= changed.is_some();
            let Some(node) = changed.filter(|_| self.rules.settle) else { return Ok(work) };
            if work.sweeps > MOST_SWEEPS + self.len()
                || (work.sweeps > WIDE.0 && work.updates > WIDE.1 + 100 * self.len())
            {
                let node = match &self.form {
                    Form::Nodes(_) => self.rules.names.name(node).to_owned(),
                    Form::Graph(graph) => graph.label(node),
                };
                return Err(format!(
                    "the system does not settle: after {} sweeps the node `{node}` is still changing",
                    work.sweeps
                ));
            }
        }
    }
}
