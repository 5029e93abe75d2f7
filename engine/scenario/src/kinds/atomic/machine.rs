//! The DEVS state of an `Atomic`, and how its transitions are taken.

mod drawn;
mod saved;

use std::sync::Arc;

use bevy_ecs::prelude::Component;
use portato_core::{Archive, Behaviour, Context, Examination, Inputs, Outputs, Private, Slot, Tick};
use portato_expr::{Program, Random, Type, Value};
use smallvec::{SmallVec, smallvec};

use super::plan::{Plan, Transition};

/// The model's frame as its own transitions see it: with their effects, before the microstep ends.
type Values = SmallVec<[f64; 24]>;
type Results = SmallVec<[f64; 8]>;

#[derive(Clone, Debug)]
struct Timer {
    due: Tick,
    /// The fraction of a tick by which `due` was rounded down. A timer that this one starts carries
    /// it on, so that a clock of 1/60 s does not drift.
    residue: f64,
    /// When a random delay was drawn, and what its expression read then.
    since: Tick,
    given: SmallVec<[f64; 1]>,
}

#[derive(Component, Debug)]
pub(super) struct Machine {
    pub(super) plan: Arc<Plan>,
    state: State,
}

#[derive(Debug)]
struct State {
    frame: Slot,
    phase: usize,
    timers: SmallVec<[Timer; 1]>,
    /// For each guard, whether it has fired and not been false since.
    spent: SmallVec<[bool; 8]>,
    /// Messages that leave in the next microstep of `sends_at`.
    outbox: Vec<(u32, f64)>,
    sends_at: Tick,
    random: Option<Random>,
    last: Option<u32>,
}

impl Machine {
    pub(super) fn new(plan: Arc<Plan>, frame: Slot, random: Option<Random>) -> Machine {
        let idle = Timer { due: Tick::NEVER, residue: 0.0, since: Tick::NEVER, given: SmallVec::new() };
        let state = State {
            frame,
            phase: plan.start,
            timers: smallvec![idle; plan.timers],
            spent: smallvec![false; plan.guards],
            outbox: Vec::new(),
            sends_at: Tick::NEVER,
            random,
            last: None,
        };
        Machine { plan, state }
    }

    #[inline]
    fn acting<'a, 'c>(&'a mut self, context: &'a mut Context<'c>, values: &'a mut Values) -> Acting<'a, 'c> {
        values.resize(self.plan.slots, 0.0);
        for &offset in &self.plan.reads {
            values[offset as usize] = context.read(self.state.frame.at(offset));
        }
        Acting { plan: &self.plan, state: &mut self.state, values, context }
    }

    /// The first timer in list order that is due.
    #[inline]
    fn ringing(&self, now: Tick) -> Option<u32> {
        let is_due = |&number: &u32| {
            self.state.timers[self.plan.transitions[number as usize].index as usize].due <= now
        };
        self.plan.phases[self.state.phase].timers.iter().copied().find(is_due)
    }
}

impl Behaviour for Machine {
    fn start(&mut self, context: &mut Context) {
        let mut values = Values::new();
        let mut acting = self.acting(context, &mut values);
        for &number in &acting.plan.phases[acting.state.phase].timers {
            acting.start_timer(&acting.plan.transitions[number as usize], 0.0);
        }
        acting.request_examination();
    }

    #[inline]
    fn due(&self) -> Tick {
        self.state.timers.iter().fold(self.state.sends_at, |due, timer| due.min(timer.due))
    }

    fn output(&mut self, outputs: &mut Outputs, context: &mut Context) {
        self.state.outbox.drain(..).for_each(|(port, value)| outputs.send_raw(port, value));
        self.state.sends_at = Tick::NEVER;
        let ringing = self.ringing(context.clock().now());
        if let Some(number) =
            ringing.filter(|&number| !self.plan.transitions[number as usize].ports.is_empty())
        {
            let mut values = Values::new();
            let mut acting = self.acting(context, &mut values);
            let transition = &acting.plan.transitions[number as usize];
            transition
                .ports
                .iter()
                .zip(acting.results(&transition.emit))
                .for_each(|(&port, value)| outputs.send_raw(port, value));
        }
    }

    fn transition(&mut self, due: bool, inputs: &Inputs, context: &mut Context) {
        let ringing = self.ringing(context.clock().now()).filter(|_| due);
        if ringing.is_none() && inputs.is_empty() {
            return;
        }
        let mut values = Values::new();
        let mut acting = self.acting(context, &mut values);
        if let Some(number) = ringing {
            acting.ring(number);
        }
        inputs.raw().for_each(|(port, value)| acting.receive(port, value));
        acting.request_examination();
    }

