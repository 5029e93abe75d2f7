//! The right-hand side of an island that has opaque blocks in it.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use portato_continuous::{Equations, Forcing, Solver};
use portato_core::{LinkError, ModelId, Network, Signals};

use super::System;
use crate::opaque::{Block, Opaque};

/// A block, with the places of its values among those of the island.
pub(crate) struct Member {
    block: Arc<Mutex<dyn Block>>,
    model: ModelId,
    states: Range<usize>,
    pub(crate) inputs: Range<usize>,
    pub(crate) outputs: Range<usize>,
    pub(crate) alarm: usize,
    /// Its place among the margins.
    pub(crate) margins: Range<usize>,
}

/// Inputs that can be computed, and then the blocks that have outputs to give.
#[derive(Default)]
struct Round {
    inputs: Vec<usize>,
    members: Vec<usize>,
}

/// Blocks and flat equations as one system. The solver sees only the states.
pub(crate) struct Assembly {
    /// The equations of all the island's curves, over `values`.
    flat: System,
    pub(crate) curves: Vec<u32>,
    pub(crate) values: Vec<f64>,
    /// The place in `values` of each state, and the states whose equations are flat.
    pub(crate) states: Vec<usize>,
    plain: Vec<usize>,
    pub(crate) members: Vec<Member>,
    /// What finds every input, and what then finds the remaining outputs.
    rounds: Vec<Round>,
    last_round: Vec<usize>,
    /// The states that act through a block, and those that a block acts on.
    causes: Vec<usize>,
    effects: Vec<usize>,
    slopes: Vec<f64>,
    pub(crate) origin: f64,
    /// The first error of a block, after which none is asked anything.
    pub(crate) error: Option<(ModelId, String)>,
}

impl Assembly {
    /// Each block comes with its first curve.
    pub(crate) fn new(
        curves: &[u32],
        blocks: &[(ModelId, &Opaque, u32)],
        equations: &Equations,
        signals: &Signals,
        network: &Network,
    ) -> Result<Assembly, LinkError> {
        let flat = System::new(curves, equations, signals);
        let mut reads = vec![Vec::new(); curves.len()];
        flat.pattern.iter().for_each(|&(row, column)| reads[row].push(column));
        let (mut members, mut margins) = (Vec::new(), 0..0);
        let (mut is_state, mut is_flat) = (vec![true; curves.len()], vec![true; curves.len()]);
        for &(model, Opaque { block, wiring, .. }, first) in blocks {
            let first = curves.partition_point(|&curve| curve < first);
            let states = first..first + wiring.states.len();
            let inputs = states.end..states.end + wiring.inputs.len();
            let outputs = inputs.end..inputs.end + wiring.outputs.len();
            for (output, (_, through)) in outputs.clone().zip(&wiring.outputs) {
                reads[output] = through.iter().map(|input| inputs.start + input).collect();
            }
            let alarm = outputs.end;
            is_state[inputs.start..=alarm].fill(false);
            is_flat[first..=alarm].fill(false);
            margins = margins.end..margins.end + wiring.margins;
            let (block, margins) = (block.clone(), margins.clone());
            members.push(Member { block, model, states, inputs, outputs, alarm, margins });
        }
        let states: Vec<usize> = (0..curves.len()).filter(|&place| is_state[place]).collect();
        let plain: Vec<usize> = (0..states.len()).filter(|&state| is_flat[states[state]]).collect();
        let inputs = || members.iter().flat_map(|member| member.inputs.clone());

        let mut wanted = vec![false; curves.len()];
        inputs().flat_map(|input| &reads[input]).for_each(|&read| wanted[read] = true);
        let causes = (0..states.len()).filter(|&at| wanted[states[at]] || !is_flat[states[at]]).collect();
        let is_effect = |place: usize| !is_flat[place] || reads[place].iter().any(|&read| !is_flat[read]);
        let effects = (0..states.len()).filter(|&state| is_effect(states[state])).collect();
        plain.iter().flat_map(|&state| &reads[states[state]]).for_each(|&read| wanted[read] = true);

        let mut known = is_state;
        let rounds = order(&members, &reads, &wanted, &mut known);
        if let Some(stuck) = inputs().find(|&input| !known[input]) {
            return Err(algebraic_loop(stuck, &reads, &known, |place| curves[place], equations, network));
        }
        let last_round = (0..members.len())
            .filter(|&at| members[at].outputs.clone().any(|output| !known[output]))
            .collect();
        Ok(Assembly {
            curves: curves.to_vec(),
            values: vec![0.0; curves.len()],
            slopes: vec![0.0; curves.len()],
            origin: 0.0,
            error: None,
            flat,
            states,
            plain,
            members,
            rounds,
            last_round,
            causes,
            effects,
        })
    }

