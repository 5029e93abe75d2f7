//! A system as a model of the event kernel.

mod saved;

use bevy_ecs::prelude::Component;
use portato_core::{Archive, Behaviour, Clock, Context, Examination, Inputs, Outputs, Slot, State, Tick};

use crate::system::{System, Work};

#[derive(Component, Debug)]
pub(crate) struct Sequential {
    pub(crate) system: System,
    frame: Slot,
    /// In ticks, with its fraction.
    period: Option<f64>,
    /// The inputs whose changes start a sweep.
    pub(crate) prompts: Vec<usize>,
    /// Other models' inputs that hold the messages of an output, each with the output's place.
    pub(crate) holders: Vec<(Slot, usize)>,
}

impl Sequential {
    pub(crate) fn new(system: System, frame: Slot, period: Option<f64>) -> Sequential {
        Sequential { system, frame, period, prompts: Vec::new(), holders: Vec::new() }
    }

    /// When the next periodic sweep is, if there is a period.
    pub(crate) fn next_sweep(&self) -> Option<Tick> {
        self.period.map(|period| Tick::multiple(period, self.system.state.periods + 1))
    }

    /// Reads the inputs and sweeps. The signals change when the model is next examined.
    pub(crate) fn activate(
        &mut self,
        clock: &Clock,
        mut read: impl FnMut(Slot) -> f64,
    ) -> Result<Work, String> {
        for at in 0..self.system.rules.inputs {
            self.system.set_input(at, read(self.frame.at(at as u32)))?;
        }
        if let Some(at) = self.system.rules.time {
            self.system.state.values[at] = clock.seconds();
        }
        self.system.state.has_input = false;
        self.system.activate()
    }

    /// Each signal's slot, with the value that it should have.
    pub(crate) fn signals(&self) -> impl Iterator<Item = (Slot, f64)> {
        self.system.rules.signals.iter().map(|&at| (self.frame.at(at as u32), self.system.state.values[at]))
    }

    fn is_prompted(&self, context: &mut Context) -> bool {
        let state = &self.system.state;
        state.has_input
            || self.prompts.iter().any(|&at| context.read(self.frame.at(at as u32)) != state.values[at])
    }
}

impl Behaviour for Sequential {
    fn start(&mut self, context: &mut Context) {
        // An output is a signal too, so what is coupled to it has its value from the start.
        self.holders.iter().for_each(|&(slot, at)| context.write(slot, self.system.state.values[at]));
        if !self.prompts.is_empty() {
            context.request_examination();
        }
    }

    fn due(&self) -> Tick {
        self.system.state.sends_at.unwrap_or(Tick::NEVER)
    }

    fn output(&mut self, outputs: &mut Outputs, _: &mut Context) {
        let state = &mut self.system.state;
        state.outbox.drain(..).for_each(|(port, value)| outputs.send_raw(port, value));
        state.sends_at = None;
    }

    fn transition(&mut self, _: bool, inputs: &Inputs, context: &mut Context) {
        inputs.raw().for_each(|(port, value)| context.write(self.frame.at(port), value));
        if self.period.is_none() && !inputs.is_empty() {
            // The sweep waits for the end of the microstep, when the signals have changed too.
            self.system.state.has_input = true;
            context.request_examination();
        }
    }

    fn examine(&mut self, examination: Examination, context: &mut Context) {
        let prompted = self.is_prompted(context);
        if examination == Examination::Rearm {
            if prompted {
                context.request_examination();
            }
            return;
        }
        if prompted {
            let clock = *context.clock();
            match self.activate(&clock, |slot| context.read(slot)) {
                Ok(work) => (0..work.sweeps).for_each(|_| context.count_transition()),
                Err(message) => return context.fail(message),
            }
        }
        for (slot, value) in self.signals() {
            if context.read(slot) != value {
                context.write(slot, value);
            }
        }
        let state = &mut self.system.state;
        state.sends_at = (!state.outbox.is_empty()).then(|| context.clock().now());
    }

    fn last_action(&self) -> Option<String> {
        Some("a sweep".to_owned())
    }

    fn save(&mut self, archive: &mut Archive) -> Result<State, String> {
        saved::save(self, archive)
    }

    fn restore(&mut self, state: &State, archive: &mut Archive) -> Result<(), String> {
        saved::restore(self, archive.load(state)?, archive)
    }
}
