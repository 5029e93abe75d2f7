//! The order of the steps in a microstep, and of the microsteps in a pass.
//!
//! The kernel is a cursor that drivers move on. A driver therefore keeps going, from step to step and from
//! one event to the next, until it meets a model of another kind.

use super::Kernel;
use super::driver::Step;
use crate::behaviour::{Context, Examination};
use crate::time::Tick;
use crate::trouble::Trouble;

/// Actions in one pass, after which the kernel lets the log be written and the caller look in.
const PASS_ACTIONS: usize = 1 << 14;

impl Kernel<'_> {
    /// Goes on to the next model that has a step to take. Returns false once the pass is over.
    #[inline(never)]
    pub(super) fn seek(&mut self) -> bool {
        while self.done == self.end {
            match self.step {
                Some(Step::Output) => self.end_outputs(),
                Some(Step::Transition) => self.end_transitions(),
                Some(Step::Examine(Examination::Fire)) => self.examine(Examination::Rearm),
                Some(Step::Examine(Examination::Rearm)) => self.end_microstep(),
                Some(Step::Start) => {
                    self.commit();
                    self.step = None;
                }
                None => return false,
            }
        }
        true
    }

    /// Has all the models in `acting` take `step`.
    #[inline(always)]
    pub(super) fn begin(&mut self, step: Step) {
        (self.step, self.done, self.end) = (Some(step), 0, self.agenda.acting.len());
    }

    /// Ends the pass in the middle of a step.
    #[cold]
    pub(super) fn abandon(&mut self, trouble: Trouble) {
        self.trouble = Some(trouble);
        (self.step, self.done, self.end) = (None, 0, 0);
    }

    #[inline(always)]
    pub(super) fn advance_to(&mut self, tick: Tick) {
        if tick > self.context.clock.now() {
            self.agenda.activity = 0;
            self.context.clock.advance_to(tick);
        }
    }

    #[inline(always)]
    pub(super) fn begin_microstep(&mut self) {
        self.agenda.gather(self.context.clock.now());
        self.begin(Step::Output);
    }

    #[inline(always)]
    pub(super) fn end_outputs(&mut self) {
        self.agenda.deliver_injected();
        self.begin(Step::Transition);
    }

    #[inline(always)]
    pub(super) fn end_transitions(&mut self) {
        self.actions += self.end + 1;
        self.messages += self.agenda.mail.len() as u64;
        self.agenda.mail.clear();
        self.examine(Examination::Fire);
    }

    /// Applies the writes of the step that has ended, and has the guards that they touch examined.
    #[inline(always)]
    fn examine(&mut self, examination: Examination) {
        if self.agenda.is_running_away(&self.context.clock) {
            self.halt(Trouble::Runaway);
        }
        self.commit();
        if self.agenda.gather_unexamined() && self.trouble.is_none() {
            self.begin(Step::Examine(examination));
        } else {
            self.end_microstep();
        }
    }

    /// Ends the pass with this microstep.
    #[cold]
    fn halt(&mut self, trouble: Trouble) {
        self.trouble.get_or_insert(trouble);
        self.actions = PASS_ACTIONS;
    }

    #[inline(always)]
    fn end_microstep(&mut self) {
        let now = self.context.clock.now();
        self.context.clock.end_microstep();
        if self.context.signals.has_journal() {
            // The solvers' curves may no longer hold after this instant.
            self.bound = now.plus(1);
        }
        if self.actions >= PASS_ACTIONS || !self.agenda.changes.is_empty() {
            self.step = None;
        } else if self.agenda.is_unsettled() {
            self.begin_microstep();
        } else if let Some(tick) = self.agenda.gather_next(self.bound) {
            self.advance_to(tick);
            self.begin(Step::Output);
        } else {
            self.step = None;
        }
    }

    #[inline(always)]
    fn commit(&mut self) {
        let Kernel { context: Context { signals, clock, .. }, agenda, .. } = self;
        if signals.has_writes()
            && let Err(slot) = signals.commit(clock.now(), |model| agenda.request_examination(model))
        {
            self.halt(Trouble::NanSignal(slot));
        }
    }
}
