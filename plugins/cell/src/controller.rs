//! The IO-SDS controller of section 5.3 of the paper, repaired, and for any cell.
//!
//! An order to a robot stands until the robot is done, and claims both its stations for that long.
//! So no part is overwritten on its way, and none arrives at a port that a robot is heading for.

use std::collections::BTreeSet;

use crate::layout::Layout;
use crate::text::{Nodes, all, any, list, pick, quoted, sum};

/// How large a controller is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// Its nodes, the inputs included.
    pub nodes: usize,
    /// The pairs of a node and another that its rule reads.
    pub edges: usize,
    /// The characters in all its rules.
    pub characters: usize,
}

impl Layout {
    /// The controller, as an `Sds` is written in a scenario.
    pub fn controller(&self) -> String {
        let sensors = list(self.sensors().into_iter().map(|(name, init)| format!("{name:?}: {init}")));
        let types =
            list(self.ports.clone().map(|p| format!("\"sensor_{p}\": [\"0..{}\"]", self.routes.len())));
        // A robot starts on `robTo`, so it must have heard `robFrom` by then.
        let orders = self.robots.clone().flat_map(|r| [format!("robFrom_{r}"), format!("robTo_{r}")]);
        let outputs = quoted(orders.chain(self.ports.clone().map(|p| format!("finished_{p}"))));
        let mut nodes = Nodes::default();
        self.control(&mut nodes);
        nodes.sds(
            &format!("inputs: {{ {sensors} }},\n    input_domains: {{ {types} }}"),
            &format!("outputs: [{outputs}]"),
        )
    }

    /// The size of the [`controller`](Self::controller).
    pub fn size(&self) -> Size {
        let (sensors, mut nodes) = (self.sensors(), Nodes::default());
        self.control(&mut nodes);
        let names = sensors.iter().map(|(name, _)| name).chain(nodes.0.iter().map(|node| &node.name));
        let names: BTreeSet<&str> = names.map(String::as_str).collect();
        let reads = nodes.0.iter().map(|node| {
            let words = node.rule.split(|c: char| !(c.is_alphanumeric() || c == '_'));
            words.filter(|&word| word != node.name && names.contains(word)).collect::<BTreeSet<_>>().len()
        });
        Size {
            nodes: names.len(),
            edges: reads.sum(),
            characters: nodes.0.iter().map(|it| it.rule.len()).sum(),
        }
    }

    /// The input nodes, with their values in an empty cell.
    fn sensors(&self) -> Vec<(String, &'static str)> {
        let port = |p| [("empty", "true"), ("receptive", "true"), ("sensor", "0")].map(|it| (p, it));
        let other = |e| [("idle", "true"), ("done", "false")].map(|it| (e, it));
        let sensors =
            self.ports.clone().flat_map(port).chain((self.robots.start..self.machines.end).flat_map(other));
        sensors.map(|(equipment, (name, init))| (format!("{name}_{equipment}"), init)).collect()
    }

    /// The sensor that shows that `station` has no part.
    pub(crate) fn vacant(&self, station: usize) -> String {
        format!("{}_{station}", if self.is_port(station) { "empty" } else { "idle" })
    }

    /// The node that orders `robot` to fetch from `station`. With one robot it has the paper's name.
    pub(crate) fn source(&self, robot: usize, station: usize) -> String {
        if self.robots.len() == 1 { format!("robSrc_{station}") } else { format!("robSrc{robot}_{station}") }
    }

    pub(crate) fn destination(&self, robot: usize, station: usize) -> String {
        self.source(robot, station).replace("Src", "Dest")
    }

    /// Whether a robot has just put a part on `station`.
    pub(crate) fn delivered(&self, station: usize) -> String {
        any(self.robots.clone().map(|r| format!("done_{r} && {}", self.destination(r, station))))
    }

    /// Whether a robot has the order to fetch from `station`.
    pub(crate) fn fetched(&self, station: usize) -> String {
        any(self.robots.clone().map(|r| self.source(r, station)))
    }

    /// Adds the internal and output nodes.
    pub(crate) fn control(&self, nodes: &mut Nodes) {
        self.track(nodes);
        self.dispatch(nodes);
        // Parts are left and nothing is under way, so each waits for a station that another holds.
        let still = (self.robots.clone().map(|r| format!("idle_{r} && robTo_{r} < 0")))
            .chain(self.machines.clone().map(|m| format!("(idle_{m} || done_{m})")))
            .chain(self.ports.clone().map(|p| format!("!finished_{p}")));
        let empty = all(self.stations().map(|i| self.vacant(i)));
        nodes.flag("deadlock".to_owned(), false, format!("deadlock || {} && !({empty})", all(still)));
    }

