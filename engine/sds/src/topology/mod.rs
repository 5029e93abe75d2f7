//! The graphs that a scenario can ask for.

mod adjacency;
mod edge_list;

use std::sync::Arc;

use indexmap::IndexSet;
use portato_expr::Random;
use portato_scenario::{Constant, Definer, Expr, LoadError, Site, Text, read_text};
use serde::Deserialize;

pub use adjacency::Adjacency;

const MOST_NODES: u64 = 50_000_000;
const MOST_EDGES: u64 = 200_000_000;
const MOST_BYTES: u64 = 1 << 30;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Shape {
    Ring {
        nodes: Expr,
    },
    Grid {
        width: Expr,
        height: Expr,
        #[serde(default)]
        wrap: bool,
    },
    Random {
        nodes: Expr,
        degree: Expr,
        seed: Option<Expr>,
    },
    File {
        path: Text,
    },
}

/// What the nodes of a graph are called.
#[derive(Debug)]
pub(crate) enum Labels {
    /// By their places.
    Counted,
    /// By these numbers, which ascend.
    Numbers(Vec<u32>),
    Names(IndexSet<String>),
}

impl Labels {
    /// The node's `i`.
    pub(crate) fn number(&self, node: usize) -> f64 {
        if let Labels::Numbers(numbers) = self { numbers[node].into() } else { node as f64 }
    }

    pub(crate) fn label(&self, node: usize) -> String {
        if let Labels::Names(names) = self { names[node].clone() } else { self.number(node).to_string() }
    }

    /// Which of `count` nodes has this label.
    pub(crate) fn find(&self, label: &str, count: usize) -> Result<usize, String> {
        match self {
            Labels::Counted => label.parse().ok().filter(|&node| node < count),
            Labels::Numbers(numbers) => {
                label.parse().ok().and_then(|number| numbers.binary_search(&number).ok())
            }
            Labels::Names(names) => names.get_index_of(label),
        }
        .ok_or_else(|| {
            let (first, last) = (self.label(0), self.label(count - 1));
            format!("the graph has no node `{label}`: its first is `{first}` and its last `{last}`")
        })
    }
}

/// A graph with at least one node.
#[derive(Clone, Debug)]
pub(crate) struct Topology {
    pub(crate) adjacency: Arc<Adjacency>,
    pub(crate) labels: Arc<Labels>,
}

/// A checked [`Shape`]. A ring is a grid of one row that wraps.
pub(crate) enum Recipe {
    Grid { width: Constant, height: Constant, wrap: bool },
    Random { nodes: Constant, degree: Constant, seed: Option<Constant> },
    Read(Topology),
}

impl Shape {
    pub(crate) fn define(&self, definer: &mut Definer) -> Result<Recipe, LoadError> {
        let mut number = |expr: &Expr| definer.number(expr, "a graph's size or seed");
        Ok(match self {
            Shape::Ring { nodes } => {
                Recipe::Grid { width: number(nodes)?, height: number(&1.0.into())?, wrap: true }
            }
            Shape::Grid { width, height, wrap } => {
                Recipe::Grid { width: number(width)?, height: number(height)?, wrap: *wrap }
            }
            Shape::Random { nodes, degree, seed } => Recipe::Random {
                nodes: number(nodes)?,
                degree: number(degree)?,
                seed: seed.as_ref().map(number).transpose()?,
            },
            Shape::File { path } => {
                let file = definer.path(path);
                let text = read_text(&file, MOST_BYTES)
                    .map_err(|error| path.error(format!("cannot read `{}`: {error}", file.display())))?;
                Recipe::Read(
                    edge_list::read(&text).map_err(|error| path.error(format!("in `{path}`, {error}")))?,
                )
            }
        })
    }
}

impl Recipe {
    /// The graph of the model being built, and that model's random stream from there on.
    pub(crate) fn build(&self, site: &mut Site) -> Result<(Topology, Random), LoadError> {
        let mut count = |constant: &Constant, most: u64| {
            let valid = |count: f64| count.fract() == 0.0 && (1.0..=most as f64).contains(&count);
            site.require(constant, &format!("a whole number from 1 to {most}"), valid)
                .map(|count| count as u64)
        };
        let (adjacency, stream) = match self {
            Recipe::Read(topology) => return Ok((topology.clone(), site.random())),
            Recipe::Grid { width, height, wrap } => {
                let width = count(width, MOST_NODES)?;
                let height = count(height, MOST_NODES / width)?;
                (Adjacency::grid(width as u32, height as u32, *wrap), site.random())
            }
            Recipe::Random { nodes, degree, seed } => {
                let nodes = count(nodes, MOST_NODES)?;
                let most = (nodes - 1).min(2 * MOST_EDGES / nodes);
                let valid = |degree| (0.0..=most as f64).contains(&degree);
                let degree = site.require(degree, &format!("a mean degree from 0 to {most}"), valid)?;
                let seed = seed.as_ref().map(|seed| site.whole(seed, 1 << 53)).transpose()?;
                let (mut own, mut stream) = (seed.map(|seed| Random::new(seed, "")), site.random());
                let edges = (degree * nodes as f64 / 2.0).round() as usize;
                (Adjacency::random(nodes as u32, edges, own.as_mut().unwrap_or(&mut stream)), stream)
            }
        };
        Ok((Topology { adjacency: Arc::new(adjacency), labels: Arc::new(Labels::Counted) }, stream))
    }
}
