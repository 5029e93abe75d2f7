//! The table of everything that has a value at all times.
//!
//! Each model owns a frame: a run of slots for its parameters, inputs, states, variables and
//! outputs. A slot is a leaf (held between events, on a solver's curve, or a clock) or is computed
//! from other slots. Computed slots that only events can change are kept up to date; the others are
//! evaluated when they are read.

mod commit;
mod copies;
mod curve;
mod feed;
mod frames;
mod link;
mod secluded;

use std::sync::Arc;

use bevy_ecs::prelude::Resource;
use portato_expr::Program;
use prefetch_index::prefetch_index;

use crate::id::ModelId;
use crate::ragged::Ragged;
use crate::time::{Resolution, Tick};

pub(crate) use copies::Masked;
pub use curve::Curve;
pub use feed::Jump;
pub(crate) use frames::Leaf;
pub(crate) use link::Extent;

/// A place in the table of [`Signals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(pub u32);

impl Slot {
    /// The simulation time in seconds.
    pub const TIME: Slot = Slot(0);

    /// The slot `offset` places into the frame that starts here.
    #[inline]
    pub fn at(self, offset: u32) -> Slot {
        Slot(self.0 + offset)
    }

    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// How a slot comes by its value, as a solver needs to know it.
#[derive(Clone, Copy, Debug)]
pub enum Definition<'a> {
    /// It changes only at events.
    Constant,
    /// It is on the curve with this number.
    Curve(u32),
    /// It is the time since this instant.
    Clock(Tick),
    /// It changes with time, and is this program of the frame that starts at the slot.
    Formula(&'a Arc<Program>, Slot),
    /// It changes with time, and is the sum of these slots.
    Sum(&'a [Slot]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Source {
    Held,
    Follows(Slot),
    Curve(u32),
    Clock(u32),
    /// A formula that only events can change.
    Derived(u32),
    /// A formula that changes with time.
    Varying(u32),
}

#[derive(Debug)]
enum Rule {
    Program { program: Arc<Program>, frame: Slot },
    Sum { terms: Vec<Slot>, total: commit::Total },
}

#[derive(Debug)]
struct Formula {
    slot: Slot,
    rule: Rule,
    /// Greater than the rank of every formula that it reads.
    rank: u32,
    /// The tick and the version of the table for which its value was last computed.
    fresh: (Tick, u64),
    queued: bool,
}

impl Formula {
    fn reads(&self) -> impl Iterator<Item = Slot> {
        let (offsets, frame, terms) = match &self.rule {
            Rule::Program { program, frame } => (program.reads(), *frame, &[][..]),
            Rule::Sum { terms, .. } => (&[][..], Slot::TIME, &terms[..]),
        };
        offsets.iter().map(move |&offset| frame.at(offset)).chain(terms.iter().copied())
    }
}

#[derive(Clone, Copy, Debug)]
enum Reader {
    Formula(u32),
    Model(ModelId),
}

/// The values of all signals.
#[derive(Resource, Debug)]
pub struct Signals {
    values: Vec<f64>,
    /// What each slot was allocated with, and the first slot of each frame.
    initial: Vec<f64>,
    frames: Vec<Slot>,
    /// When the models being added come to life.
    birth: Tick,
    sources: Vec<Source>,
    journaling: Vec<commit::Journaling>,
    exposed: Vec<bool>,
    curves: Vec<Curve>,
    origins: Vec<Tick>,
    formulas: Vec<Formula>,
    sums: Vec<u32>,
    listeners: Vec<(Slot, ModelId)>,
    readers: Ragged<Reader>,
    resolution: Resolution,
    version: u64,
    pending: Vec<(Slot, f64)>,
    journal: Vec<Slot>,
    queue: std::collections::BinaryHeap<std::cmp::Reverse<(u32, u32)>>,
    args: Vec<f64>,
    stack: Vec<u32>,
    feed: Option<Box<feed::Feed>>,
    /// Room for a model to work in.
    pub(crate) spare: Vec<f64>,
    /// While a model is traced: what caused each of its transitions, and how many writes came before.
    pub(crate) causes: Option<Vec<(usize, Arc<str>)>>,
}

impl Default for Signals {
    fn default() -> Self {
        let mut signals = Signals::vacant();
        let time = signals.allocate(&[0.0]);
        signals.make_clock(time);
        signals
    }
}

impl Signals {
    /// The value of `slot` at `now`, which the solvers have reached.
    #[inline]
    pub fn read(&mut self, slot: Slot, now: Tick) -> f64 {
        if self.sources[slot.index()] == Source::Held {
            return self.values[slot.index()];
        }
        self.read_indirect(slot, now)
    }

    /// Whether `slot` can change between events.
    pub fn varies(&self, slot: Slot) -> bool {
        !matches!(self.definition(slot), Definition::Constant)
    }
}

#[doc(hidden)]
impl Signals {
    /// A table with nothing in it, which costs no allocation.
    pub(crate) fn vacant() -> Signals {
        Signals {
            values: Vec::new(),
            initial: Vec::new(),
            frames: Vec::new(),
            birth: Tick::ZERO,
            sources: Vec::new(),
            journaling: Vec::new(),
            exposed: Vec::new(),
            curves: Vec::new(),
            origins: Vec::new(),
            formulas: Vec::new(),
            sums: Vec::new(),
            listeners: Vec::new(),
            readers: Ragged::default(),
            resolution: Resolution::default(),
            version: 0,
            pending: Vec::new(),
            journal: Vec::new(),
            queue: Default::default(),
            args: Vec::new(),
            stack: Vec::new(),
            feed: None,
            spare: Vec::new(),
            causes: None,
        }
    }

    /// Adds a frame of held slots with these values. Returns its first slot.
    pub fn allocate(&mut self, values: &[f64]) -> Slot {
        if values.is_empty() {
            // The next free slot would pass for the frame of the next model.
            return Slot::TIME;
        }
        let first = Slot(self.values.len() as u32);
        self.frames.push(first);
        self.initial.extend_from_slice(values);
        self.values.extend_from_slice(values);
        self.sources.resize(self.values.len(), Source::Held);
        self.journaling.resize(self.values.len(), commit::Journaling::Off);
        self.exposed.resize(self.values.len(), false);
        first
    }

    fn set_source(&mut self, slot: Slot, source: Source) {
        self.sources[slot.index()] = source;
        self.expose(slot);
    }

    /// Makes `slot` show the value of `source`.
    pub fn follow(&mut self, slot: Slot, source: Slot) {
        self.set_source(slot, Source::Follows(source));
        self.expose(source);
    }

    /// Makes `slot` a continuous state, which starts from the value that it holds. Returns the
    /// number of its curve.
    pub fn make_curve(&mut self, slot: Slot) -> u32 {
        self.set_source(slot, Source::Curve(self.curves.len() as u32));
        self.curves.push(Curve::point(0.0, self.values[slot.index()]));
        self.curves.len() as u32 - 1
    }

    /// Makes `slot` count seconds. Writing to it starts it again from zero.
    pub fn make_clock(&mut self, slot: Slot) {
        self.set_source(slot, Source::Clock(self.origins.len() as u32));
        self.origins.push(self.birth);
    }

    /// Makes `slot` the result of `program`, whose arguments are the frame that starts at `frame`.
    pub fn make_formula(&mut self, slot: Slot, program: Arc<Program>, frame: Slot) {
        program.reads().iter().for_each(|&offset| self.expose(frame.at(offset)));
        self.add_formula(slot, Rule::Program { program, frame });
    }

    fn add_formula(&mut self, slot: Slot, rule: Rule) -> u32 {
        self.set_source(slot, Source::Varying(self.formulas.len() as u32));
        self.formulas.push(Formula { slot, rule, rank: 0, fresh: (Tick::NEVER, 0), queued: false });
        self.formulas.len() as u32 - 1
    }

    /// The slot of the network's sum number `index`. Sums are asked for in order.
    pub(crate) fn sum_slot(&mut self, index: usize) -> Slot {
        if index == self.sums.len() {
            let slot = self.allocate(&[0.0]);
            let formula = self.add_formula(slot, Rule::Sum { terms: Vec::new(), total: Default::default() });
            self.sums.push(formula);
        }
        self.formulas[self.sums[index] as usize].slot
    }

    pub(crate) fn set_sum(&mut self, index: usize, terms: Vec<Slot>) {
        terms.iter().for_each(|&term| self.expose(term));
        self.formulas[self.sums[index] as usize].rule = Rule::Sum { terms, total: Default::default() };
    }

    /// The slots of the network's sums.
    pub fn sums(&self) -> impl Iterator<Item = Slot> {
        self.sums.iter().map(|&formula| self.formulas[formula as usize].slot)
    }

    /// Has `model` examined whenever an event changes what `slot` shows.
    pub fn listen(&mut self, slot: Slot, model: ModelId) {
        self.listeners.push((slot, model));
        self.expose(slot);
    }

    /// The slot whose value `slot` shows: itself, unless it follows another.
    #[inline]
    pub fn resolve(&self, mut slot: Slot) -> Slot {
        while let Source::Follows(source) = self.sources[slot.index()] {
            slot = source;
        }
        slot
    }

    /// How `slot` comes by its value.
    #[inline]
    pub fn definition(&self, slot: Slot) -> Definition<'_> {
        match self.sources[self.resolve(slot).index()] {
            Source::Held | Source::Derived(_) | Source::Follows(_) => Definition::Constant,
            Source::Curve(curve) => Definition::Curve(curve),
            Source::Clock(clock) => Definition::Clock(self.origins[clock as usize]),
            Source::Varying(formula) => match &self.formulas[formula as usize].rule {
                Rule::Program { program, frame } => Definition::Formula(program, *frame),
                Rule::Sum { terms, .. } => Definition::Sum(terms),
            },
        }
    }

    /// The curves of all continuous states.
    #[inline]
    pub fn curves(&self) -> &[Curve] {
        &self.curves
    }

    /// The same, for the solvers that own them.
    #[inline]
    pub fn curves_mut(&mut self) -> &mut [Curve] {
        self.version += 1;
        &mut self.curves
    }

    /// What each slot that changes only at events holds, by slot number.
    #[inline]
    pub fn constants(&self) -> &[f64] {
        &self.values
    }

    /// Overwrites a held slot that belongs to a solver, and that no model or formula reads.
    pub fn set_private(&mut self, slot: Slot, value: f64) {
        self.values[slot.index()] = value;
    }

    /// The length of a tick.
    #[inline]
    pub fn resolution(&self) -> Resolution {
        self.resolution
    }

    /// Starts to fetch what reading and writing `slot` will need.
    #[inline]
    pub fn prefetch(&self, slot: Slot) {
        prefetch_index(&self.values, slot.index());
        prefetch_index(&self.exposed, slot.index());
    }

    /// The same for a slot that may move.
    #[inline]
    pub fn prefetch_source(&self, slot: Slot) {
        prefetch_index(&self.values, slot.index());
        prefetch_index(&self.sources, slot.index());
    }

    /// Reads many slots at once, each into its place in `values`.
    #[inline]
    pub fn read_all(&mut self, slots: impl IntoIterator<Item = Slot>, now: Tick, values: &mut [f64]) {
        let time = self.resolution.seconds(now);
        for (slot, value) in slots.into_iter().zip(values) {
            let slot = self.resolve(slot);
            *value = match self.sources[slot.index()] {
                Source::Curve(curve) => self.curves[curve as usize].at(time),
                _ => self.read(slot, now),
            };
        }
    }

    #[inline(never)]
    fn read_indirect(&mut self, slot: Slot, now: Tick) -> f64 {
        let slot = self.resolve(slot);
        if let Source::Varying(formula) = self.sources[slot.index()] {
            self.refresh(formula, now);
        }
        self.leaf(slot, now)
    }

    /// The value at `tick` of a slot that follows no other and is not a varying formula.
    #[inline]
    pub fn leaf(&self, slot: Slot, tick: Tick) -> f64 {
        match self.sources[slot.index()] {
            Source::Curve(curve) => self.curves[curve as usize].at(self.resolution.seconds(tick)),
            Source::Clock(clock) => {
                self.resolution.seconds(Tick(tick.0.saturating_sub(self.origins[clock as usize].0)))
            }
            _ => self.values[slot.index()],
        }
    }

    /// What the clock in `slot` shows at `time` seconds, which need not be on a tick.
    #[inline]
    pub fn clock_at(&self, slot: Slot, time: f64) -> f64 {
        match self.sources[slot.index()] {
            Source::Clock(clock) => time - self.resolution.seconds(self.origins[clock as usize]),
            _ => self.values[slot.index()],
        }
    }

    /// Brings a varying formula up to date, after the ones that it reads. A long chain of them must
    /// not overflow the call stack, hence the explicit one.
    fn refresh(&mut self, formula: u32, now: Tick) {
        let stamp = (now, self.version);
        let mut stack = std::mem::take(&mut self.stack);
        stack.push(formula);
        while let Some(&top) = stack.last() {
            let (height, formula) = (stack.len(), &self.formulas[top as usize]);
            if formula.fresh != stamp {
                stack.extend(formula.reads().filter_map(|slot| {
                    match self.sources[self.resolve(slot).index()] {
                        Source::Varying(other) if self.formulas[other as usize].fresh != stamp => Some(other),
                        _ => None,
                    }
                }));
                if stack.len() > height {
                    continue;
                }
                let value = self.compute(top, now);
                let formula = &mut self.formulas[top as usize];
                formula.fresh = stamp;
                self.values[formula.slot.index()] = value;
            }
            stack.pop();
        }
        self.stack = stack;
    }

    /// Evaluates a formula whose operands are up to date.
    fn compute(&mut self, formula: u32, now: Tick) -> f64 {
        let mut args = std::mem::take(&mut self.args);
        let operand = |slot: Slot| self.leaf(self.resolve(slot), now);
        let value = match &self.formulas[formula as usize].rule {
            Rule::Program { program, frame } => {
                args.resize(args.len().max(program.arity()), 0.0);
                for &offset in program.reads() {
                    args[offset as usize] = operand(frame.at(offset));
                }
                program.value(&args)
            }
            Rule::Sum { terms, .. } => terms.iter().fold(0.0, |sum, &term| sum + operand(term)),
        };
        self.args = args;
        value
    }

    /// Every slot that `slot` is computed from without a state in between, itself included, each
    /// after the ones that it reads. The search stops at slots for which `descend` is false.
    pub fn upstream(
        &self,
        slots: impl IntoIterator<Item = Slot>,
        descend: impl Fn(Slot) -> bool,
    ) -> Vec<Slot> {
        let formula = |slot: Slot| match self.sources[slot.index()] {
            Source::Derived(formula) | Source::Varying(formula) => Some(&self.formulas[formula as usize]),
            _ => None,
        };
        let mut seen = rustc_hash::FxHashSet::default();
        let mut found: Vec<Slot> =
            slots.into_iter().map(|slot| self.resolve(slot)).filter(|&slot| seen.insert(slot)).collect();
        let mut next = 0;
        while let Some(&slot) = found.get(next) {
            if let Some(formula) = formula(slot).filter(|_| descend(slot)) {
                found
                    .extend(formula.reads().map(|slot| self.resolve(slot)).filter(|&slot| seen.insert(slot)));
            }
            next += 1;
        }
        found.sort_by_key(|&slot| formula(slot).map_or(0, |formula| formula.rank + 1));
        found
    }
}
