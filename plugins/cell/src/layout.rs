//! What a cell consists of, and how parts go through it.

use std::collections::BTreeSet;
use std::ops::Range;

/// The controller grows with robots times the square of the stations, and with the routes' stops.
const MOST_PAIRS: usize = 250_000;
const MOST_STOPS: usize = 10_000;
const MOST_ROBOTS: usize = 100;

/// A cell. Its equipment is numbered from 0: the ports, then the robots, then the machines. Ports and
/// machines are its stations, each of which holds one part.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub(crate) ports: Range<usize>,
    pub(crate) robots: Range<usize>,
    pub(crate) machines: Range<usize>,
    /// The stations that each type of part goes through.
    pub(crate) routes: Vec<Vec<usize>>,
    /// Each pair of stations that follow each other on a route.
    legs: BTreeSet<(usize, usize)>,
}

impl Layout {
    /// Checks a cell. Without routes, one type of part goes from the first port through every machine to
    /// the last port, and a second type the opposite way.
    pub fn new(
        ports: usize,
        robots: usize,
        machines: usize,
        routes: &[Vec<usize>],
    ) -> Result<Layout, String> {
        if ports == 0 || robots == 0 || machines == 0 {
            return Err("a cell needs a port, a robot and a machine".to_owned());
        } else if robots > MOST_ROBOTS
            || ports.saturating_add(machines).saturating_pow(2).saturating_mul(robots) > MOST_PAIRS
            || routes.iter().map(Vec::len).sum::<usize>() > MOST_STOPS
        {
            return Err(format!(
                "the cell is too large: it can have {MOST_ROBOTS} robots, {MOST_STOPS} stops on its routes, and \
                 robots * (ports + machines)^2 up to {MOST_PAIRS}"
            ));
        }
        let (robots, machines) = (ports..ports + robots, ports + robots..ports + robots + machines);
        let mut routes = routes.to_vec();
        if routes.is_empty() {
            let forward: Vec<usize> = [0].into_iter().chain(machines.clone()).chain([ports - 1]).collect();
            routes = vec![forward.clone(), forward.into_iter().rev().collect()];
        }
        let legs = routes.iter().flat_map(|route| route.windows(2).map(|leg| (leg[0], leg[1]))).collect();
        let layout = Layout { ports: 0..ports, robots, machines, routes, legs };
        layout.routes.iter().try_for_each(|route| layout.check(route)).map(|()| layout.clone())
    }

    fn check(&self, route: &[usize]) -> Result<(), String> {
        let fault =
            if let Some(stray) = route.iter().find(|stop| !self.stations().any(|known| known == **stop)) {
                format!("stops at {stray}, which is no port or machine")
            } else if route.len() < 2 || !self.is_port(route[0]) || !self.is_port(route[route.len() - 1]) {
                "must begin and end at a port".to_owned()
            } else if let Some(leg) = route.windows(2).find(|leg| leg[0] == leg[1]) {
                format!("goes from {} to itself", leg[0])
            } else {
                return Ok(());
            };
        let [ports, robots, machines] =
            [&self.ports, &self.robots, &self.machines].map(|range| match range.len() {
                1 => range.start.to_string(),
                _ => format!("{} to {}", range.start, range.end - 1),
            });
        Err(format!("the route {route:?} {fault} (ports: {ports}; robots: {robots}; machines: {machines})"))
    }

    pub(crate) fn stations(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        self.ports.clone().chain(self.machines.clone())
    }

    pub(crate) fn is_port(&self, station: usize) -> bool {
        self.ports.contains(&station)
    }

    /// The stations from which a part can come to `station`.
    pub(crate) fn before(&self, station: usize) -> impl Iterator<Item = usize> + Clone {
        self.legs.iter().filter(move |leg| leg.1 == station).map(|leg| leg.0)
    }

    /// The stations to which a part can go from `station`.
    pub(crate) fn after(&self, station: usize) -> impl Iterator<Item = usize> {
        self.legs.range((station, 0)..(station + 1, 0)).map(|leg| leg.1)
    }

    pub(crate) fn types(&self) -> Range<usize> {
        0..self.routes.len()
    }

    /// The types of part that enter at `port`.
    pub(crate) fn entering(&self, port: usize) -> impl Iterator<Item = usize> + Clone {
        self.types().filter(move |&part| self.routes[part][0] == port)
    }
}
