//! Who is next to whom.

use std::ops::Range;

use portato_expr::{Draw, Random};

/// A simple undirected graph, as the neighbours of each node in two flat arrays.
#[derive(Clone, Debug)]
pub struct Adjacency {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Adjacency {
    /// Drops loops and repeated edges. Each edge is held once until the end, to keep memory low.
    pub(crate) fn new(nodes: usize, mut edges: Vec<(u32, u32)>) -> Adjacency {
        simplify(&mut edges);
        let mut starts = vec![0u32; nodes + 1];
        edges.iter().flat_map(|&(a, b)| [a, b]).for_each(|node| starts[node as usize] += 1);
        (1..=nodes).for_each(|node| starts[node] += starts[node - 1]);
        let mut neighbours = vec![0; 2 * edges.len()];
        for (from, to) in edges.iter().rev().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            starts[from as usize] -= 1;
            neighbours[starts[from as usize] as usize] = to;
        }
        Adjacency { starts, neighbours }
    }

    /// Nodes in rows, each next to those beside, above and below it.
    pub fn grid(width: u32, height: u32, wrap: bool) -> Adjacency {
        let mut edges = Vec::new();
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            let node = y * width + x;
            edges.extend((wrap || x + 1 < width).then_some((node, y * width + (x + 1) % width)));
            edges.extend((wrap || y + 1 < height).then_some((node, (y + 1) % height * width + x)));
        }
        Adjacency::new((width * height) as usize, edges)
    }

    /// One of the graphs with this many nodes and edges, each as likely as any other.
    pub fn random(nodes: u32, count: usize, random: &mut Random) -> Adjacency {
        let mut pairs = u64::from(nodes) * u64::from(nodes.saturating_sub(1)) / 2;
        let mut edges = Vec::with_capacity(count);
        if count as u64 > pairs / 16 {
            // Drawing would repeat itself too often, so each pair is offered a place instead.
            for pair in (0..nodes).flat_map(|a| (a + 1..nodes).map(move |b| (a, b))) {
                if random.unit() * (pairs as f64) < (count - edges.len()) as f64 {
                    edges.push(pair);
                }
                pairs -= 1;
            }
        } else {
            let mut node = || random.draw(Draw::Integer, 0.0, f64::from(nodes - 1), 0.0) as u32;
            while edges.len() < count {
                edges.resize_with(count, || (node(), node()));
                simplify(&mut edges);
            }
        }
        Adjacency::new(nodes as usize, edges)
    }

    /// The same graph with the node at `order[k]` numbered `k`, which is its `position`.
    pub(crate) fn renumbered(&self, order: &[u32], position: &[u32]) -> Adjacency {
        let (mut starts, mut neighbours) = (vec![0], Vec::with_capacity(self.neighbours.len()));
        for &node in order {
            neighbours.extend(self.of(node as usize).iter().map(|&other| position[other as usize]));
            starts.push(neighbours.len() as u32);
        }
        Adjacency { starts, neighbours }
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The neighbours of each of `nodes`.
    #[inline]
    pub(crate) fn rows(&self, nodes: Range<usize>) -> impl Iterator<Item = &[u32]> {
        let neighbours = &self.neighbours[..];
        self.starts[nodes.start..=nodes.end]
            .windows(2)
            .map(move |row| &neighbours[row[0] as usize..row[1] as usize])
    }

    /// The neighbours of `node`.
    #[inline]
    pub fn of(&self, node: usize) -> &[u32] {
        &self.neighbours[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}

fn simplify(edges: &mut Vec<(u32, u32)>) {
    edges.retain_mut(|(a, b)| {
        (*a, *b) = ((*a).min(*b), (*a).max(*b));
        a != b
    });
    edges.sort_unstable_by_key(|&(a, b)| u64::from(a) << 32 | u64::from(b));
    edges.dedup();
}
