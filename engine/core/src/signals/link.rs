//! Orders the formulas, and finds out which of them change between events.

use petgraph::graph::DiGraph;

use super::{Reader, Rule, Signals, Slot, Source};
use crate::rows::Rows;
use crate::signals::commit::Total;
use crate::time::{Resolution, Tick};

impl Signals {
    /// Readies the table for running. Fails with the slots of a loop that has no state in it.
    pub(crate) fn link(&mut self, resolution: Resolution) -> Result<(), Vec<Slot>> {
        self.resolution = resolution;
        let mut readers: Vec<(u32, Reader)> = Vec::new();
        let mut graph = DiGraph::<(), Slot>::with_capacity(self.formulas.len(), 0);
        for _ in &self.formulas {
            graph.add_node(());
        }
        for (formula, index) in self.formulas.iter().zip(0..) {
            for operand in formula.reads() {
                let source = self.resolve(operand);
                readers.push((source.0, Reader::Formula(index)));
                if let Source::Varying(other) | Source::Derived(other) = self.sources[source.index()] {
                    graph.add_edge(other.into(), index.into(), operand);
                }
            }
        }
        readers
            .extend(self.listeners.iter().map(|&(slot, model)| (self.resolve(slot).0, Reader::Model(model))));
        self.readers = Rows::grouped(&readers);

        let order = petgraph::algo::toposort(&graph, None).map_err(|_| self.cycle(&graph))?;
        for (node, rank) in order.into_iter().zip(0..) {
            let index = node.index() as u32;
            let formula = &self.formulas[node.index()];
            let (slot, varies) = (formula.slot, formula.reads().any(|operand| self.varies(operand)));
            self.formulas[node.index()].rank = rank;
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

    /// The slots around one cycle of `graph`, in the direction of flow.
    fn cycle(&self, graph: &DiGraph<(), Slot>) -> Vec<Slot> {
        let nodes = crate::cycle::find(graph);
        let steps = nodes.iter().zip(nodes.iter().cycle().skip(1));
        steps
            .filter_map(|(&from, &to)| {
                Some([self.formulas[from.index()].slot, graph[graph.find_edge(from, to)?]])
            })
            .flatten()
            .collect()
    }
}
