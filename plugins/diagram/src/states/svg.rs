//! Draws a state diagram. It flows downward, which leaves room for wide labels, so sizes and
//! places are flipped on their way to and from the layout.

use super::{Resolved, State, StateDiagram, Transition};
use crate::Error;
use crate::layout::{Edge, Feedback, Layout, Node, Point, Side, layout};
use crate::svg::{LINE, Svg};
use crate::text::{widest, width};

const GAP: Point = [24.0, 32.0];
const RADIUS: f64 = 14.0;
const START_DOT: f64 = 10.0;
const LABEL_GAP: f64 = 7.0;
const LOOP_REACH: f64 = 28.0;

/// The distance between arrows where they meet a state.
const ARROW_SPACING: f64 = 18.0;

fn flip([x, y]: Point) -> Point {
    [y, x]
}

/// A state with its self-loops, which are stacked on its right.
struct Shape<'a> {
    state: &'a State,
    loops: Vec<&'a Transition>,
    outline: Point,
}

impl<'a> Shape<'a> {
    fn new(state: &'a State, loops: Vec<&'a Transition>, arrows: usize) -> Self {
        let text_width = width(&state.name).max(widest(&state.notes));
        let text_height = LINE * (1 + state.notes.len()) as f64;
        let outline = [
            text_width.max(ARROW_SPACING * arrows.saturating_sub(1) as f64).max(2.0 * ARROW_SPACING)
                + 2.0 * RADIUS
                + 4.0,
            text_height.max(loops.iter().map(|transition| loop_height(transition)).sum()) + 18.0,
        ];
        Self { state, loops, outline }
    }

    fn size(&self) -> Point {
        let reach = |transition: &&Transition| LOOP_REACH + LABEL_GAP + widest(&transition.label);
        [self.outline[0] + self.loops.iter().map(reach).fold(0.0, f64::max), self.outline[1]]
    }

    fn draw(&self, svg: &mut Svg, [x, y]: Point) {
        let [width, height] = self.outline;
        svg.rect("box", [x, y], self.outline, RADIUS);
        if self.state.marked {
            svg.rect("box", [x + 3.0, y + 3.0], [width - 6.0, height - 6.0], RADIUS - 3.0);
        }
        let top = y + (height - LINE * (1 + self.state.notes.len()) as f64) / 2.0;
        svg.text("name middle", [x + width / 2.0, top + LINE / 2.0], &self.state.name);
        svg.lines("note middle", [x + width / 2.0, top + LINE], &self.state.notes);

        let (side, far) = (x + width, x + width + LOOP_REACH * 4.0 / 3.0);
        let mut top =
            y + (height - self.loops.iter().map(|transition| loop_height(transition)).sum::<f64>()) / 2.0;
        for transition in &self.loops {
            let middle = top + loop_height(transition) / 2.0;
            let points =
                [[side, middle - 7.0], [far, middle - 16.0], [far, middle + 16.0], [side, middle + 7.0]];
            svg.path(class(transition), &points);
            let label = [side + LOOP_REACH + LABEL_GAP, middle - label_size(transition)[1] / 2.0];
            svg.lines("label", label, &transition.label);
            top += loop_height(transition);
        }
    }
}

fn label_size(transition: &Transition) -> Point {
    [LABEL_GAP + widest(&transition.label), LINE * transition.label.len() as f64]
}

fn loop_height(transition: &Transition) -> f64 {
    label_size(transition)[1].max(LINE) + 12.0
}

fn class(transition: &Transition) -> &'static str {
    if transition.internal { "step internal" } else { "step" }
}

