//! The DEVS state of an `Atomic`, and how its transitions are taken.

mod acting;
mod drawn;
mod saved;

use std::sync::Arc;

use bevy_ecs::prelude::Component;
use portato_core::{Archive, Behaviour, Context, Examination, Inputs, Outputs, Private, Signals, Slot, Tick};
use portato_expr::{Random, Type};
use prefetch_index::prefetch_index;
use smallvec::{SmallVec, smallvec};

use super::plan::Plan;
use acting::{Acting, act};

/// As many results as fit on the stack at no cost.
const FEW_RESULTS: usize = 6;

#[derive(Clone, Copy, Debug)]
struct Timer {
    due: Tick,
    /// The fraction of a tick by which `due` was rounded down. A timer that this one starts carries
    /// it on, so that a clock of 1/60 s does not drift.
    residue: f64,
    /// When it was started.
    since: Tick,
}

#[derive(Component, Debug)]
#[repr(C)]
pub(super) struct Machine {
    pub(super) plan: Arc<Plan>,
    state: State,
}

/// What every step reads comes first, so that it lies in one or two lines of the cache.
#[derive(Debug)]
#[repr(C)]
struct State {
    frame: Slot,
    phase: u32,
    /// When the first timer rings, and its transition.
    alarm: (Tick, u32),
    sends_at: Tick,
    /// In list order: the phase's own, and after room for those of any phase, the model's.
    timers: SmallVec<[Timer; 1]>,
    last: Option<u32>,
    /// Messages that leave in the next microstep of `sends_at`.
    outbox: Vec<(u32, f64)>,
    /// For each guard, whether it has fired and not been false since.
    spent: SmallVec<[bool; 8]>,
    /// What each random delay read when it was drawn.
    given: Box<[f64]>,
    random: Option<Random>,
    /// The shortest deadline among the transitions since a pacer last asked, with its transition.
    strictest: Option<Box<(f64, u32)>>,
}

impl State {
    /// Finds the timer that rings next: of those that tie, the first in list order.
    #[inline(always)]
    fn set_alarm(&mut self, plan: &Plan) {
        let mut first = (Tick::NEVER, 0);
        for (timer, &number) in self.timers.iter().zip(&plan.phases[self.phase as usize].by_timer) {
            first = std::hint::select_unpredictable(timer.due < first.0, (timer.due, number), first);
        }
        self.alarm = first;
    }

    #[inline]
    fn ringing(&self, now: Tick) -> Option<u32> {
        (self.alarm.0 <= now).then_some(self.alarm.1)
    }
}

impl Machine {
    pub(super) fn new(plan: Arc<Plan>, frame: Slot, random: Option<Random>) -> Machine {
        let idle = Timer { due: Tick::NEVER, residue: 0.0, since: Tick::NEVER };
        let state = State {
            frame,
            phase: plan.start as u32,
            timers: smallvec![idle; plan.timers],
            alarm: (Tick::NEVER, 0),
            spent: smallvec![false; plan.guards],
            outbox: Vec::new(),
            sends_at: Tick::NEVER,
            random,
            given: vec![0.0; plan.given].into(),
            last: None,
            strictest: None,
        };
        Machine { plan, state }
    }

    pub(super) fn take_deadline(&mut self) -> Option<(f64, Arc<str>)> {
        let (seconds, number) = *self.state.strictest.take()?;
        Some((seconds, self.plan.transitions[number as usize].text.clone()))
    }
}

impl Behaviour for Machine {
    fn start(&mut self, context: &mut Context) {
        act(&self.plan, &mut self.state, &self.plan.reads, context, |acting| acting.start());
    }

    #[inline]
    fn due(&self) -> Tick {
        self.state.sends_at.min(self.state.alarm.0)
    }

    #[inline]
    fn output(&mut self, outputs: &mut Outputs, context: &mut Context) {
        let Machine { plan, state } = self;
        if state.sends_at != Tick::NEVER {
            state.outbox.drain(..).for_each(|(port, value)| outputs.send_raw(port, value));
            state.sends_at = Tick::NEVER;
        }
        let Some(number) = state.ringing(context.clock().now()) else { return };
        let transition = &plan.transitions[number as usize];
        match &transition.fixed {
            Some(messages) => messages.iter().for_each(|&(port, value)| outputs.send_raw(port, value)),
            None => {
                act(plan, state, transition.emit.reads(), context, |acting| acting.send(transition, outputs))
            }
        }
    }

    #[inline]
    fn transition(&mut self, due: bool, inputs: &Inputs, context: &mut Context) {
        let ringing = self.state.ringing(context.clock().now()).filter(|_| due);
        if ringing.is_none() && inputs.is_empty() {
            return;
        }
        let Machine { plan, state } = self;
        let mut results = [0.0; FEW_RESULTS];
        if plan.results <= FEW_RESULTS && context.is_secluded(state.frame, plan.slots) {
            Acting::in_place(plan, state, &mut results, context).transition(ringing, *inputs);
        } else {
            let reads = if inputs.is_empty() { &plan.timers_read } else { &plan.reads };
            act(plan, state, reads, context, |acting| acting.transition(ringing, *inputs));
        }
    }

    fn examine(&mut self, examination: Examination, context: &mut Context) {
        act(&self.plan, &mut self.state, &self.plan.reads, context, |acting| acting.examine(examination));
    }

    #[inline]
    fn prefetch(&self, due: bool, signals: &Signals) {
        prefetch_index(std::slice::from_ref(&self.state.last), 0);
        if due {
            prefetch_index(&self.state.timers, 0);
            prefetch_index(&self.state.timers, self.state.timers.len().saturating_sub(1));
        } else {
            signals.prefetch(self.state.frame);
        }
    }

    fn last_action(&self) -> Option<String> {
        self.state.last.map(|number| format!("`{}`", self.plan.transitions[number as usize].text))
    }

    fn save(&mut self, archive: &mut Archive) -> Result<portato_core::State, String> {
        saved::save(self, archive)
    }

    fn restore(&mut self, state: &portato_core::State, archive: &mut Archive) -> Result<(), String> {
        saved::restore(self, archive.load(state)?, archive)
    }

    fn private(&self) -> Vec<Private> {
        self.plan.elapsed.map(|offset| (offset, "elapsed".to_owned(), Type::Number)).into_iter().collect()
    }
}
