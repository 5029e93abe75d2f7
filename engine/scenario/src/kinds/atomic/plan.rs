//! The compiled discrete side of an `Atomic`, shared by all its instances.

use std::ops::Range;
use std::sync::Arc;

use portato_expr::Program;

#[derive(Debug)]
pub(super) struct Plan {
    pub(super) transitions: Vec<Transition>,
    /// A model without phases has one all the same.
    pub(super) phases: Vec<Phase>,
    pub(super) start: usize,
    /// The offsets of `phase` and `elapsed` in the frame, if the model has them.
    pub(super) phase: Option<u32>,
    pub(super) elapsed: Option<u32>,
    /// How many slots the frame has, and those that the transitions read.
    pub(super) slots: usize,
    pub(super) reads: Vec<u32>,
    /// Those that the transitions of timers read.
    pub(super) timers_read: Vec<u32>,
    /// The most results that any of their programs has.
    pub(super) results: usize,
    /// The slots that have names.
    pub(super) members: Vec<portato_core::Private>,
    /// How many timers and guards an instance must keep track of.
    pub(super) timers: usize,
    pub(super) guards: usize,
    /// How many values its random delays read.
    pub(super) given: usize,
    pub(super) draws: bool,
    pub(super) outline: Arc<super::outline::Outline>,
}

impl Plan {
    pub(super) fn numbered<'a>(&'a self, numbers: &'a [u32]) -> impl Iterator<Item = &'a Transition> + Clone {
        numbers.iter().map(|&number| &self.transitions[number as usize])
    }

    /// Those of a phase's transitions that are its own.
    pub(super) fn local<'a>(&'a self, numbers: &'a [u32]) -> impl Iterator<Item = &'a Transition> {
        self.numbered(numbers).take_while(|transition| transition.local)
    }
}

/// The transitions that apply in a phase, by trigger: its own and then the model's.
#[derive(Debug, Default)]
pub(super) struct Phase {
    /// What the signal `phase` shows.
    pub(super) symbol: f64,
    pub(super) timers: Vec<u32>,
    /// The transition of each of an instance's timers. That of a timer which the phase lacks means nothing.
    pub(super) by_timer: Vec<u32>,
    pub(super) inputs: Vec<u32>,
    pub(super) guards: Vec<u32>,
}

#[derive(Debug)]
pub(super) struct Transition {
    /// The trigger as it was written, for messages.
    pub(super) text: Arc<str>,
    /// The delay, the filter or the guard.
    pub(super) trigger: Option<Arc<Program>>,
    /// The input's port, or the place of the timer or guard among those that an instance keeps.
    pub(super) index: u32,
    /// Whether it belongs to one phase.
    pub(super) local: bool,
    pub(super) emit: Arc<Program>,
    /// The port of each result of `emit`.
    pub(super) ports: Vec<u32>,
    /// The messages of `emit`, if they are always the same.
    pub(super) fixed: Option<Box<[(u32, f64)]>>,
    /// Where an instance keeps what a random delay has read.
    pub(super) given: Range<usize>,
    pub(super) set: Arc<Program>,
    /// Where each result of `set` goes.
    pub(super) targets: Vec<Target>,
    pub(super) goto: Option<usize>,
    /// How many seconds late it may be in real time.
    pub(super) deadline: Option<Arc<Program>>,
}

impl Transition {
    pub(super) fn programs(&self) -> impl Iterator<Item = &Program> {
        self.trigger.iter().chain(&self.deadline).chain([&self.emit, &self.set]).map(Arc::as_ref)
    }
}

#[derive(Debug)]
pub(super) struct Target {
    pub(super) name: String,
    pub(super) offset: u32,
    pub(super) is_state: bool,
}
