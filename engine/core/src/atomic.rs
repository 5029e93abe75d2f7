//! Atomic DEVS models written in Rust.

use std::borrow::Cow;

use bevy_ecs::prelude::Component;
use portato_expr::{Random, Symbol};

use crate::behaviour::{Behaviour, Context};
use crate::builder::Place;
use crate::checkpoint::{Archive, State};
use crate::kernel::{Inputs, Outputs};
use crate::network::Network;
use crate::port::{Input, Output, Payload, PortSpec, Role};
use crate::saved::{Saved, SavedDevs};
use crate::time::Tick;

/// An atomic Parallel DEVS model, with the five functions of the textbook.
pub trait Atomic: Send + Sync + 'static {
    /// Seconds from the last transition to the next internal one; infinite while the model is
    /// passive. It is rounded to the nearest tick.
    fn time_advance(&self) -> f64;

    /// Sends the messages that go with the internal transition about to be made.
    fn output(&self, outputs: &mut Outputs);

    /// The time advance has run out.
    fn internal(&mut self, context: &mut Context);

    /// Messages have arrived, `elapsed` seconds after the last transition.
    fn external(&mut self, elapsed: f64, inputs: &Inputs, context: &mut Context);

    /// Both at once. By default, the internal transition and then the external one.
    fn confluent(&mut self, inputs: &Inputs, context: &mut Context) {
        self.internal(context);
        self.external(0.0, inputs, context);
    }

    /// The part of the model that changes during a run, for checkpoints and forks. A model that gives
    /// none cannot be saved.
    fn state(&mut self) -> Option<&mut dyn Saved> {
        None
    }
}

/// What a Rust model declares its ports with, while it is being made.
pub struct Setup<'a> {
    pub(crate) network: &'a mut Network,
    pub(crate) place: &'a Place,
    pub(crate) ports: &'a mut Vec<PortSpec>,
}

impl Setup<'_> {
    /// Declares an input port.
    pub fn input<T: Payload>(&mut self, name: impl Into<Cow<'static, str>>) -> Input<T> {
        Input::new(self.declare(PortSpec::new(name, Role::Trigger(T::port_type()))))
    }

    /// Declares an output port.
    pub fn output<T: Payload>(&mut self, name: impl Into<Cow<'static, str>>) -> Output<T> {
        Output::new(self.declare(PortSpec::new(name, Role::Event(T::port_type()))))
    }

    /// The model's own stream of random numbers.
    pub fn random(&self) -> Random {
        self.network.random(self.place)
    }

    /// The symbol that expressions write `'name'`.
    pub fn symbol(&mut self, name: &str) -> Symbol {
        self.network.symbols_mut().intern(name)
    }

    fn declare(&mut self, port: PortSpec) -> u32 {
        self.ports.push(port);
        self.ports.len() as u32 - 1
    }
}

/// The component that holds the DEVS state of a Rust model.
#[derive(Component, Debug)]
pub struct Devs<M: Atomic> {
    model: M,
    last: Tick,
    next: Tick,
}

impl<M: Atomic> Devs<M> {
    pub(crate) fn new(model: M) -> Self {
        Devs { model, last: Tick::ZERO, next: Tick::NEVER }
    }

    /// The model.
    pub fn model(&self) -> &M {
        &self.model
    }

    #[inline]
    fn reschedule(&mut self, context: &mut Context) {
        let delay = self.model.time_advance();
        self.last = context.clock.now();
        if delay >= 0.0 {
            self.next = context.clock.resolution().after(self.last, delay);
        } else {
            let what = if delay.is_nan() { "not a number" } else { "negative" };
            context.fail(format!("the time advance is {what} ({delay})"));
        }
    }
}

impl<M: Atomic> Behaviour for Devs<M> {
    fn start(&mut self, context: &mut Context) {
        self.reschedule(context);
    }

    #[inline]
    fn due(&self) -> Tick {
        self.next
    }

    #[inline]
    fn output(&mut self, outputs: &mut Outputs, _: &mut Context) {
        self.model.output(outputs);
    }

    #[inline]
    fn transition(&mut self, due: bool, inputs: &Inputs, context: &mut Context) {
        match (due, inputs.is_empty()) {
            (true, true) => self.model.internal(context),
            (true, false) => self.model.confluent(inputs, context),
            (false, _) => {
                let elapsed = context.clock.resolution().seconds(Tick(context.clock.now().0 - self.last.0));
                self.model.external(elapsed, inputs, context);
            }
        }
        context.count_transition();
        self.reschedule(context);
    }

    fn save(&mut self, archive: &mut Archive) -> Result<State, String> {
        let model = archive.store_offered(self.model.state())?;
        State::of(&SavedDevs { last: self.last, next: self.next, model })
    }

    fn restore(&mut self, state: &State, archive: &mut Archive) -> Result<(), String> {
        let SavedDevs { last, next, model } = state.read()?;
        (self.last, self.next) = (last, next);
        archive.load_offered(self.model.state(), &model)
    }
}