    fn examine(&mut self, examination: Examination, context: &mut Context) {
        let mut values = Values::new();
        let mut acting = self.acting(context, &mut values);
        let guards = acting.plan.phases[acting.state.phase].guards.iter().copied();
        let turned: SmallVec<[u32; 8]> = guards.filter(|&number| acting.has_turned(number)).collect();
        if turned.is_empty() {
            return;
        }
        acting.context.request_examination();
        for (order, &number) in turned.iter().enumerate().filter(|_| examination == Examination::Fire) {
            let transition = &acting.plan.transitions[number as usize];
            if order == 0 || acting.has_turned(number) {
                acting.state.spent[transition.index as usize] = true;
                acting.react(number);
                if transition.goto.is_some() {
                    break;
                }
            }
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

/// A machine in the middle of a microstep.
struct Acting<'a, 'c> {
    plan: &'a Plan,
    state: &'a mut State,
    values: &'a mut [f64],
    context: &'a mut Context<'c>,
}

impl Acting<'_, '_> {
    #[inline]
    fn results(&mut self, program: &Program) -> Results {
        let mut results = smallvec![0.0; program.results().len()];
        program.evaluate(self.values, &mut results, self.state.random.as_mut());
        results
    }

    /// The value of a transition's delay, filter or guard. A transition with none always applies.
    #[inline]
    fn trigger(&mut self, transition: &Transition) -> f64 {
        let mut value = [1.0];
        if let Some(program) = &transition.trigger {
            program.evaluate(self.values, &mut value, self.state.random.as_mut());
        }
        if value[0].is_nan() {
            self.context
                .fail(format!("the trigger `{}` meets a value that is not a number (NaN)", transition.text));
        }
        value[0]
    }

    #[inline]
    fn assign(&mut self, offset: u32, value: f64) {
        self.values[offset as usize] = value;
        self.context.write(self.state.frame.at(offset), value);
    }

    fn request_examination(&mut self) {
        if !self.plan.phases[self.state.phase].guards.is_empty() {
            self.context.request_examination();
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

    /// Takes a timer's transition, whose messages have been sent.
    fn ring(&mut self, number: u32) {
        let transition = &self.plan.transitions[number as usize];
        let timer = &mut self.state.timers[transition.index as usize];
        timer.due = Tick::NEVER;
        let residue = timer.residue;
        self.take(number, residue);
        if transition.goto.is_none() {
            self.start_timer(transition, residue);
        }
    }

    fn receive(&mut self, port: u32, value: f64) {
        self.assign(port, value);
        let plan = self.plan;
        let matching = plan.phases[self.state.phase].inputs.iter().copied().find(|&number| {
            let transition = &plan.transitions[number as usize];
            transition.index == port && self.trigger(transition) > 0.0
        });
        if let Some(number) = matching {
            self.react(number);
        }
    }

    /// Takes a transition whose messages leave in the next microstep.
    fn react(&mut self, number: u32) {
        let transition = &self.plan.transitions[number as usize];
        if !transition.ports.is_empty() {
            let sent = self.results(&transition.emit);
            self.state.outbox.extend(transition.ports.iter().copied().zip(sent));
            self.state.sends_at = self.context.clock().now();
        }
        self.take(number, 0.0);
    }

    /// Carries out `set` and `goto`.
    fn take(&mut self, number: u32, residue: f64) {
        let transition = &self.plan.transitions[number as usize];
        self.context.begin_transition(&transition.text);
        self.state.last = Some(number);
        if !transition.targets.is_empty() {
            for (target, value) in transition.targets.iter().zip(self.results(&transition.set)) {
                if value.is_nan() || (target.is_state && value.is_infinite()) {
                    let what = if value.is_nan() { "a value that is not a number (NaN)" } else { "infinity" };
                    return self.context.fail(format!(
                        "the transition `{}` sets `{}` to {what}",
                        transition.text, target.name
                    ));
                }
                self.assign(target.offset, value);
            }
        }
        if let Some(phase) = transition.goto {
            self.enter(phase, residue);
        }
    }

    fn enter(&mut self, next: usize, residue: f64) {
        let plan = self.plan;
        for timer in plan.local(&plan.phases[self.state.phase].timers) {
            self.state.timers[timer.index as usize].due = Tick::NEVER;
        }
        let phase = &plan.phases[next];
        self.state.phase = next;
        for (offset, value) in [(plan.phase, phase.symbol), (plan.elapsed, 0.0)] {
            offset.into_iter().for_each(|offset| self.assign(offset, value));
        }
        plan.local(&phase.guards).for_each(|guard| self.state.spent[guard.index as usize] = false);
        plan.local(&phase.timers).for_each(|timer| self.start_timer(timer, residue));
    }

    fn start_timer(&mut self, transition: &Transition, residue: f64) {
        let delay = self.trigger(transition);
        if delay < 0.0 {
            self.context.fail(format!(
                "the delay in `{}` is negative ({})",
                transition.text,
                Value::Number(delay)
            ));
        }
        let (now, ticks) = (self.context.clock().now(), self.context.clock().resolution().ticks(delay));
        let whole = ticks as u64;
        let carried = if ticks < 4.5e15 { ticks - whole as f64 } else { 0.0 };
        let rounded_up = carried > 0.0 && carried + residue >= 0.5;
        let due = if delay == f64::INFINITY {
            Tick::NEVER
        } else {
            now.plus(whole).plus(u64::from(rounded_up)).min(Tick::BEYOND)
        };
        let timer = &mut self.state.timers[transition.index as usize];
        (timer.due, timer.residue) = (due, residue + carried - f64::from(rounded_up));
        if let Some(delay) = drawn::random_delay(transition) {
            timer.since = now;
            timer.given.clear();
            delay.reads().iter().for_each(|&offset| timer.given.push(self.values[offset as usize]));
        }
    }
}
