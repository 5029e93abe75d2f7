//! Drawing a state space with Graphviz.

use std::io::{self, BufWriter, Write};

use super::StateSpace;

impl StateSpace {
    /// Writes the graph as DOT. The start is bold, urgent states are dashed and deadlocks are red.
    pub fn write_dot(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        writeln!(out, "digraph {{\n    node [shape=box];")?;
        let start = self.start();
        for (state, config) in (0..).zip(&self.configs) {
            let marks = [
                (Some(state) == start, ", penwidth=2"),
                (self.model.is_urgent(config), ", style=dashed"),
                (self.edges_from(state).is_empty(), ", color=red"),
            ];
            let marks: String = marks.iter().filter(|(applies, _)| *applies).map(|(_, mark)| *mark).collect();
            writeln!(out, "    {state} [label=\"{}\"{marks}];", escape(&self.describe(state)))?;
        }
        let labels: Vec<_> = self.labels.iter().map(|acts| escape(&self.model.label(acts))).collect();
        for edge in &self.edges {
            writeln!(out, "    {} -> {} [label=\"{}\"];", edge.from, edge.to, labels[edge.label as usize])?;
        }
        writeln!(out, "}}")?;
        out.flush()
    }
}

/// Graphviz expands both backslash sequences and HTML entities in a quoted label.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(['\n', '\r'], "\\n")
}
