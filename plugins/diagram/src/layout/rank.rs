//! Puts each node in a layer, so that most edges run forward.

use super::{Edge, Node, Side};

pub(super) fn layers(nodes: &[Node], edges: &[Edge]) -> Vec<usize> {
    let order = flow_order(nodes.len(), edges);
    let mut place = vec![0; nodes.len()];
    for (index, &node) in order.iter().enumerate() {
        place[node] = index;
    }
    // Each edge as (earlier node, later node, least number of layers between them).
    let mut spans: Vec<_> = edges
        .iter()
        .map(|edge| (edge.from.0, edge.to.0, 1 + usize::from(edge.label.is_some())))
        .filter(|(from, to, _)| from != to)
        .map(|(from, to, span)| if place[from] < place[to] { (from, to, span) } else { (to, from, span) })
        .collect();
    spans.sort_by_key(|&(earlier, ..)| place[earlier]);

    let has_first = nodes.iter().any(|node| node.side == Side::First);
    let mut layers: Vec<_> =
        nodes.iter().map(|node| usize::from(has_first && node.side != Side::First)).collect();
    for &(earlier, later, span) in &spans {
        layers[later] = layers[later].max(layers[earlier] + span);
    }
    let after = |(node, &layer): (&Node, &usize)| layer + usize::from(node.side != Side::Last);
    let last = nodes.iter().zip(&layers).map(after).max().unwrap_or(0);
    for node in order.into_iter().rev() {
        match nodes[node].side {
            Side::Last => layers[node] = last,
            // A source moves up to what it feeds.
            Side::Any if spans.iter().all(|&(_, later, _)| later != node) => {
                let fed = spans.iter().filter(|&&(earlier, ..)| earlier == node);
                layers[node] =
                    fed.map(|&(_, later, span)| layers[later] - span).min().unwrap_or(layers[node]);
            }
            Side::First | Side::Any => {}
        }
    }
    layers
}

/// Reverse post-order of a search from the sources: only edges that close a cycle run against it.
fn flow_order(count: usize, edges: &[Edge]) -> Vec<usize> {
    fn visit(node: usize, edges: &[Edge], seen: &mut [bool], finished: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[node], true) {
            for edge in edges.iter().filter(|edge| edge.from.0 == node) {
                visit(edge.to.0, edges, seen, finished);
            }
            finished.push(node);
        }
    }
    let sources =
        (0..count).filter(|&node| edges.iter().all(|edge| edge.to.0 != node || edge.from.0 == node));
    let (mut seen, mut finished) = (vec![false; count], Vec::new());
    for node in sources.chain(0..count) {
        visit(node, edges, &mut seen, &mut finished);
    }
    finished.reverse();
    finished
}
