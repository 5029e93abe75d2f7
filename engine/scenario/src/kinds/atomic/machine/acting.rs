//! How the transitions of an `Atomic` are taken.

use portato_core::{Context, Examination, Inputs, Outputs, Resolution, Tick};
use portato_expr::{Program, Value};
use smallvec::SmallVec;

use super::super::plan::{Phase, Plan, Target, Transition};
use super::{State, Timer};

/// A machine in the middle of a microstep. Its transitions see their own effects at once, and others see
/// them when the microstep ends. So it works on a copy of its frame, or if no other looks, `IN_PLACE`.
pub(super) struct Acting<'a, 'c, const IN_PLACE: bool> {
    plan: &'a Plan,
    state: &'a mut State,
    copy: &'a mut [f64],
    results: &'a mut [f64],
    context: &'a mut Context<'c>,
}

/// Lets `work` evaluate programs that read no more than the slots at `reads`.
#[inline(never)]
pub(super) fn act(
    plan: &Plan,
    state: &mut State,
    reads: &[u32],
    context: &mut Context,
    work: impl FnOnce(&mut Acting<false>),
) {
    let mut room = std::mem::take(context.spare());
    if room.len() < plan.slots + plan.results {
        room.resize(plan.slots + plan.results, 0.0);
    }
    let (copy, results) = room.split_at_mut(plan.slots);
    for &offset in reads {
        copy[offset as usize] = context.read(state.frame.at(offset));
    }
    work(&mut Acting { plan, state, copy, results, context });
    std::mem::swap(context.spare(), &mut room);
}

impl<'a, 'c> Acting<'a, 'c, true> {
    #[inline(always)]
    pub(super) fn in_place(
        plan: &'a Plan,
        state: &'a mut State,
        results: &'a mut [f64],
        context: &'a mut Context<'c>,
    ) -> Self {
        Acting { plan, state, copy: &mut [], results, context }
    }
}

