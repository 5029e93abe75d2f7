//! The rule of a graph, and the key under which its result for a neighbourhood is remembered.

use std::ops::Range;
use std::sync::Arc;

use portato_expr::{Program, Symbols};

use crate::domain::Domain;
use crate::names::{Feature, Names, Source};
use crate::topology::Adjacency;

/// A code is a byte, and the table keeps some for itself.
pub(super) const MOST_VALUES: usize = 250;
/// Entries of the table that are no code: the result is drawn, or has not been worked out.
pub(super) const DRAWN: u8 = 254;
pub(super) const UNKNOWN: u8 = 255;
/// Entries of the table, which is emptied whenever an input changes.
const MOST_ENTRIES: u64 = 1 << 16;

/// What is asked of a set of nodes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tally {
    Sum,
    /// How many have this code.
    Count(usize),
}

impl Tally {
    /// For the feature `name`, which counts `value`.
    pub(super) fn new(
        value: Option<f64>,
        name: &str,
        domain: &Domain,
        symbols: &Symbols,
    ) -> Result<Tally, String> {
        let code = value.map(|value| domain.require(value, symbols)).transpose();
        Ok(code.map_err(|stray| format!("`{name}` counts {stray}"))?.map_or(Tally::Sum, Tally::Count))
    }

    /// The answer for a set with `counts` nodes of each code.
    pub(super) fn of(self, counts: &[u32], domain: &Domain) -> f64 {
        match self {
            Tally::Sum => {
                counts.iter().zip(&domain.values).fold(0.0, |sum, (&n, value)| sum + f64::from(n) * value)
            }
            Tally::Count(code) => counts[code].into(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Local {
    Own,
    Number,
    Degree,
    Neighbours(Tally),
}

/// A neighbourhood's key has a digit for the node's code, one for each code that the rule counts
/// and one for the degree, so it is the node's code plus a weight for each neighbour.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub(super) program: Arc<Program>,
    pub(super) draws: bool,
    /// What the rule reads of the node, each with its place among the names.
    pub(super) locals: Vec<(usize, Local)>,
    /// The places of what it reads that is the same for all nodes, and can change.
    pub(super) inputs: Vec<usize>,
    /// By the neighbour's code.
    weights: [u32; 256],
    /// Whether there are two codes and only the second is counted, so that adding codes is enough.
    is_binary: bool,
    /// Nodes with fewer neighbours than this have a key.
    pub(super) radix: usize,
    pub(super) entries: usize,
}

impl Rule {
    pub(super) fn new(
        program: Arc<Program>,
        names: &Names,
        domain: &Domain,
        adjacency: &Adjacency,
        symbols: &Symbols,
    ) -> Result<Rule, String> {
        let (mut locals, mut inputs) = (Vec::new(), Vec::new());
        for at in program.reads().iter().map(|&at| at as usize) {
            match &names.all[at].1 {
                Source::Graph(Feature::Own) => locals.push((at, Local::Own)),
                Source::Graph(Feature::Number) => locals.push((at, Local::Number)),
                Source::Graph(Feature::Degree) => locals.push((at, Local::Degree)),
                Source::Graph(Feature::Neighbours(value)) => {
                    locals
                        .push((at, Local::Neighbours(Tally::new(*value, names.name(at), domain, symbols)?)));
                }
                Source::Param(_) => {}
                _ => inputs.push(at),
            }
        }
        let reads = |wanted: &dyn Fn(Local) -> bool| locals.iter().any(|&(_, local)| wanted(local));
        let is_counted = |&code: &usize| {
            reads(&|local| match local {
                Local::Neighbours(Tally::Sum) => domain.values[code] != 0.0,
                Local::Neighbours(Tally::Count(counted)) => counted == code,
                _ => false,
            })
        };
        let counted: Vec<usize> = (0..domain.values.len()).filter(is_counted).collect();
        let by_degree = reads(&|local| matches!(local, Local::Degree));
        let digits = counted.len() as u32 + u32::from(by_degree);
        let size =
            |radix: usize| (radix as u64).saturating_pow(digits).saturating_mul(domain.values.len() as u64);

        let widest = (0..adjacency.len()).map(|node| adjacency.of(node).len()).max().unwrap_or(0);
        let radix = match reads(&|local| matches!(local, Local::Number)) {
            true => 0,
            false => (1..=widest + 1).take_while(|&radix| size(radix) <= MOST_ENTRIES).last().unwrap_or(0),
        };
        let is_binary = domain.values.len() == 2 && counted == [1];
        let (mut weights, mut weight) = ([0; 256], domain.values.len() as u32);
        for code in counted {
            weights[code] = weight;
            weight *= radix as u32;
        }
        weights.iter_mut().for_each(|own| *own += weight * u32::from(by_degree));
        Ok(Rule {
            draws: program.draws(),
            program,
            locals,
            inputs,
            weights,
            is_binary,
            radix,
            entries: size(radix) as usize,
        })
    }

    /// The key of a node that has the code `own`, and fewer `neighbours` than the radix.
    #[inline(always)]
    pub(super) fn key(&self, own: u8, neighbours: &[u32], codes: &[u8]) -> usize {
        let around = neighbours.iter().map(|&other| usize::from(codes[other as usize]));
        if self.is_binary {
            usize::from(own) + neighbours.len() * self.weights[0] as usize + 2 * around.sum::<usize>()
        } else {
            usize::from(own) + around.map(|code| self.weights[code] as usize).sum::<usize>()
        }
    }

    /// Updates `nodes` from the table. Returns the first for which it has no code, or else their end.
    #[inline]
    pub(super) fn look_up(
        &self,
        graph: &Adjacency,
        nodes: Range<usize>,
        codes: &mut [u8],
        table: &[u8],
    ) -> usize {
        if self.is_binary {
            let each = self.weights[0] as usize;
            let key = |degree: usize, sum: usize| degree * each + 2 * sum;
            self.look_up_by(usize::from, key, graph, nodes, codes, table)
        } else {
            let weight = |code: u8| self.weights[usize::from(code)] as usize;
            self.look_up_by(weight, |_, sum| sum, graph, nodes, codes, table)
        }
    }

    /// A function of its own, so that all it works with stays in registers.
    #[inline(never)]
    fn look_up_by(
        &self,
        weight: impl Fn(u8) -> usize,
        key: impl Fn(usize, usize) -> usize,
        graph: &Adjacency,
        nodes: Range<usize>,
        codes: &mut [u8],
        table: &[u8],
    ) -> usize {
        let radix = self.radix;
        for (position, neighbours) in nodes.clone().zip(graph.rows(nodes.clone())) {
            if neighbours.len() >= radix {
                return position;
            }
            let of = |other: u32| weight(codes[other as usize]);
            // The rows of grids and rings are so short that a loop would cost more than its body. The node
            // that has just been updated is added last, since the processor has to wait for it.
            let sum = match *neighbours {
                [a, b, c, d] => of(a) + of(c) + of(d) + of(b),
                [a, b] => of(b) + of(a),
                _ => neighbours.iter().map(|&other| of(other)).sum(),
            };
            match table[usize::from(codes[position]) + key(neighbours.len(), sum)] {
                DRAWN.. => return position,
                code => codes[position] = code,
            }
        }
        nodes.end
    }
}
