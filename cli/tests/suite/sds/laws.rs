//! The known phase spaces of rings, and the laws that hold on every graph.

use std::collections::HashSet;

use proptest::prelude::*;

use super::explorer;
use crate::support::Folder;

#[test]
fn rings_have_the_known_phase_spaces_in_both_forms() {
    let table: [(usize, u64, u64, &[u32], usize); 4] = [
        (4, 7, 9, &[7], 6),
        (5, 11, 21, &[3, 8], 12),
        (8, 47, 209, &[3, 15, 29], 46),
        (10, 123, 901, &[11, 19, 19, 37, 37], 122),
    ];
    for (n, periodic, garden_of_eden, cycles, fixed_points) in table {
        let named = |test: &str| {
            let node = |i| {
                format!(
                    r#""x{i}": (init: false, rule: "x{} + x{i} + x{} {test}"),"#,
                    (i + n - 1) % n,
                    (i + 1) % n
                )
            };
            format!("nodes: {{ {} }}", (0..n).map(node).collect::<String>())
        };
        let graph = |rule: &str| format!("graph: Ring(nodes: {n}), rule: {rule:?}");
        for (nor, majority) in [(named("== 0"), named(">= 2")), (graph("nor"), graph("majority"))] {
            let space = explorer(&nor).phase_space().unwrap();
            assert_eq!(
                (space.states, space.periodic, space.garden_of_eden),
                (1 << n, periodic, garden_of_eden)
            );
            assert_eq!(space.cycles, cycles);
            assert_eq!(explorer(&majority).phase_space().unwrap().cycles, vec![1; fixed_points]);
        }
    }
}

#[derive(Clone, Debug)]
struct Graph {
    edges: Vec<(usize, usize)>,
    order: Vec<usize>,
}

fn graphs(most: usize) -> impl Strategy<Value = Graph> {
    (1..=most).prop_flat_map(|nodes| {
        let pairs: Vec<_> = (0..nodes).flat_map(|b| (0..b).map(move |a| (a, b))).collect();
        let edges = proptest::sample::subsequence(pairs.clone(), 0..=pairs.len());
        (edges, Just((0..nodes).collect::<Vec<_>>()).prop_shuffle())
            .prop_map(|(edges, order)| Graph { edges, order })
    })
}

impl Graph {
    fn explore(&self, rule: &str, order: &[usize]) -> portato_sds::Explorer {
        // A loop declares a node that has no neighbours.
        let edges = self.edges.iter().copied().chain(order.iter().map(|&node| (node, node)));
        let folder = Folder::new();
        folder.write("edges.txt", edges.map(|(a, b)| format!("{a} {b}\n")).collect::<String>());
        explorer(&format!(
            "graph: File(path: {:?}), rule: {rule:?}, order: {order:?}",
            folder.path("edges.txt")
        ))
    }

    fn independent_sets(&self) -> usize {
        let is_independent = |set: &u32| self.edges.iter().all(|(a, b)| set >> a & set >> b & 1 == 0);
        (0..1 << self.order.len()).filter(is_independent).count()
    }

    fn acyclic_orientations(&self) -> usize {
        let is_acyclic = |flips: &u32| {
            let flipped =
                |(&(a, b), at): (&(usize, usize), u32)| if flips >> at & 1 == 1 { (b, a) } else { (a, b) };
            let mut arcs: Vec<_> = self.edges.iter().zip(0..).map(flipped).collect();
            for _ in &self.order {
                let heads: HashSet<usize> = arcs.iter().map(|arc| arc.1).collect();
                arcs.retain(|arc| heads.contains(&arc.0));
            }
            arcs.is_empty()
        };
        (0..1 << self.edges.len()).filter(is_acyclic).count()
    }
}

fn orders(nodes: usize) -> Vec<Vec<usize>> {
    let grow = |orders: Vec<Vec<usize>>, node: usize| {
        let with =
            |order: Vec<usize>| (0..=node).map(move |at| [&order[..at], &[node], &order[at..]].concat());
        orders.into_iter().flat_map(with).collect()
    };
    (0..nodes).fold(vec![Vec::new()], grow)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, failure_persistence: None, ..Default::default() })]

    #[test]
    fn nor_has_a_periodic_state_for_each_independent_set(graph in graphs(9)) {
        let space = graph.explore("nor", &graph.order).phase_space().unwrap();
        prop_assert_eq!(space.periodic, graph.independent_sets() as u64);
    }

    #[test]
    fn nor_has_a_distinct_map_for_each_acyclic_orientation(graph in graphs(5)) {
        let map = |order: &Vec<usize>| graph.explore("nor", order).successors().unwrap();
        let maps: HashSet<_> = orders(graph.order.len()).iter().map(map).collect();
        prop_assert_eq!(maps.len(), graph.acyclic_orientations());
    }

    #[test]
    fn parity_is_undone_by_the_reversed_order(graph in graphs(9)) {
        let reversed: Vec<usize> = graph.order.iter().rev().copied().collect();
        let [there, back] = [&graph.order, &reversed].map(|order| graph.explore("parity", order).successors().unwrap());
        prop_assert!(there.iter().zip(0..).all(|(&next, state)| back[next as usize] == state));
        prop_assert_eq!(there.iter().zip(0..).all(|(&next, state)| next == state), graph.edges.is_empty());
    }

    #[test]
    fn majority_has_fixed_points_only(graph in graphs(9)) {
        let space = graph.explore("majority", &graph.order).phase_space().unwrap();
        prop_assert!(space.cycles.len() >= 2 && space.cycles.iter().all(|&length| length == 1));
    }
}
