//! Finds and prints a loop, for the messages about ill-formed networks.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// How many members of a loop are printed.
pub(crate) const SHOWN: usize = 24;

/// The nodes around one cycle of `graph`, along its edges; none if it has no cycle.
pub(crate) fn find<E>(graph: &DiGraph<(), E>) -> Vec<NodeIndex> {
    let is_cyclic = |nodes: &Vec<NodeIndex>| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
    let mut members = petgraph::algo::kosaraju_scc(graph).into_iter().find(is_cyclic).unwrap_or_default();
    members.sort_unstable();
    let (mut path, mut places) = (Vec::new(), FxHashMap::default());
    let mut next = members.first().copied();
    while let Some(node) = next {
        if let Some(start) = places.insert(node, path.len()) {
            return path.split_off(start);
        }
        path.push(node);
        next = graph.neighbors(node).find(|other| members.binary_search(other).is_ok());
    }
    Vec::new()
}

/// `a -> b -> a`
pub(crate) fn print(names: impl Iterator<Item = String>) -> String {
    let mut names: Vec<String> = names.take(SHOWN + 1).collect();
    if let Some(surplus) = names.get_mut(SHOWN) {
        *surplus = "...".to_owned();
    }
    names.extend(names.first().cloned());
    names.join(" -> ")
}
