//! Orders the formulas, and finds out which of them change between events.

use petgraph::graph::DiGraph;

use super::{Reader, Rule, Signals, Slot, Source};
use crate::signals::commit::Total;
use crate::time::{Resolution, Tick};

/// How many formulas and listeners a table has.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Extent {
    pub(super) formulas: usize,
    listeners: usize,
}

impl Signals {
    pub(crate) fn extent(&self) -> Extent {
        Extent { formulas: self.formulas.len(), listeners: self.listeners.len() }
    }

    /// Readies for running what the table has beyond `from`, none of which the rest reads. Fails with
    /// the slots of a loop that has no state in it.
    pub(crate) fn link(&mut self, from: Extent, resolution: Resolution) -> Result<(), Vec<Slot>> {
        (self.resolution, self.version) = (resolution, self.version + 1);
        self.feed.iter_mut().for_each(|feed| feed.forget_dependencies());
        let first = from.formulas as u32;
        let mut readers: Vec<(u32, Reader)> = Vec::new();
        let mut graph = DiGraph::<(), [Slot; 2]>::with_capacity(self.formulas.len() - from.formulas, 0);
        for _ in from.formulas..self.formulas.len() {
            graph.add_node(());
        }
        // The formulas of removed models have been frozen.
        let is_live = |sources: &[Source], slot: Slot| sources[slot.index()] != Source::Held;
        for (formula, index) in self.formulas[from.formulas..].iter().zip(first..) {
            for operand in formula.reads().filter(|_| is_live(&self.sources, formula.slot)) {
                let source = self.resolve(operand);
                readers.push((source.0, Reader::Formula(index)));
                if let Source::Varying(other) | Source::Derived(other) = self.sources[source.index()]
                    && other >= first
                {
                    graph.add_edge((other - first).into(), (index - first).into(), [source, operand]);
                }
            }
        }
        let listeners = self.listeners[from.listeners..].iter();
        readers.extend(listeners.map(|&(slot, model)| (self.resolve(slot).0, Reader::Model(model))));
        if from == Extent::default() {
            self.readers = Default::default();
        }
        self.readers.extend(readers);

        let order = petgraph::algo::toposort(&graph, None).map_err(|_| cycle(&graph))?;
        for (node, rank) in order.into_iter().zip(first..) {
            let index = first + node.index() as u32;
            let formula = &self.formulas[index as usize];
            let (slot, varies) = (formula.slot, formula.reads().any(|operand| self.varies(operand)));
            if !is_live(&self.sources, slot) {
                continue;
            }
            self.formulas[index as usize].rank = rank;
            self.sources[slot.index()] = if varies { Source::Varying(index) } else { Source::Derived(index) };
            if !varies {
                self.retotal(index);
                self.values[slot.index()] = self.compute(index, Tick::ZERO);
            }
        }
        Ok(())
    }

    /// Adds up a sum's terms afresh.
    pub(super) fn retotal(&mut self, formula: u32) {
        let mut fresh = Total::default();
        for term in self.formulas[formula as usize].reads() {
            fresh.add(self.values[self.resolve(term).index()]);
        }
        if let Rule::Sum { total, .. } = &mut self.formulas[formula as usize].rule {
            *total = fresh;
        }
    }
}

/// The slots around one cycle of `graph`, in the direction of flow.
fn cycle(graph: &DiGraph<(), [Slot; 2]>) -> Vec<Slot> {
    let nodes = crate::cycle::find(graph);
    let steps = nodes.iter().zip(nodes.iter().cycle().skip(1));
    steps.filter_map(|(&from, &to)| Some(graph[graph.find_edge(from, to)?])).flatten().collect()
}
