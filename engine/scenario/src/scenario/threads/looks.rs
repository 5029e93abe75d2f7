//! When the recorder and the expectations read signals, and which.

use bevy_ecs::prelude::World;
use portato_core::{Slot, Tick};

use crate::expect::Expectations;
use crate::recording::{Interval, Recording};

#[derive(Debug)]
pub(super) struct Looks {
    /// The ticks between samples, and the further ticks in order.
    every: f64,
    once: Vec<Tick>,
    pub(super) slots: Vec<Slot>,
}

impl Looks {
    pub(super) fn of(world: &World) -> Option<Looks> {
        let recording = world.get_resource::<Recording>()?;
        let Interval::Every(every) = recording.interval else { return None };
        let (mut once, mut slots): (Vec<_>, Vec<_>) = world.resource::<Expectations>().readings().unzip();
        once.sort_unstable();
        slots.extend(recording.signals.iter().map(|column| column.slot));
        Some(Looks { every, once, slots })
    }

    /// The first look on or after `tick`.
    pub(super) fn from(&self, tick: Tick) -> Tick {
        let sample = Tick::multiple(self.every, tick.multiples_before(self.every));
        self.once.get(self.once.partition_point(|&once| once < tick)).map_or(sample, |&once| once.min(sample))
    }
}
