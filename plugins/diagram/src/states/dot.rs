//! Writes a state diagram as DOT. Identifiers are made of numbers, so names appear only in labels.

use super::{Resolved, StateDiagram};
use crate::text::dot_lines;

pub(super) fn document(diagram: &StateDiagram, resolved: &Resolved) -> String {
    let mut lines = vec![
        "digraph {".into(),
        "  node [shape=box, style=rounded, fontname=monospace]".into(),
        "  edge [fontname=monospace]".into(),
    ];
    for (place, state) in diagram.states.iter().enumerate() {
        let label = dot_lines(&[std::slice::from_ref(&state.name), &state.notes].concat());
        let outline = if state.marked { ", peripheries=2" } else { "" };
        lines.push(format!("  s{place} [label=\"{label}\"{outline}]"));
    }
    if let Some(start) = resolved.start {
        lines.push("  start [shape=point]".into());
        lines.push(format!("  start -> s{start}"));
    }
    for (transition, [from, to]) in diagram.transitions.iter().zip(&resolved.ends) {
        let style = if transition.internal { "dashed" } else { "solid" };
        lines.push(format!("  s{from} -> s{to} [style={style}, label=\"{}\"]", dot_lines(&transition.label)));
    }
    lines.join("\n") + "\n}\n"
}
