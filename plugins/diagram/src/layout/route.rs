//! Gives the layers their places, and draws each edge: straight through a layer, curved between.

use super::{Chain, Item, Layout, Point, Route};

/// How far a turn of feedback reaches out of its layer, at most.
const TURN: f64 = 30.0;

pub(super) fn finish(items: &[Item], nodes: usize, chains: &[Chain], gap: f64) -> Layout {
    let (columns, width) = columns(items, chains, gap);
    let corner = |item: &Item| {
        let [left, right] = columns[item.layer];
        [(left + right - item.size[0]) / 2.0, item.top]
    };
    let route = |chain: &Chain| {
        let (first, last) = (chain.stops[0], chain.stops[chain.stops.len() - 1]);
        let y = |(item, offset): (usize, f64)| items[item].top + offset;
        let mut points = vec![[corner(&items[first.0])[0] + items[first.0].size[0], y(first)]];
        for (index, step) in chain.stops.windows(2).enumerate() {
            let [here, next] = [step[0], step[1]].map(|(item, _)| items[item].layer);
            let (start, end) = (y(step[0]), y(step[1]));
            let rightward = next > here || (next == here && index == 0);
            let exit = columns[here][usize::from(rightward)];
            line_to(&mut points, [exit, start]);
            if next == here {
                let reach = (8.0 + (end - start).abs() / 3.0).min(TURN) * if rightward { 1.0 } else { -1.0 };
                points.extend([[exit + reach, start], [exit + reach, end], [exit, end]]);
            } else {
                let entry = columns[next][usize::from(!rightward)];
                let middle = (exit + entry) / 2.0;
                points.extend([[middle, start], [middle, end], [entry, end]]);
            }
        }
        line_to(&mut points, [corner(&items[last.0])[0], y(last)]);
        if chain.reversed {
            points.reverse();
        }
        Route { points, label: chain.labelled.map(|item| corner(&items[item])).unwrap_or_default() }
    };
    Layout {
        size: [width, items.iter().map(|item| item.top + item.size[1]).fold(0.0, f64::max)],
        corners: items[..nodes].iter().map(corner).collect(),
        routes: chains.iter().map(route).collect(),
    }
}

/// The left and right edge of each layer, and the width of all.
fn columns(items: &[Item], chains: &[Chain], gap: f64) -> (Vec<[f64; 2]>, f64) {
    let count = items.iter().map(|item| item.layer + 1).max().unwrap_or(0);
    let mut widths = vec![0.0_f64; count];
    // The room before each layer, and after the last.
    let mut gaps: Vec<_> =
        (0..=count).map(|layer| if layer % count.max(1) == 0 { 0.0 } else { gap }).collect();
    for item in items {
        widths[item.layer] = widths[item.layer].max(item.size[0]);
        if item.under.is_some() {
            gaps[item.layer..=item.layer + 1].iter_mut().for_each(|gap| *gap = gap.max(TURN * 0.75));
        }
    }
    // Steep curves run into each other, so they get more room.
    for step in chains.iter().flat_map(|chain| chain.stops.windows(2)) {
        let [a, b] = [step[0], step[1]].map(|(item, offset)| (items[item].layer, items[item].top + offset));
        if a.0 != b.0 {
            let room = &mut gaps[a.0.max(b.0)];
            *room = room.max(((a.1 - b.1).abs() / 3.0).min(3.0 * gap));
        }
    }
    let mut x = 0.0;
    let column = |(width, gap): (&f64, &f64)| {
        x += gap + width;
        [x - width, x]
    };
    let columns = widths.iter().zip(&gaps).map(column).collect();
    (columns, x + gaps[count])
}

fn line_to(points: &mut Vec<Point>, to: Point) {
    // An empty last piece would leave the arrowhead with no direction.
    if let Some(&from) = points.last().filter(|from| (from[0] - to[0]).abs() > 0.5) {
        points.extend([from, from, to]);
    }
}
