//! What the kernel asks of a model. [`Atomic`](crate::Atomic) is the friendly face of this.

use std::sync::Arc;

use bevy_ecs::component::{Component, Mutable};

use crate::agenda::{Agenda, Inputs, Outputs};
use crate::archive::{Archive, Private, State};
use crate::change::Change;
use crate::id::ModelId;
use crate::saved::Saved;
use crate::signals::{Signals, Slot};
use crate::time::{Clock, Tick};
use crate::trouble::Trouble;

/// The discrete behaviour of a model, as the component that holds its state.
///
/// After each call but [`output`](Self::output), the kernel asks when the model is next due.
pub trait Behaviour: Component<Mutability = Mutable> {
    /// Called once, at time 0, when all signals have their initial values.
    fn start(&mut self, _context: &mut Context) {}

    /// When the model next acts by itself. The current tick means the next microstep.
    fn due(&self) -> Tick;

    /// Sends the messages of a model that is due.
    fn output(&mut self, outputs: &mut Outputs, context: &mut Context);

    /// Makes the transition of a model that is `due`, has mail, or both.
    fn transition(&mut self, due: bool, inputs: &Inputs, context: &mut Context);

    /// Looks at the model's guards, after a microstep in which it asked for that or a signal that it
    /// [listens](Signals::listen) to changed.
    fn examine(&mut self, _examination: Examination, _context: &mut Context) {}

    /// Starts to fetch what its next step will read outside the component. That step is `due`, or else
    /// it may be for a message.
    #[doc(hidden)]
    #[inline]
    fn prefetch(&self, _due: bool, _signals: &Signals) {}

    /// What the model did last, for the message about a zero-time loop.
    fn last_action(&self) -> Option<String> {
        None
    }

    /// The part of the component that changes during a run, for checkpoints and forks. The model's
    /// frame of signals is saved in any case. A model that gives none cannot be saved.
    fn state(&mut self) -> Option<&mut dyn Saved> {
        None
    }

    /// Saves [`state`](Self::state). A model whose state must be translated to names overrides this.
    fn save(&mut self, archive: &mut Archive) -> Result<State, String> {
        archive.store_offered(self.state())
    }

    /// Takes up what [`save`](Self::save) gave, in place of [`start`](Self::start).
    fn restore(&mut self, state: &State, archive: &mut Archive) -> Result<(), String> {
        archive.load_offered(self.state(), state)
    }

    /// Names for the slots of the frame that change and that no port shows. A slot without a name is
    /// saved by its offset, as a number.
    fn private(&self) -> Vec<Private> {
        Vec::new()
    }
}

/// What a model may do when it examines its guards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Examination {
    /// Fire the guards that have turned true.
    Fire,
    /// Only take note of the guards that other firings have made false. One that they have made
    /// true waits: the model asks to be examined after the next microstep.
    Rearm,
}

/// What a model has asked of the kernel in its step. Most steps ask nothing, which one flag tells.
#[derive(Default)]
pub(crate) struct Requests {
    pub(crate) any: bool,
    examination: bool,
    fault: Option<(String, Option<String>)>,
    changes: Vec<Change>,
}

impl Requests {
    /// Passes on what `model` has asked for, or fails with its fault.
    pub(crate) fn hand_over(&mut self, model: ModelId, agenda: &mut Agenda) -> Result<(), Trouble> {
        self.any = false;
        if let Some((message, help)) = self.fault.take() {
            return Err(Trouble::Model(model, message, help));
        }
        if !self.changes.is_empty() {
            agenda.changes.extend(self.changes.drain(..).map(|change| (model, change)));
        }
        if std::mem::take(&mut self.examination) {
            agenda.request_examination(model);
        }
        Ok(())
    }
}

/// What a model can see and do while it acts.
pub struct Context<'a> {
    pub(crate) clock: Clock,
    pub(crate) signals: &'a mut Signals,
    pub(crate) requests: Requests,
    pub(crate) transitions: u64,
}

impl<'a> Context<'a> {
    #[inline]
    pub(crate) fn new(clock: Clock, signals: &'a mut Signals) -> Context<'a> {
        Context { clock, signals, requests: Requests::default(), transitions: 0 }
    }

    pub(crate) fn request(&mut self, change: Change) {
        self.requests.any = true;
        self.requests.changes.push(change);
    }

    /// The current time in seconds.
    #[inline]
    pub fn time(&self) -> f64 {
        self.clock.seconds()
    }

    /// The simulation's clock.
    #[inline]
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Stops the run with a fault that names this model.
    #[cold]
    pub fn fail(&mut self, message: impl Into<String>) {
        self.requests.any = true;
        self.requests.fault.get_or_insert_with(|| (message.into(), None));
    }

    /// Like [`fail`](Self::fail), with advice.
    #[cold]
    pub fn fail_with_help(&mut self, message: impl Into<String>, help: impl Into<String>) {
        self.requests.any = true;
        self.requests.fault.get_or_insert_with(|| (message.into(), Some(help.into())));
    }

    /// Whether the model has failed in this call.
    #[inline]
    pub fn has_failed(&self) -> bool {
        self.requests.fault.is_some()
    }

    /// A signal's value at the start of this microstep.
    #[doc(hidden)]
    #[inline]
    pub fn read(&mut self, slot: Slot) -> f64 {
        self.signals.read(slot, self.clock.now())
    }

    /// Whether the model may work on the `length` slots of its `frame` [in place](Self::in_place).
    #[doc(hidden)]
    #[inline]
    pub fn is_secluded(&self, frame: Slot, length: usize) -> bool {
        self.signals.is_secluded(frame, length)
    }

    /// The values from the start of a [secluded](Self::is_secluded) frame on.
    #[doc(hidden)]
    #[inline]
    pub fn in_place(&mut self, frame: Slot) -> &mut [f64] {
        self.signals.values_from(frame)
    }

    /// A list to work in, which is kept from one step to the next.
    #[doc(hidden)]
    pub fn spare(&mut self) -> &mut Vec<f64> {
        &mut self.signals.spare
    }

    /// Gives one of the model's signals a new value, from the end of this microstep.
    #[doc(hidden)]
    #[inline]
    pub fn write(&mut self, slot: Slot, value: f64) {
        self.signals.write(slot, value);
    }

    /// Counts one transition in the statistics.
    #[doc(hidden)]
    #[inline]
    pub fn count_transition(&mut self) {
        self.transitions += 1;
    }

    /// Counts a transition that is about to be taken, and gives a trace its `cause`.
    #[doc(hidden)]
    #[inline]
    pub fn begin_transition(&mut self, cause: &Arc<str>) {
        self.count_transition();
        if self.signals.causes.is_some() {
            self.signals.note_cause(cause);
        }
    }

    /// Asks for [`Behaviour::examine`] at the next opportunity.
    #[doc(hidden)]
    #[inline]
    pub fn request_examination(&mut self) {
        (self.requests.any, self.requests.examination) = (true, true);
    }
}
