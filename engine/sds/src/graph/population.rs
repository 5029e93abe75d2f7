//! One instance of a graph system, and the signals that sum it up.

use std::sync::Arc;

use portato_expr::{Program, Symbols};

use super::rule::{Rule, Tally};
use crate::domain::Domain;
use crate::names::{Feature, Names};
use crate::state::State;
use crate::topology::{Adjacency, Labels};

#[derive(Clone, Copy, Debug)]
pub(super) enum Probe {
    Total(Tally),
    /// The node at this position.
    Node(usize),
}

/// What never changes. Nodes are kept by their position in the sweep, so that it runs through memory.
#[derive(Clone, Debug)]
pub(crate) struct Population {
    pub(super) adjacency: Arc<Adjacency>,
    pub(super) labels: Arc<Labels>,
    /// The node at each position, and the position of each node. Both are empty if they are equal.
    pub(super) order: Vec<u32>,
    pub(super) position: Vec<u32>,
    pub(crate) domain: Domain,
    pub(super) rule: Rule,
    /// What the names of the whole graph stand for, each with its place.
    pub(super) probes: Vec<(usize, Probe)>,
    /// Each signal's place, name and expression.
    pub(super) signals: Vec<(usize, String, Arc<Program>)>,
}

impl Population {
    pub(crate) fn len(&self) -> usize {
        self.adjacency.len()
    }

    pub(super) fn node(&self, position: usize) -> usize {
        self.order.get(position).map_or(position, |&node| node as usize)
    }

    pub(crate) fn position(&self, node: usize) -> usize {
        self.position.get(node).map_or(node, |&position| position as usize)
    }

    pub(crate) fn label(&self, position: usize) -> String {
        self.labels.label(self.node(position))
    }

    /// The places of the names that the rule reads.
    pub(crate) fn reads(&self) -> &[u32] {
        self.rule.program.reads()
    }

    /// Finds what each of `names` that is about the whole graph stands for. An error has that name's place.
    pub(crate) fn bind(&mut self, names: &Names, symbols: &Symbols) -> Result<(), (usize, String)> {
        self.probes.clear();
        for (at, feature) in names.features() {
            let probe = match feature {
                Feature::Total(value) => {
                    Tally::new(*value, names.name(at), &self.domain, symbols).map(Probe::Total)
                }
                Feature::Node(label) => {
                    self.labels.find(label, self.len()).map(|node| Probe::Node(self.position(node)))
                }
                _ => continue,
            };
            self.probes.push((at, probe.map_err(|message| (at, message))?));
        }
        Ok(())
    }

    /// Brings the signals up to date with the nodes.
    pub(crate) fn observe(&self, state: &mut State) -> Result<(), String> {
        let State { values, cells, .. } = state;
        cells.count(self.domain.values.len());
        for &(at, probe) in &self.probes {
            values[at] = match probe {
                Probe::Total(tally) => tally.of(&cells.counts, &self.domain),
                Probe::Node(position) => self.domain.values[usize::from(cells.codes[position])],
            };
        }
        for (at, name, program) in &self.signals {
            values[*at] = program.value(values);
            if values[*at].is_nan() {
                return Err(format!("the signal `{name}` is not a number (NaN)"));
            }
        }
        Ok(())
    }
}
