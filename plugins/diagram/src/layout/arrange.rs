//! Orders each layer for few crossings, and spaces it for straight edges.

use super::{Chain, Item};

const SWEEPS: usize = 12;

/// The room beside a waypoint, which needs less than a node.
const WAYPOINT_GAP: f64 = 14.0;

/// One step of an edge, as seen from one of its ends.
#[derive(Clone, Copy)]
struct Link {
    offset: f64,
    other: usize,
    other_offset: f64,
}

/// Which neighbouring layers an item lines up with.
#[derive(Clone, Copy)]
enum Toward {
    Left,
    Right,
    Both,
}

struct Arranger<'a> {
    items: &'a mut [Item],
    nodes: usize,
    gap: f64,
    /// For each item, its links to the layer on its left and on its right.
    links: Vec<[Vec<Link>; 2]>,
    layers: Vec<Vec<usize>>,
}

/// Sets the `top` of each item. The first `nodes` of them are nodes.
pub(super) fn arrange(items: &mut [Item], nodes: usize, chains: &[Chain], gap: f64) {
    let mut layers = vec![Vec::new(); items.iter().map(|item| item.layer + 1).max().unwrap_or(0)];
    for (index, item) in items.iter().enumerate() {
        layers[item.layer].push(index);
    }
    let mut links = vec![[Vec::new(), Vec::new()]; items.len()];
    for step in chains.iter().flat_map(|chain| chain.stops.windows(2)) {
        for ((item, offset), (other, other_offset)) in [(step[0], step[1]), (step[1], step[0])] {
            if items[item].layer != items[other].layer {
                let side = usize::from(items[other].layer > items[item].layer);
                links[item][side].push(Link { offset, other, other_offset });
            }
        }
    }
    let mut arranger = Arranger { items, nodes, gap, links, layers };
    arranger.order();
    arranger.straighten();
    for chain in chains {
        arranger.align(&chain.stops[1..chain.stops.len() - 1]);
    }
    let highest = items.iter().map(|item| item.top).fold(f64::INFINITY, f64::min);
    items.iter_mut().for_each(|item| item.top -= highest);
}

