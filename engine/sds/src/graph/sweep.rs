//! Sweeps a graph: all of it while much is changing, and otherwise only the nodes that can.
//!
//! A node can change only if it, a neighbour or an input has changed since its last update, or if
//! that update was left to chance. No other update draws, so both ways give the same result.

use portato_expr::{Random, Symbols};

use super::certain;
use super::population::Population;
use super::rule::{DRAWN, Local, Rule, UNKNOWN};
use crate::cells::Cells;
use crate::state::State;

/// The nodes that a full sweep updates before it looks at which of them have changed.
const BLOCK: usize = 1024;
/// Keeping track of who is awake pays while a sweep touches less than this share of the nodes.
const SPARSE: usize = 32;

/// What updating a node takes.
struct Updater<'a> {
    population: &'a Population,
    symbols: &'a Symbols,
    values: &'a mut [f64],
    random: Option<&'a mut Random>,
    around: &'a mut Vec<u32>,
}

impl Updater<'_> {
    /// The next code of the node at `position`, and whether it was left to chance. The rule and the
    /// neighbours are passed in so that a loop can keep them in registers.
    #[inline(always)]
    fn next(
        &mut self,
        rule: &Rule,
        (position, neighbours): (usize, &[u32]),
        codes: &[u8],
        table: &mut [u8],
    ) -> Result<(u8, bool), String> {
        if neighbours.len() >= rule.radix {
            return self.evaluate(position, codes, &mut { UNKNOWN });
        }
        let entry = &mut table[rule.key(codes[position], neighbours, codes)];
        if *entry < DRAWN { Ok((*entry, false)) } else { self.evaluate(position, codes, entry) }
    }

    /// The same by running the rule, which leaves in `entry` what can be remembered.
    #[cold]
    #[inline(never)]
    fn evaluate(&mut self, position: usize, codes: &[u8], entry: &mut u8) -> Result<(u8, bool), String> {
        let Population { adjacency, labels, domain, rule, .. } = self.population;
        let neighbours = adjacency.of(position);
        self.around.clear();
        self.around.resize(domain.values.len(), 0);
        neighbours.iter().for_each(|&other| self.around[usize::from(codes[other as usize])] += 1);
        for &(at, local) in &rule.locals {
            self.values[at] = match local {
                Local::Own => domain.values[usize::from(codes[position])],
                Local::Number => labels.number(self.population.node(position)),
                Local::Degree => neighbours.len() as f64,
                Local::Neighbours(tally) => tally.of(self.around, domain),
            };
        }
        let certain = match (rule.draws, *entry) {
            (false, _) => Some(rule.program.value(self.values)),
            (true, DRAWN) => None,
            (true, _) => certain::result(&rule.program, self.values),
        };
        let value = certain.unwrap_or_else(|| {
            let mut value = [0.0];
            rule.program.evaluate(self.values, &mut value, self.random.as_deref_mut());
            value[0]
        });
        let code = domain.require(value, self.symbols).map_err(|stray| {
            format!("the rule gives the node `{}` the value {stray}", self.population.label(position))
        })? as u8;
        *entry = if certain.is_some() { code } else { DRAWN };
        Ok((code, certain.is_none()))
    }

    /// Updates every node. Returns one that changed, if any did.
    fn all(&mut self, cells: &mut Cells) -> Result<Option<usize>, String> {
        let (count, few) = (cells.codes.len(), cells.codes.len() / SPARSE);
        let Cells { codes, table, touched, .. } = cells;
        let Population { rule, adjacency, .. } = self.population;
        let (mut before, mut changed) = ([0; BLOCK], None);
        touched.clear();
        for first in (0..count).step_by(BLOCK) {
            let (end, mut position) = (count.min(first + BLOCK), first);
            let before = &mut before[..end - first];
            before.copy_from_slice(&codes[first..end]);
            loop {
                position = rule.look_up(adjacency, position..end, codes, table);
                if position == end {
                    break;
                }
                let (code, drawn) = self.next(rule, (position, adjacency.of(position)), codes, table)?;
                if std::mem::replace(&mut codes[position], code) == code && drawn && touched.len() <= few {
                    touched.push(position as u32);
                }
                position += 1;
            }
            // Changes are found afterwards, which keeps all bookkeeping out of the loop over the nodes.
            if *before != codes[first..end] {
                let differing = (first..end).filter(|&at| before[at - first] != codes[at]);
                changed = differing.clone().next_back();
                touched.extend(differing.take((few + 1).saturating_sub(touched.len())).map(|at| at as u32));
            }
        }
        cells.counts.clear();
        cells.is_sparse = cells.touched.len() <= few;
        if cells.is_sparse {
            cells.awake.reset(count);
            for &position in &cells.touched {
                let around = self.population.adjacency.of(position as usize).iter().chain([&position]);
                around.for_each(|&other| cells.awake.insert(other as usize));
            }
        }
        Ok(changed)
    }

    /// Updates the nodes that are awake. Returns one that changed, and how many were updated.
    fn awake(&mut self, cells: &mut Cells) -> Result<(Option<usize>, usize), String> {
        let (mut from, mut changed, mut touched, mut updates) = (0, None, 0, 0);
        let Population { rule, adjacency, .. } = self.population;
        while let Some(position) = cells.awake.take_next(from) {
            let neighbours = adjacency.of(position);
            let (code, drawn) = self.next(rule, (position, neighbours), &cells.codes, &mut cells.table)?;
            let before = std::mem::replace(&mut cells.codes[position], code);
            if before != code {
                changed = Some(position);
                cells.counts[usize::from(before)] -= 1;
                cells.counts[usize::from(code)] += 1;
                // Those further on are reached in this sweep, and the others in the next.
                neighbours.iter().for_each(|&other| cells.awake.insert(other as usize));
            }
            if before != code || drawn {
                cells.awake.insert(position);
                touched += 1;
            }
            (from, updates) = (position + 1, updates + 1);
        }
        cells.is_sparse = touched <= cells.codes.len() / SPARSE;
        Ok((changed, updates))
    }
}

