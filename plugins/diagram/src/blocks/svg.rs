//! Draws a block diagram from the inside out: each frame is laid out, then is a box to its parent.

use super::{Block, End, Wire};
use crate::Error;
use crate::layout::{Edge, Feedback, Node, Point, Side, layout};
use crate::svg::{LINE, Svg};
use crate::text::{widest, width};

const PADDING: f64 = 10.0;
const FRAME_PADDING: f64 = 16.0;
const PORT_HEIGHT: f64 = 20.0;
const GAP: Point = [48.0, 24.0];

/// How far each of the two copies behind an array sticks out.
const STACK: f64 = 4.0;

/// A finished part, with the heights of its ports.
struct Drawing {
    svg: Svg,
    size: Point,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
}

pub(super) fn document(root: &Block) -> Result<String, Error> {
    let Drawing { mut svg, mut size, .. } =
        if root.is_coupled() { contents(root, 0, 0.0)? } else { boxed(root, 0)? };
    let keys = [(false, "signal"), (true, "event")].into_iter().filter(|&(is_event, _)| uses(root, is_event));
    let y = size[1] + 28.0;
    for (place, (_, name)) in keys.enumerate() {
        let x = 104.0 * place as f64;
        svg.line(name, [x, y], [x + 32.0, y]);
        svg.text("note", [x + 40.0, y], name);
        size = [size[0].max(x + 40.0 + width(name)), y + LINE / 2.0];
    }
    Ok(svg.document(&root.name, size))
}

fn uses(block: &Block, is_event: bool) -> bool {
    block.wires.iter().any(|wire| wire.is_event == is_event)
        || block.children.iter().any(|child| uses(child, is_event))
}

/// The block with its outline and heading.
fn boxed(block: &Block, depth: usize) -> Result<Drawing, Error> {
    let title = block.title();
    let heading =
        [width(&title).max(width(&block.kind)), if block.kind.is_empty() { 28.0 } else { 28.0 + LINE }];
    let least_width = heading[0] + 2.0 * PADDING;
    let (body, margin) = if block.is_coupled() {
        (contents(block, depth, least_width)?, FRAME_PADDING)
    } else {
        let ports = ports(block, least_width);
        let margin = if ports.size[1] > 0.0 { 4.0 } else { 0.0 };
        (ports, margin)
    };
    let size = [body.size[0], heading[1] + body.size[1] + 2.0 * margin];

    let mut svg = Svg::default();
    let copies = if block.count.is_some() { 2 } else { 0 };
    let top = STACK * f64::from(copies);
    for copy in (0..=copies).rev() {
        let shift = STACK * f64::from(copy);
        // Copies are narrower and peep out above, where they are clear of the wires.
        let (corner, size) = ([shift, top - shift], [size[0] - 2.0 * shift, size[1]]);
        if block.is_coupled() {
            svg.rect("paper", corner, size, 7.0);
        }
        svg.rect(if block.is_coupled() { "group" } else { "box" }, corner, size, 7.0);
    }
    svg.text("name", [PADDING, top + 14.0], &title);
    svg.text("note", [PADDING, top + 14.0 + LINE], &block.kind);
    if margin > 0.0 {
        svg.line("rule", [0.5, top + heading[1]], [size[0] - 0.5, top + heading[1]]);
    }
    let body_top = top + heading[1] + margin;
    svg.place([0.0, body_top], &body.svg);
    let lower = |ports: Vec<f64>| ports.into_iter().map(|y| y + body_top).collect();
    Ok(Drawing {
        svg,
        size: [size[0], size[1] + top],
        inputs: lower(body.inputs),
        outputs: lower(body.outputs),
    })
}

/// The names of the ports of a block with nothing inside.
fn ports(block: &Block, least_width: f64) -> Drawing {
    let width = least_width.max(widest(&block.inputs) + widest(&block.outputs) + 4.0 * PADDING);
    let mut svg = Svg::default();
    let mut column = |names: &[String], class, x| {
        let heights: Vec<_> = (0..names.len()).map(|row| PORT_HEIGHT * (row as f64 + 0.5)).collect();
        names.iter().zip(&heights).for_each(|(name, &y)| svg.text(class, [x, y], name));
        heights
    };
    let inputs = column(&block.inputs, "port", PADDING);
    let outputs = column(&block.outputs, "port end", width - PADDING);
    Drawing { svg, size: [width, PORT_HEIGHT * inputs.len().max(outputs.len()) as f64], inputs, outputs }
}

/// The children and wires of a block. Wires to its own ports reach the sides of the drawing.
fn contents(block: &Block, depth: usize, least_width: f64) -> Result<Drawing, Error> {
    let ends = block.ends(depth)?;
    let children: Vec<_> =
        block.children.iter().map(|child| boxed(child, depth + 1)).collect::<Result<_, _>>()?;

    // The block's own ports are nodes too, each a name above its wire.
    let port = |side| move |name: &String| Node { size: [width(name), PORT_HEIGHT], side };
    let nodes: Vec<_> = (children.iter().map(|child| Node { size: child.size, side: Side::Any }))
        .chain(block.inputs.iter().map(port(Side::First)))
        .chain(block.outputs.iter().map(port(Side::Last)))
        .collect();
    let (first_input, first_output) = (children.len(), children.len() + block.inputs.len());
    let edge = |(wire, &[from, to]): (&Wire, &[End; 2])| Edge {
        from: from
            .child
            .map_or((first_input + from.port, PORT_HEIGHT), |at| (at, children[at].outputs[from.port])),
        to: to.child.map_or((first_output + to.port, PORT_HEIGHT), |at| (at, children[at].inputs[to.port])),
        label: (!wire.label.is_empty()).then(|| [width(&wire.label), LINE + 2.0]),
    };
    let edges: Vec<_> = block.wires.iter().zip(&ends).map(edge).collect();
    let placed = layout(&nodes, &edges, Feedback::Around, GAP)?;

    let full_width = least_width.max(placed.size[0] + if depth == 0 { 0.0 } else { 2.0 * FRAME_PADDING });
    let left = (full_width - placed.size[0]) / 2.0;
    let mut svg = Svg::default();
    for (child, &[x, y]) in children.iter().zip(&placed.corners) {
        svg.place([left + x, y], &child.svg);
    }
    for ((wire, [from, to]), route) in block.wires.iter().zip(ends).zip(&placed.routes) {
        let mut points: Vec<_> = route.points.iter().map(|&[x, y]| [left + x, y]).collect();
        let (start, end) = (points[0], points[points.len() - 1]);
        if from.child.is_none() {
            points.splice(..0, [[0.0, start[1]]; 3]);
        }
        if to.child.is_none() {
            points.extend([end, end, [full_width, end[1]]]);
        }
        svg.path(if wire.is_event { "event" } else { "signal" }, &points);
        svg.text("note", [left + route.label[0], route.label[1] + 2.0 + LINE / 2.0], &wire.label);
    }
    let mut own_ports = |names: &[String], first: usize, class, x| {
        let tops = placed.corners[first..first + names.len()].iter().map(|corner| corner[1]);
        names.iter().zip(tops.clone()).for_each(|(name, top)| svg.text(class, [x, top + LINE / 2.0], name));
        tops.map(|top| top + PORT_HEIGHT).collect()
    };
    let inset = left.min(PADDING);
    let inputs = own_ports(&block.inputs, first_input, "port", inset);
    let outputs = own_ports(&block.outputs, first_output, "port end", full_width - inset);
    Ok(Drawing { svg, size: [full_width, placed.size[1]], inputs, outputs })
}