    /// The curves that the solver integrates.
    pub(crate) fn state_curves(&self) -> Vec<u32> {
        self.states.iter().map(|&place| self.curves[place]).collect()
    }

    /// The cell of the solver's Jacobian that a cell of the flat one is, if it is one.
    fn cell(&self, &(row, column): &(usize, usize)) -> Option<(usize, usize)> {
        Some((self.states.binary_search(&row).ok()?, self.states.binary_search(&column).ok()?))
    }

    /// The entries of the Jacobian, sorted by column.
    pub(crate) fn pattern(&self) -> Vec<(usize, usize)> {
        let through = self.causes.iter().flat_map(|&cause| self.effects.iter().map(move |&row| (row, cause)));
        let mut cells: Vec<_> =
            self.flat.pattern.iter().filter_map(|cell| self.cell(cell)).chain(through).collect();
        cells.sort_unstable_by_key(|&(row, column)| (column, row));
        cells.dedup();
        cells
    }

    pub(crate) fn reload(&mut self, signals: &Signals, origin: f64) {
        self.flat.reload(signals, origin);
        self.origin = origin;
        for (value, &curve) in self.values.iter_mut().zip(&self.curves) {
            *value = signals.curves()[curve as usize].at(origin);
        }
        // A block is given all its inputs each time, so those not found yet must be sensible.
        self.flat.load(&self.values, 0.0);
        for input in self.members.iter().flat_map(|member| member.inputs.clone()) {
            self.values[input] = self.flat.row(input);
        }
    }

    /// Puts the block at `index` at the current point, and asks it something.
    fn ask(
        &mut self,
        index: usize,
        t: f64,
        question: impl FnOnce(&mut dyn Block, &Member, &mut [f64], &mut [f64]) -> Result<(), String>,
    ) {
        let member = &self.members[index];
        let (states, inputs) = (&self.values[member.states.clone()], &self.values[member.inputs.clone()]);
        if self.error.is_some() {
            return;
        } else if !states.iter().chain(inputs).all(|value| value.is_finite()) {
            self.values[member.outputs.clone()].fill(f64::NAN);
            return self.slopes[member.states.clone()].fill(f64::NAN);
        }
        let block = &mut *member.block.lock().unwrap_or_else(PoisonError::into_inner);
        let answer = (block.set(self.origin + t, states, inputs))
            .and_then(|()| question(block, member, &mut self.values, &mut self.slopes));
        self.error = answer.err().map(|message| (member.model, message));
    }

    fn find_outputs(&mut self, index: usize, t: f64) {
        self.ask(index, t, |block, member, values, _| block.outputs(&mut values[member.outputs.clone()]));
    }

    /// Finds the inputs, and the outputs that the island reads, from the states in `values`.
    fn propagate(&mut self, t: f64) {
        for round in 0..self.rounds.len() {
            self.flat.load(&self.values, t);
            for &input in &self.rounds[round].inputs {
                self.values[input] = self.flat.row(input);
            }
            for at in 0..self.rounds[round].members.len() {
                self.find_outputs(self.rounds[round].members[at], t);
            }
        }
    }

    fn move_to(&mut self, x: &[f64], t: f64) {
        self.states.iter().zip(x).for_each(|(&place, &value)| self.values[place] = value);
        self.propagate(t);
    }

    /// The derivatives, which need not be finite.
    pub(crate) fn derivatives(&mut self, x: &[f64], t: f64, out: &mut [f64]) {
        self.move_to(x, t);
        for index in 0..self.members.len() {
            self.ask(index, t, |block, member, _, slopes| {
                block.derivatives(&mut slopes[member.states.clone()])
            });
        }
        self.flat.load(&self.values, t);
        for &state in &self.plain {
            self.slopes[self.states[state]] = self.flat.row(self.states[state]);
        }
        out.iter_mut().zip(&self.states).for_each(|(out, &place)| *out = self.slopes[place]);
    }