    /// The nodes that know which part is where, and where it goes next.
    fn track(&self, nodes: &mut Nodes) {
        for i in self.stations() {
            let orders = self.robots.clone().flat_map(|r| [self.source(r, i), self.destination(r, i)]);
            nodes.flag(format!("claimed_{i}"), false, any(orders));
            nodes.flag(format!("open_{i}"), true, format!("{} && !claimed_{i}", self.vacant(i)));
        }
        // The value of `node` at the station from which a part has just come to `i`.
        let carried = |node: &str, i: usize| {
            let from = |r| sum(self.before(i).map(|j| format!("{} * {node}_{j}", self.source(r, j))));
            let by = |r| match self.robots.len() {
                1 => from(r),
                _ => format!("(done_{r} && {}) * ({})", self.destination(r, i), from(r)),
            };
            sum(self.robots.clone().map(by))
        };
        for i in self.stations() {
            let kept = match self.is_port(i) {
                true => format!("if(hop_{i} == 0 && !claimed_{i}, sensor_{i}, partType_{i})"),
                false => format!("partType_{i}"),
            };
            let rule =
                format!("if({}, {}, if(open_{i}, 0, {kept}))", self.delivered(i), carried("partType", i));
            nodes.number(format!("partType_{i}"), (0, self.routes.len()), rule);
        }
        let longest = self.routes.iter().map(Vec::len).max().unwrap_or(0);
        for i in self.stations() {
            let rule =
                format!("if({}, {} + 1, if(open_{i}, 0, hop_{i}))", self.delivered(i), carried("hop", i));
            nodes.number(format!("hop_{i}"), (0, longest), rule);
        }
        for i in self.stations() {
            let legs = self.routes.iter().enumerate().flat_map(|(part, route)| {
                let leaving = route.windows(2).enumerate().filter(move |(_, leg)| leg[0] == i);
                leaving.map(move |(hop, leg)| (format!("partType_{i} == {part} && hop_{i} == {hop}"), leg[1]))
            });
            nodes.number(
                format!("next_{i}"),
                (-1, self.machines.end),
                format!("if(open_{i}, -1, {})", pick(legs)),
            );
        }
        for i in self.stations() {
            let has_room = |j| match self.is_port(j) {
                true => format!("next_{i} == {j} && open_{j} && receptive_{j}"),
                false => format!("next_{i} == {j} && open_{j}"),
            };
            nodes.flag(format!("nextEmpty_{i}"), false, any(self.after(i).map(has_room)));
        }
        for p in self.ports.clone() {
            nodes.flag(format!("finished_{p}"), false, format!("!empty_{p} && next_{p} < 0"));
        }
    }

    /// The nodes that give the robots their orders, the lowest station first.
    fn dispatch(&self, nodes: &mut Nodes) {
        // Only one robot has its turn in a sweep, so that the next sees what that one has claimed.
        for r in self.robots.clone() {
            let earlier = (self.robots.start..r).map(|other| format!("!turn_{other}"));
            let rule = all([format!("idle_{r} && robTo_{r} < 0")].into_iter().chain(earlier));
            nodes.flag(format!("turn_{r}"), r == self.robots.start, rule);
        }
        for r in self.robots.clone() {
            for i in self.stations() {
                let done = if self.is_port(i) { format!("!empty_{i}") } else { format!("done_{i}") };
                let earlier =
                    self.stations().take_while(|&j| j < i).map(|j| format!("!{}", self.source(r, j)));
                let wanted =
                    all([format!("{done} && !claimed_{i} && nextEmpty_{i}")].into_iter().chain(earlier));
                let source = self.source(r, i);
                nodes.flag(source.clone(), false, format!("if(turn_{r}, {wanted}, {source} && !done_{r})"));
            }
            for i in self.stations() {
                let rule = any(self.before(i).map(|j| format!("{} && next_{j} == {i}", self.source(r, j))));
                nodes.flag(self.destination(r, i), false, rule);
            }
            let stations = (-1, self.machines.end);
            nodes.number(
                format!("robFrom_{r}"),
                stations,
                pick(self.stations().map(|i| (self.source(r, i), i))),
            );
            nodes.number(
                format!("robTo_{r}"),
                stations,
                pick(self.stations().map(|i| (self.destination(r, i), i))),
            );
        }
    }
}
