//! Merging the phases that never need to be told apart.
//!
//! A phase is free to do anything with a symbol that cannot arrive in it. Using that freedom merges
//! far more than equivalence does. The best such merging is NP-hard to find, so this one is greedy.

use super::{Arm, Machine, Phase};
use crate::{Search, Stopped};

impl Machine {
    pub(crate) fn minimised(self, search: &mut Search) -> Result<Self, Stopped> {
        let count = self.phases.len();
        let mut merger = Merger { phases: self.phases, parents: (0..count).collect(), trail: Vec::new() };
        let mut leaders = Vec::new();
        for phase in 0..count {
            for &leader in &leaders {
                if merger.parents[phase] == phase {
                    search.tick("minimising", count)?;
                    merger.try_merge(leader, phase);
                }
            }
            leaders.extend((merger.parents[phase] == phase).then_some(phase));
        }
        leaders.retain(|&leader| merger.parents[leader] == leader);
        let phases = leaders.iter().map(|&leader| {
            let mut phase = merger.phases[leader].clone();
            phase.arms.sort_by_key(|arm| arm.seen);
            for arm in &mut phase.arms {
                arm.to = leaders.partition_point(|&leader| leader < merger.root(arm.to));
            }
            phase
        });
        Ok(Self { phases: phases.collect() })
    }
}

/// Disjoint sets of phases. The root of a set is its first phase, and holds the arms of all.
struct Merger {
    phases: Vec<Phase>,
    parents: Vec<usize>,
    /// For each union of the current attempt: the phase absorbed, and how many arms its root had.
    trail: Vec<(usize, usize)>,
}

impl Merger {
    fn root(&self, mut phase: usize) -> usize {
        while self.parents[phase] != phase {
            phase = self.parents[phase];
        }
        phase
    }

    fn try_merge(&mut self, first: usize, second: usize) {
        self.trail.clear();
        if !self.merge(first, second) {
            while let Some((absorbed, arms)) = self.trail.pop() {
                let root = std::mem::replace(&mut self.parents[absorbed], absorbed);
                self.phases[root].arms.truncate(arms);
            }
        }
    }

    /// Merges two phases, and all whose merging follows from that. False if any two disagree.
    fn merge(&mut self, first: usize, second: usize) -> bool {
        let mut pairs = vec![(first, second)];
        while let Some((first, second)) = pairs.pop() {
            let (first, second) = (self.root(first), self.root(second));
            let Ok([root, absorbed]) = self.phases.get_disjoint_mut([first.min(second), first.max(second)])
            else {
                continue;
            };
            if root.command != absorbed.command || root.deadlines != absorbed.deadlines {
                return false;
            }
            self.trail.push((first.max(second), root.arms.len()));
            self.parents[first.max(second)] = first.min(second);
            for arm in &absorbed.arms {
                match root.arms.iter().find(|other| other.seen == arm.seen) {
                    Some(other) if acts_alike(arm, other) => pairs.push((arm.to, other.to)),
                    Some(_) => return false,
                    None => root.arms.push(arm.clone()),
                }
            }
        }
        true
    }
}

fn acts_alike(first: &Arm, second: &Arm) -> bool {
    first.resets == second.resets && first.earliest == second.earliest
}
