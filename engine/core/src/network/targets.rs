//! Where the messages of each port end up.

use prefetch_index::prefetch_index;

use crate::id::{ModelId, PortId};
use crate::ragged::Ragged;

/// As many ports as most models have.
const NEAR: usize = 6;

/// Where a message ends up.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    /// At a model's input, given by its place in the layout.
    Model(ModelId, u32),
    /// In the event log.
    Log(PortId),
}

/// A [`Target`] in eight bytes. The root has no inputs, so its number stands for the log.
#[derive(Clone, Copy, Debug)]
struct Packed(ModelId, u32);

/// A port's only receiver, as a model and its input. With the top bit set, it is a row of `fans` instead.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Entry(u32);

impl Entry {
    const FAN: u32 = 1 << 31;
    const INPUT_BITS: u32 = 7;
    /// There is no such row, so it is empty.
    const NOWHERE: Entry = Entry(u32::MAX);

    fn direct(ModelId(model): ModelId, input: u32) -> Option<Entry> {
        let fits = model < Entry::FAN >> Entry::INPUT_BITS && input < 1 << Entry::INPUT_BITS;
        fits.then_some(Entry(model << Entry::INPUT_BITS | input))
    }

    #[inline]
    fn receiver(self) -> Option<(ModelId, u32)> {
        (self.0 < Entry::FAN)
            .then_some((ModelId(self.0 >> Entry::INPUT_BITS), self.0 % (1 << Entry::INPUT_BITS)))
    }
}

/// Most ports have one receiver, which is then found with one small read of memory.
#[derive(Debug, Default)]
pub(crate) struct Targets {
    ports: Vec<Entry>,
    fans: Ragged<Packed>,
}

impl Targets {
    #[inline]
    fn entry(&self, port: PortId) -> Entry {
        self.ports.get(port.0 as usize).copied().unwrap_or(Entry::NOWHERE)
    }

    /// The input that `port` sends to, if that is plainly its only target. If not, it has a
    /// [fan](Self::fan).
    #[inline]
    pub(crate) fn only(&self, port: PortId) -> Option<(ModelId, u32)> {
        self.entry(port).receiver()
    }

    #[inline]
    pub(crate) fn fan(&self, port: PortId) -> impl Iterator<Item = Target> {
        self.fans.row(self.entry(port).0 ^ Entry::FAN).iter().map(|&Packed(model, index)| match model {
            ModelId::ROOT => Target::Log(PortId(index)),
            _ => Target::Model(model, index),
        })
    }

    pub(crate) fn of(&self, port: PortId) -> impl Iterator<Item = Target> {
        self.only(port).map(|(model, input)| Target::Model(model, input)).into_iter().chain(self.fan(port))
    }

    /// The lone receivers of a few ports from `first` on: a guess at whom a model will send to.
    #[inline]
    pub(crate) fn near(&self, first: PortId) -> impl Iterator<Item = ModelId> {
        let ports = self.ports.get(first.0 as usize..).unwrap_or_default();
        ports.iter().take(NEAR).filter_map(|entry| Some(entry.receiver()?.0))
    }

    /// Starts to fetch what [`near`](Self::near) reads.
    #[inline]
    pub(crate) fn prefetch(&self, first: PortId) {
        prefetch_index(&self.ports, first.0 as usize);
        prefetch_index(&self.ports, first.0 as usize + NEAR - 1);
    }

    /// Replaces the targets of `port`.
    pub(super) fn set(&mut self, port: PortId, targets: &[Target]) {
        self.ports.resize(self.ports.len().max(port.0 as usize + 1), Entry::NOWHERE);
        let entry = &mut self.ports[port.0 as usize];
        if *entry == Entry::NOWHERE || entry.receiver().is_some() {
            let fan = Entry(Entry::FAN | self.fans.rows());
            *entry = match *targets {
                [] => Entry::NOWHERE,
                [Target::Model(model, input)] => Entry::direct(model, input).unwrap_or(fan),
                _ => fan,
            };
            if *entry != fan {
                return;
            }
        }
        let pack = |target: &Target| match *target {
            Target::Model(model, index) => Packed(model, index),
            Target::Log(port) => Packed(ModelId::ROOT, port.0),
        };
        self.fans.set(entry.0 ^ Entry::FAN, targets.iter().map(pack));
    }
}
