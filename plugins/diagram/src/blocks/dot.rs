//! Writes a block diagram as DOT. Identifiers are made of numbers, so names appear only in labels.

use super::{Block, End};
use crate::Error;
use crate::text::{dot, dot_lines};

pub(super) fn document(root: &Block) -> Result<String, Error> {
    let mut lines = vec![
        "digraph {".into(),
        "  graph [rankdir=LR, fontname=monospace, labeljust=l]".into(),
        "  node [shape=plain, fontname=monospace]".into(),
        "  edge [fontname=monospace]".into(),
    ];
    if root.is_coupled() {
        contents(root, "b", 0, &mut lines)?;
    } else {
        lines.push(format!("  b [label=<{}>]", table(root)));
    }
    Ok(lines.join("\n") + "\n}\n")
}

fn contents(block: &Block, id: &str, depth: usize, lines: &mut Vec<String>) -> Result<(), Error> {
    let ends = block.ends(depth)?;
    let indent = "  ".repeat(depth + 1);
    for (side, ports) in [('i', &block.inputs), ('o', &block.outputs)] {
        for (place, name) in ports.iter().enumerate() {
            lines.push(format!("{indent}{id}_{side}{place} [shape=cds, label=\"{}\"]", dot(name)));
        }
    }
    for (place, child) in block.children.iter().enumerate() {
        let id = format!("{id}_{place}");
        if child.is_coupled() {
            lines.push(format!("{indent}subgraph cluster_{id} {{"));
            lines.push(format!("{indent}  label=\"{}\"", dot_lines(&[child.title(), child.kind.clone()])));
            contents(child, &id, depth + 1, lines)?;
            lines.push(format!("{indent}}}"));
        } else {
            lines.push(format!("{indent}{id} [label=<{}>]", table(child)));
        }
    }
    let pin = |End { child, port }, own_side, child_side, compass| match child {
        None => format!("{id}_{own_side}{port}"),
        Some(child) if block.children[child].is_coupled() => format!("{id}_{child}_{child_side}{port}"),
        Some(child) => format!("{id}_{child}:{child_side}{port}:{compass}"),
    };
    for (wire, [from, to]) in block.wires.iter().zip(ends) {
        let (from, to) = (pin(from, 'i', 'o', 'e'), pin(to, 'o', 'i', 'w'));
        let style = if wire.is_event { "dashed" } else { "solid" };
        let label =
            if wire.label.is_empty() { String::new() } else { format!(", label=\"{}\"", dot(&wire.label)) };
        lines.push(format!("{indent}{from} -> {to} [style={style}{label}]"));
    }
    Ok(())
}

/// The HTML-like label of a block with nothing inside.
fn table(block: &Block) -> String {
    let mut rows = format!("<tr><td colspan=\"2\"><b>{}</b></td></tr>", dot(&block.title()));
    if !block.kind.is_empty() {
        rows += &format!("<tr><td colspan=\"2\">{}</td></tr>", dot(&block.kind));
    }
    for row in 0..block.inputs.len().max(block.outputs.len()) {
        let cell = |ports: &[String], side, align| {
            let name = dot(ports.get(row).map_or("", String::as_str));
            format!("<td port=\"{side}{row}\" align=\"{align}\">{name}</td>")
        };
        rows +=
            &format!("<tr>{}{}</tr>", cell(&block.inputs, 'i', "left"), cell(&block.outputs, 'o', "right"));
    }
    format!("<table style=\"rounded\" cellborder=\"0\" cellspacing=\"0\" cellpadding=\"4\">{rows}</table>")
}