impl Population {
    /// Sweeps once. Returns the position of a node that changed, and how many were updated.
    pub(crate) fn sweep(
        &self,
        state: &mut State,
        symbols: &Symbols,
    ) -> Result<(Option<usize>, usize), String> {
        let swept = self.sweep_unobserved(state, symbols)?;
        self.observe(state).map(|()| swept)
    }

    /// The same, leaving the signals as they were.
    pub(crate) fn sweep_unobserved(
        &self,
        state: &mut State,
        symbols: &Symbols,
    ) -> Result<(Option<usize>, usize), String> {
        let State { values, cells, random, .. } = state;
        let inputs = || self.rule.inputs.iter().map(|&at| values[at]);
        if cells.table.len() != self.rule.entries || !inputs().eq(cells.tabled_for.iter().copied()) {
            cells.table.clear();
            cells.table.resize(self.rule.entries, UNKNOWN);
            cells.tabled_for.clear();
            cells.tabled_for.extend(inputs());
            cells.is_sparse = false;
        }
        let mut around = std::mem::take(&mut cells.around);
        let mut updater =
            Updater { population: self, symbols, values, random: random.as_mut(), around: &mut around };
        let swept = if cells.is_sparse {
            cells.count(self.domain.values.len());
            updater.awake(cells)
        } else {
            updater.all(cells).map(|changed| (changed, self.len()))
        };
        cells.around = around;
        swept
    }
}

#[cfg(test)]
mod tests {
    use bevy_app::App;
    use portato_scenario::{Scenario, Settings};

    use crate::model::Sequential;
    use crate::system::System;

    fn system(fields: &str) -> System {
        let mut app = App::empty();
        app.add_plugins((portato_core::KernelPlugin, portato_scenario::ScenarioPlugin, crate::SdsPlugin));
        let text = format!(r#"Scenario(models: {{ "s": Sds({fields}) }})"#);
        let mut simulation =
            Scenario::parse(&text, "s.ron", &app).unwrap().build(app, &Settings::default()).unwrap();
        let world = simulation.world_mut();
        world.query::<&Sequential>().single(world).unwrap().system.clone()
    }

    #[test]
    fn a_sweep_visits_only_the_surroundings_of_what_changed() {
        // A front that moves against the order, one node in each sweep, with and without chance.
        for rule in ["self || neighbours == 1 && i < 90000", "self || i < 90000 && bernoulli(neighbours / 2)"]
        {
            let mut system =
                system(&format!(r#"graph: Ring(nodes: 100000), init: "i == 90000", rule: "{rule}""#));
            assert_eq!(system.sweep().unwrap().1, 100_000);
            assert!((0..500).all(|_| (1..=4).contains(&system.sweep().unwrap().1)));
        }
    }

    #[test]
    fn sweeping_in_full_each_time_from_saved_state_changes_nothing() {
        let mut sparse = system(
            r#"graph: Random(nodes: 5000, degree: 3), init: "i < 3", order_by: "uniform(0, 1)",
               rule: "if(self, bernoulli(0.5), uniform(0, 1) < 0.2 * neighbours)""#,
        );
        let (mut full, mut fewest) = (sparse.clone(), usize::MAX);
        for _ in 0..60 {
            full.state.cells = super::Cells::new(full.state.cells.codes.clone());
            assert_eq!(full.sweep().unwrap().1, 5000);
            fewest = fewest.min(sparse.sweep().unwrap().1);
            assert_eq!(sparse.state.cells.codes, full.state.cells.codes);
            assert_eq!(sparse.state.cells.counts, full.state.cells.counts);
        }
        assert!(fewest < 100);
    }
}
