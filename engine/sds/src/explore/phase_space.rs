//! The map from every configuration to the next, and its cycles.

use serde::Serialize;

use super::{ExploreError, Explorer};
use crate::system::{Form, System};

/// Five bytes each.
const MOST_STATES: u64 = 1 << 26;

/// What one sweep does to all configurations.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PhaseSpace {
    /// How many configurations there are.
    pub states: u64,
    /// How many of them are on a cycle.
    pub periodic: u64,
    /// How many follow from no configuration.
    pub garden_of_eden: u64,
    /// The length of each cycle, ascending. A fixed point is a cycle of length 1.
    pub cycles: Vec<u32>,
}

impl Explorer {
    /// The phase space, with the inputs held as they are.
    pub fn phase_space(&self) -> Result<PhaseSpace, ExploreError> {
        self.successors().map(|next| PhaseSpace::of(&next))
    }

    /// The configuration that one sweep makes of each. A configuration is a number with a digit for
    /// each node, the first node's lowest, and a digit is the value's place in the sorted domain.
    pub fn successors(&self) -> Result<Vec<u32>, ExploreError> {
        let mut system = self.0.clone();
        let radices = radices(&system)?;
        let System { rules, form, domains, symbols, .. } = self.0.clone();
        let Form::Graph(graph) = form else {
            let domains: Vec<_> =
                rules.signals.iter().flat_map(|&at| Some((at, domains[at].as_ref()?))).collect();
            return tabulate(&radices, |digits| {
                for (&(at, domain), &digit) in domains.iter().zip(digits) {
                    system.state.values[at] = domain.values[digit];
                }
                system.sweep()?;
                Ok(domains.iter().rev().fold(0, |number, &(at, domain)| {
                    number * domain.values.len() + domain.code(system.state.values[at]).unwrap_or(0)
                }))
            });
        };
        let positions: Vec<usize> = (0..graph.len()).map(|node| graph.position(node)).collect();
        tabulate(&radices, |digits| {
            let codes = system.state.cells.codes_mut();
            positions.iter().zip(digits).for_each(|(&position, &digit)| codes[position] = digit as u8);
            graph.sweep_unobserved(&mut system.state, &symbols)?;
            let (codes, radix) = (system.state.cells.codes(), graph.domain.values.len());
            Ok(positions
                .iter()
                .rev()
                .fold(0, |number, &position| number * radix + usize::from(codes[position])))
        })
    }
}

/// The size of each node's domain, if their product is small enough to list.
fn radices(system: &System) -> Result<Vec<usize>, String> {
    let radix = |node: usize| match &system.form {
        Form::Graph(graph) => Ok(graph.domain.values.len()),
        Form::Nodes(_) => {
            let at = system.rules.signals[node];
            system.domains[at].as_ref().map(|domain| domain.values.len()).ok_or_else(|| {
                let name = system.rules.names.name(at);
                format!("the node `{name}` has no `domain`, so the phase space cannot be listed")
            })
        }
    };
    let bits = (0..system.len()).map(|node| Ok((radix(node)? as f64).log2())).sum::<Result<f64, String>>()?;
    if bits > (MOST_STATES as f64).log2() {
        return Err(format!(
            "the phase space is too large to list: it has about 2^{} states, and the limit is 2^{} ({MOST_STATES})",
            (bits * 10.0).round() / 10.0,
            MOST_STATES.ilog2()
        ));
    }
    (0..system.len()).map(radix).collect()
}

fn tabulate(
    radices: &[usize],
    mut next: impl FnMut(&[usize]) -> Result<usize, String>,
) -> Result<Vec<u32>, ExploreError> {
    let (mut digits, mut table) = (vec![0; radices.len()], Vec::with_capacity(radices.iter().product()));
    loop {
        table.push(next(&digits)? as u32);
        if !count_up(&mut digits, radices) {
            return Ok(table);
        }
    }
}

/// Adds one to a number in mixed radix. Returns false when it has come round to zero.
fn count_up(digits: &mut [usize], radices: &[usize]) -> bool {
    digits.iter_mut().zip(radices).any(|(digit, &radix)| {
        *digit = if *digit + 1 == radix { 0 } else { *digit + 1 };
        *digit != 0
    })
}

impl PhaseSpace {
    fn of(next: &[u32]) -> PhaseSpace {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            Orphan,
            Unvisited,
            OnPath,
            Done,
        }
        let mut marks = vec![Mark::Orphan; next.len()];
        next.iter().for_each(|&state| marks[state as usize] = Mark::Unvisited);
        let garden_of_eden = marks.iter().filter(|&&mark| mark == Mark::Orphan).count() as u64;

        // Marks the states from `state` on while they are marked `from`. Returns where and how far that led.
        let mut walk = |mut state: usize, from: Mark, to: Mark| {
            let mut length = 0;
            while marks[state] == from {
                marks[state] = to;
                (state, length) = (next[state] as usize, length + 1);
            }
            (state, length)
        };
        let mut cycles = Vec::new();
        for start in 0..next.len() {
            // A path that runs into itself, and not into an earlier one, has closed a new cycle.
            if let (end, 1..) = walk(start, Mark::Unvisited, Mark::OnPath) {
                cycles.extend(Some(walk(end, Mark::OnPath, Mark::Done).1).filter(|&length| length > 0));
                walk(start, Mark::OnPath, Mark::Done);
            }
        }
        cycles.sort_unstable();
        let periodic = cycles.iter().copied().map(u64::from).sum();
        PhaseSpace { states: next.len() as u64, periodic, garden_of_eden, cycles }
    }
}
