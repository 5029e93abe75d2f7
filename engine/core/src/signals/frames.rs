//! Whole frames: saving their leaves, and taking them out of a running table.

use super::{Curve, Signals, Slot, Source};
use crate::id::ModelId;
use crate::time::Tick;

/// The state of a slot that is not computed from others.
pub(crate) enum Leaf {
    /// `changed` says whether it can differ from the value that it was allocated with.
    Value { value: f64, changed: bool },
    /// When it was last started.
    Clock(Tick),
}

#[doc(hidden)]
impl Signals {
    /// How many slots were allocated together with `frame`, the first of them.
    pub(crate) fn frame_length(&self, frame: Slot) -> u32 {
        match self.frames.binary_search(&frame) {
            Ok(at) if frame != Slot::TIME => {
                self.frames.get(at + 1).map_or(self.values.len() as u32, |next| next.0) - frame.0
            }
            _ => 0,
        }
    }

    pub(crate) fn frame_slots(&self, frame: Slot) -> impl Iterator<Item = Slot> + use<> {
        (0..self.frame_length(frame)).map(move |offset| frame.at(offset))
    }

    pub(crate) fn leaf_state(&self, slot: Slot, now: Tick) -> Option<Leaf> {
        let value = self.leaf(slot, now);
        match self.sources[slot.index()] {
            Source::Held => {
                Some(Leaf::Value { value, changed: value.to_bits() != self.initial[slot.index()].to_bits() })
            }
            Source::Curve(_) => Some(Leaf::Value { value, changed: true }),
            Source::Clock(clock) => Some(Leaf::Clock(self.origins[clock as usize])),
            Source::Follows(_) | Source::Derived(_) | Source::Varying(_) => None,
        }
    }

    pub(crate) fn set_origin(&mut self, slot: Slot, origin: Tick) {
        if let Source::Clock(clock) = self.sources[slot.index()] {
            self.origins[clock as usize] = origin;
        }
    }

    /// Has the clocks that are made from now on count from `now`.
    pub(crate) fn set_birth(&mut self, now: Tick) {
        self.birth = now;
    }

    /// Makes each of `slots` hold the value that it shows at `now`.
    pub(crate) fn freeze(&mut self, slots: impl IntoIterator<Item = Slot>, now: Tick) {
        for slot in slots {
            self.values[slot.index()] = self.read(slot, now);
            self.sources[slot.index()] = Source::Held;
        }
    }

    /// Whether `slot` is a state or a clock, or follows one. Unlike [`varies`](Self::varies), this is
    /// known before the formulas are linked.
    pub(crate) fn moves(&self, slot: Slot) -> bool {
        let follows = self.resolve(slot) != slot;
        matches!(self.sources[slot.index()], Source::Curve(_) | Source::Clock(_))
            || (follows && self.varies(slot))
    }

    /// The models that listen to a signal.
    pub(crate) fn listening(&self) -> impl Iterator<Item = ModelId> {
        self.listeners.iter().map(|&(_, model)| model)
    }

    /// Numbers the curves afresh, as those of `states` in that order, each a point at `now`. Any other
    /// slot that was on a curve holds its value.
    pub fn renumber_curves(&mut self, states: &[Slot], now: Tick) {
        let is_curve = |slot: &Slot| matches!(self.sources[slot.index()], Source::Curve(_));
        let all: Vec<Slot> = (0..self.values.len() as u32).map(Slot).filter(is_curve).collect();
        self.freeze(all, now);
        self.curves.clear();
        self.version += 1;
        for &slot in states {
            self.sources[slot.index()] = Source::Curve(self.curves.len() as u32);
            self.curves.push(Curve::point(self.resolution.seconds(now), self.values[slot.index()]));
        }
    }
}
