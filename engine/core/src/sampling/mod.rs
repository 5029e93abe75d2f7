//! Sampled (discrete-time) models.
//!
//! The models that tick together are evaluated in one go, in dependency order, so that a chain of
//! them adds no delay. Their outputs then leave as ordinary messages, in one microstep.

mod order;

use bevy_ecs::prelude::*;
use portato_expr::Value;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::agenda::{Agenda, Inputs, Outputs};
use crate::archive::{Archive, Private, State};
use crate::behaviour::{Behaviour, Context};
use crate::heap::Heap;
use crate::horizon::{Horizon, Lane};
use crate::id::ModelId;
use crate::network::Network;
use crate::panics::contain;
use crate::saved::Saved;
use crate::signals::{Signals, Slot};
use crate::stats::Stats;
use crate::time::{Clock, Tick};
use crate::trouble::Trouble;

pub(crate) use order::{link, post};

/// What a sampled model computes at a tick. Values are in the order of the model's ports.
pub trait Law: Send + Sync + 'static {
    /// Whether [`output`](Self::output) reads the input at `index`.
    fn feeds_through(&self, index: usize) -> bool;

    /// Computes the outputs. Only the inputs that feed through have been sampled.
    fn output(&mut self, inputs: &[f64], outputs: &mut [f64], context: &mut Context);

    /// Moves on to the next state.
    fn next(&mut self, inputs: &[f64], context: &mut Context);

    /// The part of the model that changes during a run, for checkpoints and forks. A model that gives
    /// none cannot be saved.
    fn state(&mut self) -> Option<&mut dyn Saved> {
        None
    }

    /// Names for the slots of the frame that change and that no port shows.
    fn private(&self) -> Vec<Private> {
        Vec::new()
    }
}

/// The component of a sampled model. Its layout starts with its held inputs and then its event
/// outputs, and its frame has these in the same order from `frame` on.
#[derive(Component)]
pub struct Sampler {
    law: Box<dyn Law>,
    offset: Tick,
    /// In ticks, with its fraction.
    period: f64,
    ticks: u64,
    frame: Slot,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
    sends_at: Tick,
}

impl Sampler {
    /// A model that ticks at `offset` and every `period` ticks (at least 1) after it.
    pub fn new(
        law: impl Law,
        offset: Tick,
        period: f64,
        frame: Slot,
        inputs: usize,
        outputs: usize,
    ) -> Sampler {
        let (inputs, outputs) = (vec![0.0; inputs], vec![0.0; outputs]);
        Sampler {
            law: Box::new(law),
            offset,
            period,
            ticks: 0,
            frame,
            inputs,
            outputs,
            sends_at: Tick::NEVER,
        }
    }

    fn next_tick(&self) -> Tick {
        Tick::multiple(self.period, self.ticks).plus(self.offset.0).min(Tick::BEYOND)
    }

    /// Leaves out the ticks before `now`, for a model that is added during a run.
    pub(crate) fn skip_to(&mut self, now: Tick) {
        self.ticks = Tick(now.0.saturating_sub(self.offset.0)).multiples_before(self.period);
    }

    fn sample(&mut self, feeding_through: bool, context: &mut Context) {
        for (index, input) in self.inputs.iter_mut().enumerate() {
            if self.law.feeds_through(index) == feeding_through {
                *input = context.read(self.frame.at(index as u32));
            }
        }
    }

    /// Each output's place in the layout and the frame, with its value.
    fn sent(&self) -> impl Iterator<Item = (u32, f64)> {
        (self.inputs.len() as u32..).zip(self.outputs.iter().copied())
    }
}

impl Behaviour for Sampler {
    fn due(&self) -> Tick {
        self.sends_at
    }

    fn output(&mut self, outputs: &mut Outputs, _: &mut Context) {
        self.sent().for_each(|(port, value)| outputs.send_raw(port, value));
        self.sends_at = Tick::NEVER;
    }

    fn transition(&mut self, _: bool, inputs: &Inputs, context: &mut Context) {
        inputs.raw().for_each(|(port, value)| context.write(self.frame.at(port), value));
    }

    fn save(&mut self, archive: &mut Archive) -> Result<State, String> {
        let sending = self.sent().filter(|_| self.sends_at != Tick::NEVER);
        let outbox =
            sending.map(|(port, value)| archive.store_message(port, value)).collect::<Result<_, _>>()?;
        let law = archive.store_offered(self.law.state())?;
        State::of(&SavedSampler {
            ticks: self.ticks,
            next: self.next_tick(),
            sends_at: self.sends_at,
            outbox,
            law,
        })
    }

    fn restore(&mut self, state: &State, archive: &mut Archive) -> Result<(), String> {
        let SavedSampler { ticks, next, sends_at, outbox, law } = state.read()?;
        (self.ticks, self.sends_at) = (ticks, sends_at);
        if self.next_tick() != next {
            return Err("its period or offset has changed".to_owned());
        }
        for message in &outbox {
            let (port, value) = archive.load_message(false, message)?;
            let output =
                (port as usize).checked_sub(self.inputs.len()).and_then(|at| self.outputs.get_mut(at));
            *output.ok_or_else(|| format!("`{}` is no longer sent", message.0))? = value;
        }
        archive.load_offered(self.law.state(), &law)
    }

