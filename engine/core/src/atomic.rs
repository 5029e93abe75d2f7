//! Atomic DEVS models written in Rust.

use std::ops::{Deref, DerefMut};

use bevy_ecs::prelude::Component;
use portato_expr::{Random, Symbol};
use serde::{Deserialize, Serialize};

use crate::agenda::{Inputs, Outputs};
use crate::archive::{Archive, State};
use crate::behaviour::{Behaviour, Context, Examination};
use crate::interface::{Interface, Wiring};
use crate::model::Place;
use crate::network::Network;
use crate::saved::Saved;
use crate::time::{Clock, Tick};

/// An atomic Parallel DEVS model, with the five functions of the textbook.
pub trait Atomic: Send + Sync + 'static {
    /// Seconds from the last transition to the next internal one; infinite while the model is
    /// passive. It is rounded to the nearest tick.
    fn time_advance(&self) -> f64;

    /// Sends the messages that go with the internal transition about to be made.
    fn output(&self, outputs: &mut Outputs);

    /// The time advance has run out.
    fn internal(&mut self, context: &mut Context);

    /// Messages have arrived, or an input has left its [`Band`](crate::Band), `elapsed` seconds after
    /// the last transition.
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

    /// The model has been copied into a trial, `elapsed` seconds after its last transition, and has new
    /// random streams. What it has drawn about the future, such as the end of a delay, is the real
    /// run's, so it draws that again here. The time advance still counts from the last transition.
    fn redraw(&mut self, _elapsed: f64, _clock: &Clock) {}
}

/// What a Rust model is made with by a [`Builder`](crate::Builder). It declares its ports through
/// [`Interface`].
pub struct Setup<'a> {
    pub(crate) network: &'a mut Network,
    pub(crate) place: &'a Place,
    pub(crate) interface: &'a mut Interface,
}

impl Setup<'_> {
    /// The model's own stream of random numbers.
    pub fn random(&self) -> Random {
        self.network.random(self.place)
    }

    /// The symbol that expressions write `'name'`.
    pub fn symbol(&mut self, name: &str) -> Symbol {
        self.network.symbols_mut().intern(name)
    }
}

impl Deref for Setup<'_> {
    type Target = Interface;

    fn deref(&self) -> &Interface {
        self.interface
    }
}

impl DerefMut for Setup<'_> {
    fn deref_mut(&mut self) -> &mut Interface {
        self.interface
    }
}

/// The component that holds the DEVS state of a Rust model.
#[derive(Component, Debug)]
pub struct Devs<M: Atomic> {
    model: M,
    last: Tick,
    next: Tick,
    pub(crate) wiring: Option<Box<Wiring>>,
}

impl<M: Atomic> Devs<M> {
    pub(crate) fn new(model: M) -> Self {
        Devs { model, last: Tick::ZERO, next: Tick::NEVER, wiring: None }
    }

    /// The model.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// The transition of a model that has signals.
    #[inline(never)]
    fn act_wired(&mut self, due: bool, inputs: Inputs, context: &mut Context) {
        let Some(wiring) = self.wiring.take() else { return };
        wiring.receive(&inputs, context, |triggered, context| {
            if due || triggered {
                self.act(due, triggered, &inputs, context);
            }
        });
        self.wiring = Some(wiring);
    }

    #[inline(always)]
    fn act(&mut self, due: bool, triggered: bool, inputs: &Inputs, context: &mut Context) {
        match (due, triggered) {
            (true, false) => self.model.internal(context),
            (true, true) => self.model.confluent(inputs, context),
            (false, _) => {
                let elapsed = context.clock.resolution().seconds(Tick(context.clock.now().0 - self.last.0));
                self.model.external(elapsed, inputs, context);
            }
        }
        context.count_transition();
        self.reschedule(context);
    }

    #[inline]
    fn reschedule(&mut self, context: &mut Context) {
        let delay = self.model.time_advance();
        self.last = context.clock.now();
        if delay >= 0.0 {
            self.next = context.clock.resolution().after(self.last, delay);
        } else {
            refuse(delay, context);
        }
    }
}

#[cold]
fn refuse(delay: f64, context: &mut Context) {
    let what = if delay.is_nan() { "not a number" } else { "negative" };
    context.fail(format!("the time advance is {what} ({delay})"));
}

impl<M: Atomic> Behaviour for Devs<M> {
    fn start(&mut self, context: &mut Context) {
        self.reschedule(context);
        if self.wiring.as_ref().is_some_and(|wiring| wiring.has_bands()) {
            context.request_examination();
        }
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
        if self.wiring.is_some() {
            self.act_wired(due, *inputs, context);
        } else {
            self.act(due, !inputs.is_empty(), inputs, context);
        }
    }

    fn examine(&mut self, examination: Examination, context: &mut Context) {
        if self.wiring.as_ref().is_some_and(|wiring| wiring.has_strayed(context)) {
            // A model that is due in this instant must send its output before it hears of anything.
            if examination == Examination::Fire && self.next > context.clock.now() {
                self.act(false, true, &Inputs::none(), context);
            } else {
                context.request_examination();
            }
        }
    }

    fn save(&mut self, archive: &mut Archive) -> Result<State, String> {
        let model = archive.store_offered(self.model.state())?;
        State::of(&SavedDevs { last: self.last, next: self.next, model })
    }

    fn restore(&mut self, state: &State, archive: &mut Archive) -> Result<(), String> {
        let SavedDevs { last, next, model } = state.read()?;
        (self.last, self.next) = (last, next);
        archive.load_offered(self.model.state(), &model)?;
        if archive.is_reseeding() {
            let (clock, before) = (archive.clock(), self.model.time_advance());
            self.model.redraw(clock.resolution().seconds(Tick(clock.now().0.saturating_sub(last.0))), clock);
            match self.model.time_advance() {
                delay if delay == before => {}
                delay if delay >= 0.0 => self.next = clock.resolution().after(last, delay).max(clock.now()),
                delay => return Err(format!("its time advance is {delay} after `redraw`")),
            }
        }
        Ok(())
    }
}

/// A Rust atomic model in a checkpoint.
#[derive(Serialize, Deserialize)]
struct SavedDevs {
    last: Tick,
    next: Tick,
    model: State,
}