pub(super) fn document(diagram: &StateDiagram, resolved: &Resolved) -> Result<String, Error> {
    let mut loops = vec![Vec::new(); diagram.states.len()];
    let mut degrees = vec![0; diagram.states.len()];
    let mut arrows = Vec::new();
    for (transition, &[from, to]) in diagram.transitions.iter().zip(&resolved.ends) {
        if from == to {
            loops[from].push(transition);
        } else {
            arrows.push((transition, from, to));
            degrees[from] += 1;
            degrees[to] += 1;
        }
    }
    let shape = |((state, loops), degree)| Shape::new(state, loops, degree);
    let shapes: Vec<_> = diagram.states.iter().zip(loops).zip(degrees).map(shape).collect();

    // The start dot is the first node and has the first edge, so the layout begins from it.
    let middle = |state: usize| (state + 1, shapes[state].outline[0] / 2.0);
    let mut svg = Svg::default();
    let Some(start) = resolved.start else { return Ok(svg.document(&diagram.name, [0.0, 0.0])) };
    let mut nodes = vec![Node { size: [START_DOT; 2], side: Side::Any }];
    nodes.extend(shapes.iter().map(|shape| Node { size: flip(shape.size()), side: Side::Any }));
    let mut edges = vec![Edge { from: (0, START_DOT / 2.0), to: middle(start), label: None }];
    edges.extend(arrows.iter().map(|&(transition, from, to)| Edge {
        from: middle(from),
        to: middle(to),
        label: Some(flip(label_size(transition))),
    }));
    let mut placed = layout(&nodes, &edges, Feedback::Direct, GAP)?;
    for state in 0..shapes.len() {
        fan_out(&mut placed, &edges, middle(state));
    }

    svg.rect("start", flip(placed.corners[0]), [START_DOT; 2], START_DOT / 2.0);
    for (shape, &corner) in shapes.iter().zip(&placed.corners[1..]) {
        shape.draw(&mut svg, flip(corner));
    }
    let transitions = [None].into_iter().chain(arrows.iter().map(|&(transition, ..)| Some(transition)));
    for (transition, route) in transitions.zip(&placed.routes) {
        svg.path(
            transition.map_or("step", class),
            &route.points.iter().copied().map(flip).collect::<Vec<_>>(),
        );
        if let Some(transition) = transition {
            svg.lines("label", [route.label[1] + LABEL_GAP, route.label[0]], &transition.label);
        }
    }
    Ok(svg.document(&diagram.name, flip(placed.size)))
}

/// The layout brings all arrows to the middle of a state. This spreads those on each side, in the
/// order of where they go, so that their heads are apart and they do not cross.
fn fan_out(placed: &mut Layout, edges: &[Edge], (node, half_width): (usize, f64)) {
    let mut sides = [Vec::new(), Vec::new()];
    for (index, edge) in edges.iter().enumerate().filter(|(_, edge)| edge.from.0 == node || edge.to.0 == node)
    {
        let points = &placed.routes[index].points;
        let mut outward: Vec<_> = (0..points.len()).collect();
        if edge.to.0 == node {
            outward.reverse();
        }
        // A straight piece across the rest of the layer repeats a point, and moves with the curve.
        let [a, b, c] = [1, 2, 3].map(|place| points[outward[place]]);
        let straight = a == b && (a == points[outward[0]] || a == c);
        outward.truncate(if straight { 6 } else { 3 });
        let heading = outward.pop().map_or(0.0, |place| points[place][1]);
        let side = usize::from(c[0] > points[outward[0]][0]);
        sides[side].push((heading, index, outward));
    }
    let middle = placed.corners[node][1] + half_width;
    let room = (half_width - RADIUS) / ARROW_SPACING;
    for mut side in sides {
        side.sort_by(|a, b| a.0.total_cmp(&b.0));
        let last = side.len() as f64 - 1.0;
        // An arrow that is already straight stays so, if the others then fit beside it.
        let straight = side.iter().position(|(heading, ..)| (heading - middle).abs() < ARROW_SPACING / 2.0);
        let centre = straight.map_or(last / 2.0, |place| (place as f64).min(room).max(last - room));
        for (place, (_, index, near)) in side.into_iter().enumerate() {
            for point in near {
                placed.routes[index].points[point][1] += ARROW_SPACING * (place as f64 - centre);
            }
        }
    }
}