    /// Exact where no block is involved, and by forward differences where one is.
    pub(crate) fn jacobian(&mut self, x: &[f64], t: f64, pattern: &[(usize, usize)], entries: &mut [f64]) {
        let (mut here, mut there, mut nudged) = (vec![0.0; x.len()], vec![0.0; x.len()], x.to_vec());
        self.derivatives(x, t, &mut here);
        let mut exact = vec![0.0; self.flat.pattern.len()];
        self.flat.jacobian(&self.values, t, &mut exact);
        let find = |(row, column)| pattern.partition_point(|&(r, c)| (c, r) < (column, row));
        entries.fill(0.0);
        for (cell, value) in self.flat.pattern.iter().zip(exact) {
            self.cell(cell).into_iter().for_each(|cell| entries[find(cell)] = value);
        }
        for at in 0..self.causes.len() {
            let column = self.causes[at];
            nudged[column] += f64::EPSILON.sqrt() * x[column].abs().max(1e-3);
            self.derivatives(&nudged, t, &mut there);
            let nudge = std::mem::replace(&mut nudged[column], x[column]) - x[column];
            for entry in find((0, column))..find((0, column + 1)) {
                let slope = (there[pattern[entry].0] - here[pattern[entry].0]) / nudge;
                entries[entry] = if slope.is_finite() { slope } else { 0.0 };
            }
        }
    }

    /// The latest time that the blocks let a step from `time` reach.
    pub(crate) fn limit(&self, time: f64) -> f64 {
        let limit = |member: &Member| member.block.lock().unwrap_or_else(PoisonError::into_inner).limit(time);
        self.members.iter().map(limit).fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn safe_step(
        &mut self,
        x: &[f64],
        t: f64,
        step: f64,
        solver: &Solver,
        forcing: &mut Forcing,
    ) -> f64 {
        let step = step.min(self.limit(self.origin + t) - self.origin - t);
        if !self.flat.is_forced() {
            return step;
        }
        self.move_to(x, t);
        self.flat.safe_step(&self.values, t, step, solver, forcing)
    }

    /// Tells the blocks that the run has come to `x` at `time`.
    pub(crate) fn complete_step(&mut self, x: &[f64], time: f64) {
        let t = time - self.origin;
        self.move_to(x, t);
        (0..self.members.len()).for_each(|index| self.ask(index, t, |block, _, _, _| block.complete_step()));
    }

    /// Finds all values, and the margins, at a `time` that the curves of the states cover.
    pub(crate) fn sample(&mut self, time: f64, signals: &Signals, margins: &mut [f64]) {
        for &place in &self.states {
            self.values[place] = signals.curves()[self.curves[place] as usize].at(time);
        }
        let t = time - self.origin;
        self.propagate(t);
        (0..self.last_round.len()).for_each(|at| self.find_outputs(self.last_round[at], t));
        for index in 0..self.members.len() {
            self.ask(index, t, |block, member, _, _| block.margins(&mut margins[member.margins.clone()]));
        }
    }
}

/// Orders the inputs and the `wanted` outputs, each after what it reads, and marks them as `known`.
fn order(members: &[Member], reads: &[Vec<usize>], wanted: &[bool], known: &mut [bool]) -> Vec<Round> {
    let mut rounds = Vec::new();
    let is_ready =
        |place: usize, known: &[bool]| !known[place] && reads[place].iter().all(|&read| known[read]);
    loop {
        let inputs = members.iter().flat_map(|member| member.inputs.clone());
        let mut round =
            Round { inputs: inputs.filter(|&input| is_ready(input, known)).collect(), ..Round::default() };
        round.inputs.iter().for_each(|&input| known[input] = true);
        for (index, member) in members.iter().enumerate() {
            let ready: Vec<usize> =
                member.outputs.clone().filter(|&output| is_ready(output, known)).collect();
            if ready.iter().any(|&output| wanted[output]) {
                ready.into_iter().for_each(|output| known[output] = true);
                round.members.push(index);
            }
        }
        if round.inputs.is_empty() && round.members.is_empty() {
            return rounds;
        }
        rounds.push(round);
    }
}

/// The error for the loop that keeps the input at `stuck` from being known.
fn algebraic_loop(
    stuck: usize,
    reads: &[Vec<usize>],
    known: &[bool],
    curve: impl Fn(usize) -> u32,
    equations: &Equations,
    network: &Network,
) -> LinkError {
    let mut trail = vec![stuck];
    while let Some(&next) = reads[trail[trail.len() - 1]].iter().find(|&&read| !known[read]) {
        if let Some(start) = trail.iter().position(|&place| place == next) {
            trail.drain(..start);
            break;
        }
        trail.push(next);
    }
    let ports = trail.iter().rev().filter_map(|&place| network.port_of(equations.get(curve(place)).slot));
    let mut paths: Vec<String> = ports.map(|port| network.port_path(port)).collect();
    paths.extend(paths.first().cloned());
    let message = format!("a loop of signals has no state in it: {}", paths.join(" -> "));
    LinkError::new(equations.get(curve(trail[0])).model, message).help(
        "each of these outputs depends directly on an input; break the loop with a state or a sampled model",
    )
}