impl<'a, const IN_PLACE: bool> Acting<'a, '_, IN_PLACE> {
    pub(super) fn start(&mut self) {
        self.plan.numbered(&self.phase().timers).for_each(|timer| self.start_timer(timer, 0.0));
        self.state.set_alarm(self.plan);
        self.request_examination();
    }

    /// Sends the messages of a timer's transition.
    pub(super) fn send(&mut self, transition: &Transition, outputs: &mut Outputs) {
        self.evaluate(&transition.emit);
        transition.ports.iter().zip(&*self.results).for_each(|(&port, &value)| outputs.send_raw(port, value));
    }

    /// Takes the transition of the timer that is `ringing`, and then those of the messages.
    #[inline(always)]
    pub(super) fn transition(&mut self, ringing: Option<u32>, inputs: Inputs) {
        if let Some(number) = ringing {
            self.ring(number);
        }
        for (port, value) in inputs.raw() {
            self.receive(port, value);
        }
        self.request_examination();
    }

    /// Takes a timer's transition, whose messages have been sent.
    #[inline(always)]
    fn ring(&mut self, number: u32) {
        let transition = &self.plan.transitions[number as usize];
        let timer = &mut self.state.timers[transition.index as usize];
        let residue = timer.residue;
        timer.due = Tick::NEVER;
        self.take(number, transition, residue);
        if transition.goto.is_none() {
            self.start_timer(transition, residue);
            self.state.set_alarm(self.plan);
        }
    }

    #[inline(always)]
    fn receive(&mut self, port: u32, value: f64) {
        self.assign(port, value);
        for &number in &self.phase().inputs {
            let transition = &self.plan.transitions[number as usize];
            if transition.index == port && self.trigger(transition) > 0.0 {
                return self.react(number, transition);
            }
        }
    }

    pub(super) fn examine(&mut self, examination: Examination) {
        let guards = self.phase().guards.iter().copied();
        let turned: SmallVec<[u32; 8]> = guards.filter(|&number| self.has_turned(number)).collect();
        if turned.is_empty() {
            return;
        }
        self.context.request_examination();
        for (order, &number) in turned.iter().enumerate().filter(|_| examination == Examination::Fire) {
            let transition = &self.plan.transitions[number as usize];
            if order == 0 || self.has_turned(number) {
                self.state.spent[transition.index as usize] = true;
                self.react(number, transition);
                if transition.goto.is_some() {
                    break;
                }
            }
        }
    }

    #[inline]
    fn request_examination(&mut self) {
        if self.plan.guards > 0 && !self.phase().guards.is_empty() {
            self.context.request_examination();
        }
    }

    #[inline]
    fn phase(&self) -> &'a Phase {
        &self.plan.phases[self.state.phase as usize]
    }

    #[inline(always)]
    fn evaluate(&mut self, program: &Program) {
        let values = if IN_PLACE { self.context.in_place(self.state.frame) } else { &*self.copy };
        program.evaluate(values, self.results, self.state.random.as_mut());
    }

    #[inline(always)]
    fn values(&mut self) -> &mut [f64] {
        if IN_PLACE { self.context.in_place(self.state.frame) } else { self.copy }
    }

    /// The value of a transition's delay, filter or guard. A transition with none always applies.
    #[inline(always)]
    fn trigger(&mut self, transition: &Transition) -> f64 {
        let Some(program) = &transition.trigger else { return 1.0 };
        self.evaluate(program);
        let value = self.results[0];
        if value.is_nan() {
            fail_trigger(transition, self.context);
        }
        value
    }

    #[inline(always)]
    fn assign(&mut self, offset: u32, value: f64) {
        self.values()[offset as usize] = value;
        if !IN_PLACE {
            self.context.write(self.state.frame.at(offset), value);
        }
    }

    /// Whether a guard holds and has yet to fire for it.
    fn has_turned(&mut self, number: u32) -> bool {
        let transition = &self.plan.transitions[number as usize];
        let holds = self.trigger(transition) > 0.0;
        let spent = &mut self.state.spent[transition.index as usize];
        *spent &= holds;
        holds && !*spent
    }

    /// Takes a transition whose messages leave in the next microstep.
    #[inline(always)]
    fn react(&mut self, number: u32, transition: &Transition) {
        if !transition.ports.is_empty() {
            self.evaluate(&transition.emit);
            self.state.outbox.extend(transition.ports.iter().copied().zip(self.results.iter().copied()));
            self.state.sends_at = self.context.clock().now();
        }
        self.take(number, transition, 0.0);
    }

    /// Carries out `set` and `goto`.
    #[inline(always)]
    fn take(&mut self, number: u32, transition: &Transition, residue: f64) {
        self.context.begin_transition(&transition.text);
        self.state.last = Some(number);
        if let Some(deadline) = &transition.deadline {
            note_deadline((number, transition), deadline.value(self.values()), self.state, self.context);
        }
        if !transition.targets.is_empty() {
            self.evaluate(&transition.set);
            for (at, target) in transition.targets.iter().enumerate() {
                let value = self.results[at];
                if value.is_nan() || (target.is_state && value.is_infinite()) {
                    return fail_assignment(transition, target, value, self.context);
                }
                self.assign(target.offset, value);
            }
        }
        if let Some(phase) = transition.goto {
            // A copy goes to the call, so that the rest of a transition can keep this one in registers.
            let Acting { plan, state, copy, results, context } = self;
            Acting::<IN_PLACE> { plan, state, copy, results, context }.enter(phase, residue);
        }
    }

    #[inline(never)]
    fn enter(&mut self, next: usize, residue: f64) {
        let plan = self.plan;
        for timer in plan.local(&self.phase().timers) {
            self.state.timers[timer.index as usize].due = Tick::NEVER;
        }
        let phase = &plan.phases[next];
        self.state.phase = next as u32;
        for (offset, value) in [(plan.phase, phase.symbol), (plan.elapsed, 0.0)] {
            offset.into_iter().for_each(|offset| self.assign(offset, value));
        }
        plan.local(&phase.guards).for_each(|guard| self.state.spent[guard.index as usize] = false);
        plan.local(&phase.timers).for_each(|timer| self.start_timer(timer, residue));
        self.state.set_alarm(plan);
    }

    #[inline(always)]
    fn start_timer(&mut self, transition: &Transition, residue: f64) {
        let delay = self.trigger(transition);
        if delay < 0.0 {
            return fail_delay(transition, delay, self.context);
        }
        let (now, resolution) = (self.context.clock().now(), self.context.clock().resolution());
        let (due, residue) = carry(now, delay, residue, resolution);
        self.state.timers[transition.index as usize] = Timer { due, residue, since: now };
        for (at, &offset) in
            transition.given.clone().zip(transition.trigger.iter().flat_map(|delay| delay.reads()))
        {
            self.state.given[at] = self.values()[offset as usize];
        }
    }
}

/// When a delay that starts `residue` ticks after `now` ends, and the residue of that.
#[inline(always)]
fn carry(now: Tick, delay: f64, residue: f64, resolution: Resolution) -> (Tick, f64) {
    let ticks = resolution.ticks(delay);
    // From 2^52 on every number is whole.
    if !(0.0..4.5e15).contains(&ticks) {
        return (resolution.after(now, delay), residue);
    }
    let whole = ticks as i64;
    let carried = ticks - whole as f64;
    let rounded_up = (carried > 0.0) & (carried + residue >= 0.5);
    let due = now.plus(whole as u64 + u64::from(rounded_up)).min(Tick::BEYOND);
    (due, residue + carried - f64::from(rounded_up))
}

#[cold]
fn note_deadline(
    (number, transition): (u32, &Transition),
    seconds: f64,
    state: &mut State,
    context: &mut Context,
) {
    if seconds.is_nan() || seconds < 0.0 {
        context.fail(format!("the deadline of `{}` is {seconds}, but must be 0 or more", transition.text));
    } else if state.strictest.as_ref().is_none_or(|strictest| seconds < strictest.0) {
        state.strictest = Some(Box::new((seconds, number)));
    }
}

#[cold]
fn fail_trigger(transition: &Transition, context: &mut Context) {
    context.fail(format!("the trigger `{}` meets a value that is not a number (NaN)", transition.text));
}

#[cold]
fn fail_assignment(transition: &Transition, target: &Target, value: f64, context: &mut Context) {
    let what = if value.is_nan() { "a value that is not a number (NaN)" } else { "infinity" };
    context.fail(format!("the transition `{}` sets `{}` to {what}", transition.text, target.name));
}

#[cold]
fn fail_delay(transition: &Transition, delay: f64, context: &mut Context) {
    context.fail(format!("the delay in `{}` is negative ({})", transition.text, Value::Number(delay)));
}