    fn private(&self) -> Vec<Private> {
        self.law.private()
    }
}

/// A sampled model in a checkpoint.
#[derive(Serialize, Deserialize)]
struct SavedSampler {
    ticks: u64,
    next: Tick,
    sends_at: Tick,
    outbox: Vec<(String, Value)>,
    law: State,
}

struct Entry {
    model: ModelId,
    entity: Entity,
    /// The held slots through which each output reaches another sampled model.
    feeds: Vec<(usize, Slot)>,
}

/// The sampled models in dependency order, and when each ticks next.
#[derive(Resource, Default)]
pub(crate) struct Samplers {
    entries: Vec<Entry>,
    next: Heap<Tick>,
    ticking: Vec<u32>,
    /// What the slots written ahead of their messages held before, and who wrote them.
    previewed: FxHashMap<Slot, (f64, ModelId)>,
}

/// The system that ticks the sampled models that are due.
#[expect(clippy::too_many_arguments, reason = "a system's parameters are what it borrows")]
pub(crate) fn tick(
    mut samplers: ResMut<Samplers>,
    mut models: Query<&mut Sampler>,
    mut horizon: ResMut<Horizon>,
    mut clock: ResMut<Clock>,
    mut signals: ResMut<Signals>,
    mut agenda: ResMut<Agenda>,
    mut stats: ResMut<Stats>,
    network: Res<Network>,
) {
    if !horizon.is_turn_of(Lane::SAMPLE) {
        return;
    }
    let now = horizon.due(Lane::SAMPLE);
    clock.advance_to(now);
    let (mut context, mut current) = (Context::new(*clock, &mut signals), ModelId::ROOT);
    let outcome = contain(|| samplers.tick(&mut models, &mut context, &mut agenda, &mut current));
    if let Err(trouble) = outcome.unwrap_or_else(|panic| Err(Trouble::panic(current, &panic))) {
        horizon.halt(trouble.fault(&network, clock.seconds()));
    }
    stats.transitions += samplers.ticking.len() as u64;
    horizon.set_due(Lane::SAMPLE, samplers.next.peek().map_or(Tick::NEVER, |(tick, _)| tick));
    horizon.wake(Lane::EVENTS, now);
}

impl Samplers {
    /// `current` is kept at the model that acts, to be blamed for a panic.
    fn tick(
        &mut self,
        models: &mut Query<&mut Sampler>,
        context: &mut Context,
        agenda: &mut Agenda,
        current: &mut ModelId,
    ) -> Result<(), Trouble> {
        let now = context.clock.now();
        self.ticking.clear();
        self.ticking.extend(std::iter::from_fn(|| self.next.pop_at_most(now)));
        self.ticking.sort_unstable();

        for Entry { model, entity, feeds } in self.ticking.iter().map(|&rank| &self.entries[rank as usize]) {
            let Ok(sampler) = models.get_mut(*entity).map(Mut::into_inner) else { continue };
            *current = *model;
            sampler.sample(true, context);
            sampler.law.output(&sampler.inputs, &mut sampler.outputs, context);
            context.requests.hand_over(*model, agenda)?;
            if let Some((port, _)) = sampler.sent().find(|(_, value)| value.is_nan()) {
                return Err(Trouble::NanMessage(*model, port));
            }
            for &(output, slot) in feeds {
                let (_, writer) = self.previewed.entry(slot).or_insert_with(|| (context.read(slot), *model));
                // Of two senders to one input, the later in the network has the last word.
                if *model >= *writer {
                    *writer = *model;
                    context.write(slot, sampler.outputs[output]);
                }
            }
            if !feeds.is_empty() {
                // A NaN on the way may be gone once all outputs are in; if not, the messages show it.
                let _ = context.signals.commit(now, |_| {});
            }
        }
        for &rank in &self.ticking {
            let Entry { model, entity, .. } = self.entries[rank as usize];
            let Ok(sampler) = models.get_mut(entity).map(Mut::into_inner) else { continue };
            *current = model;
            sampler.sample(false, context);
            sampler.law.next(&sampler.inputs, context);
            context.requests.hand_over(model, agenda)?;
            sampler.ticks += 1;
            sampler.sends_at = now;
            self.next.set(rank, sampler.next_tick());
            agenda.follow_up(model, 1, now, now);
        }
        // The receivers get the values properly, as messages.
        for (slot, (before, _)) in self.previewed.drain() {
            context.write(slot, before);
        }
        for sampler in
            models.iter_many(self.ticking.iter().map(|&rank| self.entries[rank as usize].entity)).flatten()
        {
            sampler.sent().for_each(|(offset, value)| context.write(sampler.frame.at(offset), value));
        }
        context.signals.commit(now, |model| agenda.request_examination(model)).map_err(Trouble::NanSignal)
    }
}
