//! Layered graph layout, after Sugiyama, flowing from left to right.
//!
//! Nodes are ranked into layers. An edge gets a waypoint in each layer that it crosses, which
//! takes up room like a node, so edges and their labels never lie on top of a node.

mod arrange;
mod rank;
mod route;

use crate::Error;

/// `[x, y]`, or a width and a height.
pub(crate) type Point = [f64; 2];

/// Past these a picture is of no use, and the time to lay it out grows quickly.
const MAX_NODES: usize = 300;
const MAX_EDGES: usize = 900;
const MAX_ITEMS: usize = 20_000;

/// Which layer a node must be in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    First,
    Any,
    Last,
}

pub(crate) struct Node {
    pub(crate) size: Point,
    pub(crate) side: Side,
}

/// Each end is a node, and how far below its top the edge meets it.
pub(crate) struct Edge {
    pub(crate) from: (usize, f64),
    pub(crate) to: (usize, f64),
    /// The room to leave just below the edge.
    pub(crate) label: Option<Point>,
}

/// How an edge runs against the flow.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Feedback {
    /// Out of the right side, round, and into the left side, as ports require.
    Around,
    /// From the left side straight back to the right side. No edge may be a self-loop.
    Direct,
}

pub(crate) struct Route {
    /// A start, then three points for each cubic curve.
    pub(crate) points: Vec<Point>,
    /// The top left corner of the label.
    pub(crate) label: Point,
}

pub(crate) struct Layout {
    pub(crate) size: Point,
    /// The top left corner of each node.
    pub(crate) corners: Vec<Point>,
    pub(crate) routes: Vec<Route>,
}

/// A node or a waypoint. The nodes come first, in their own order.
struct Item {
    layer: usize,
    size: Point,
    top: f64,
    /// How hard it holds its place against its neighbours.
    weight: f64,
    /// For a waypoint at which feedback turns: the node that it stays under, and the loop's length.
    under: Option<(usize, usize)>,
}

/// The items that an edge passes, each with the distance from its top to the edge.
struct Chain {
    stops: Vec<(usize, f64)>,
    labelled: Option<usize>,
    reversed: bool,
}

/// `gap` is the least distance between layers, and between the nodes of a layer.
pub(crate) fn layout(
    nodes: &[Node],
    edges: &[Edge],
    feedback: Feedback,
    gap: Point,
) -> Result<Layout, Error> {
    let too_large = Error::TooLarge { nodes: nodes.len(), edges: edges.len() };
    if nodes.len() > MAX_NODES || edges.len() > MAX_EDGES {
        return Err(too_large);
    }
    let layers = rank::layers(nodes, edges);
    let item =
        |(node, layer): (&Node, usize)| Item { layer, size: node.size, top: 0.0, weight: 1.0, under: None };
    let mut items: Vec<_> = nodes.iter().zip(layers).map(item).collect();
    let chains: Vec<_> = edges.iter().map(|edge| chain(edge, feedback, &mut items)).collect();
    if items.len() > MAX_ITEMS {
        return Err(too_large);
    }
    arrange::arrange(&mut items, nodes.len(), &chains, gap[1]);
    Ok(route::finish(&items, nodes.len(), &chains, gap[0]))
}

/// Adds the waypoints of `edge` to `items`.
fn chain(edge: &Edge, feedback: Feedback, items: &mut Vec<Item>) -> Chain {
    let backward = items[edge.from.0].layer >= items[edge.to.0].layer;
    let reversed = backward && feedback == Feedback::Direct;
    let around = backward && !reversed;
    let (from, to) = if reversed { (edge.to, edge.from) } else { (edge.from, edge.to) };
    let (start, end) = (items[from.0].layer, items[to.0].layer);
    let layers: Vec<_> = if around { (end..=start).rev().collect() } else { (start + 1..end).collect() };

    // Feedback and long edges give way, so that the main line stays straight.
    let weight = if backward { 1e-3 } else { 1.0 / (layers.len() as f64).powi(4) };
    let mut chain = Chain { stops: vec![from], labelled: None, reversed };
    for (place, &layer) in layers.iter().enumerate() {
        let label = edge.label.filter(|_| place == layers.len() / 2);
        if label.is_some() {
            chain.labelled = Some(items.len());
        }
        let turns_at = [from.0, to.0].into_iter().find(|&node| items[node].layer == layer);
        chain.stops.push((items.len(), 0.0));
        let under = turns_at.map(|node| (node, layers.len()));
        items.push(Item { layer, size: label.unwrap_or_default(), top: 0.0, weight, under });
    }
    chain.stops.push(to);
    chain
}