impl Arranger<'_> {
    fn order(&mut self) {
        let count = self.layers.len();
        let mut best = (usize::MAX, Vec::new());
        for sweep in 0..SWEEPS {
            for step in 0..count {
                let (layer, toward) =
                    if sweep % 2 == 0 { (step, Toward::Left) } else { (count - 1 - step, Toward::Right) };
                self.sort(layer, toward);
                self.space(layer, toward, mean);
            }
            let crossings = self.crossings();
            if crossings < best.0 {
                best = (crossings, self.layers.clone());
            }
        }
        self.layers = best.1;
    }

    fn straighten(&mut self) {
        let count = self.layers.len();
        for _ in 0..SWEEPS {
            for layer in (0..count).chain((0..count).rev()) {
                self.space(layer, Toward::Both, mean);
            }
        }
        // Means leave every edge slightly bent. Medians make one edge of each item straight.
        (0..count).rev().for_each(|layer| self.space(layer, Toward::Right, median));
        (0..count).for_each(|layer| self.space(layer, Toward::Left, median));
    }

    /// Takes the kinks out of an edge: as many waypoints in a row as have room get the same top.
    fn align(&mut self, mut waypoints: &[(usize, f64)]) {
        while let Some(&(first, _)) = waypoints.first() {
            let (mut shared, mut length) = (self.room(first), 1);
            for &(item, _) in &waypoints[1..] {
                let [low, high] = self.room(item);
                if low > shared[1] || high < shared[0] {
                    break;
                }
                (shared, length) = ([low.max(shared[0]), high.min(shared[1])], length + 1);
            }
            let top = self.items[first].top.max(shared[0]).min(shared[1]);
            waypoints[..length].iter().for_each(|&(item, _)| self.items[item].top = top);
            waypoints = &waypoints[length..];
        }
    }

    /// The least and greatest top that `waypoint` can have without moving its neighbours.
    fn room(&self, waypoint: usize) -> [f64; 2] {
        let own = &self.items[waypoint];
        let mut sides = self.layers[own.layer].split(|&item| item == waypoint);
        let above = sides.next().and_then(<[_]>::last).map(|&item| &self.items[item]);
        let below = sides.next().and_then(<[_]>::first).map(|&item| &self.items[item]);
        [
            above.map_or(f64::NEG_INFINITY, |item| item.top + item.size[1] + WAYPOINT_GAP),
            below.map_or(f64::INFINITY, |item| item.top - WAYPOINT_GAP - own.size[1]),
        ]
    }

    /// The tops at which `item` would have one of its links straight.
    fn wishes(&self, item: usize, toward: Toward) -> Vec<f64> {
        let sides = match toward {
            Toward::Left => 0..1,
            Toward::Right => 1..2,
            Toward::Both => 0..2,
        };
        let links = self.links[item][sides].iter().flatten();
        links.map(|link| self.items[link.other].top + link.other_offset - link.offset).collect()
    }

    fn sort(&mut self, layer: usize, toward: Toward) {
        let key = |&item: &usize| {
            let (leader, distance) = self.items[item].under.unwrap_or((item, 0));
            let own = &self.items[leader];
            let top = mean(self.wishes(leader, toward)).unwrap_or(own.top);
            // A waypoint's edge runs along its top, whatever the size of its label.
            let middle = if leader < self.nodes { top + own.size[1] / 2.0 } else { top };
            (middle.round() as i64, leader, distance)
        };
        let mut sorted = self.layers[layer].clone();
        sorted.sort_by_cached_key(key);
        self.layers[layer] = sorted;
    }

    /// Moves a layer's items as near to their wishes as their order and sizes allow. With the room
    /// above each item subtracted this is isotonic regression, solved by pooling adjacent violators.
    fn space(&mut self, layer: usize, toward: Toward, choose: fn(Vec<f64>) -> Option<f64>) {
        let members = &self.layers[layer];
        let mut room_above = vec![0.0; members.len()];
        // Runs of items that move as one: (position, weight, length).
        let mut pools: Vec<(f64, f64, usize)> = Vec::new();
        for (place, &item) in members.iter().enumerate() {
            if let Some(&above) = members[..place].last() {
                let gap = if item.max(above) < self.nodes { self.gap } else { WAYPOINT_GAP };
                room_above[place] = room_above[place - 1] + self.items[above].size[1] + gap;
            }
            let mut pool = match (choose(self.wishes(item, toward)), pools.last()) {
                // Feedback hugs its node, and gives way to it.
                (None, Some(&(above, ..))) if self.items[item].under.is_some() => (above - 1.0, 1e-6, 1),
                (None, _) => (self.items[item].top - room_above[place], 1e-3, 1),

                (Some(top), _) => (top - room_above[place], self.items[item].weight, 1),
            };
            while let Some(above) = pools.pop_if(|above| above.0 > pool.0) {
                let weight = above.1 + pool.1;
                pool = ((above.0 * above.1 + pool.0 * pool.1) / weight, weight, above.2 + pool.2);
            }
            pools.push(pool);
        }
        let positions = pools.iter().flat_map(|&(position, _, length)| std::iter::repeat_n(position, length));
        for ((&item, room), position) in members.iter().zip(room_above).zip(positions) {
            self.items[item].top = position + room;
        }
    }

    fn crossings(&self) -> usize {
        let in_layer = |members: &Vec<usize>| {
            let ends = |&item: &usize| {
                let top = move |item: usize| self.items[item].top;
                self.links[item][1]
                    .iter()
                    .map(move |link| (top(item) + link.offset, top(link.other) + link.other_offset))
            };
            let steps: Vec<_> = members.iter().flat_map(ends).collect();
            steps.iter().map(|a| steps.iter().filter(|b| a.0 < b.0 && a.1 > b.1).count()).sum::<usize>()
        };
        self.layers.iter().map(in_layer).sum()
    }
}

fn mean(values: Vec<f64>) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied()
}
