//! Finds the parts of a network that nothing joins, and deals them out.

use bevy_ecs::prelude::World;
use petgraph::unionfind::UnionFind;

use crate::id::ModelId;
use crate::network::{Network, Routes};
use crate::signals::{Signals, Slot};

/// The share of what belongs to no model, such as the time and the solvers' own slots.
const NOBODY: u16 = u16::MAX;

/// Which share each model and each slot is in. No message or signal passes between two shares.
#[derive(Clone, Debug)]
pub struct Deal {
    of_model: Vec<u16>,
    of_slot: Vec<u16>,
    /// How many atomic models each share has.
    sizes: Vec<usize>,
}

impl Deal {
    /// Makes up to `shares` shares, about equal in their number of models.
    pub fn new(world: &World, shares: usize) -> Deal {
        let (network, routes, signals) =
            (world.resource::<Network>(), world.resource::<Routes>(), world.resource::<Signals>());
        let (models, slots) = (network.models().len() as u32 + 1, signals.constants().len() as u32);
        let mut parts = UnionFind::<u32>::new((models + slots) as usize);
        for model in network.models() {
            for slot in signals.frame_slots(network.ports(model).frame) {
                parts.union(model.0, models + slot.0);
            }
            for (receiver, _) in network.ports(model).iter().flat_map(|(port, _)| routes.receivers(port)) {
                parts.union(model.0, receiver.0);
            }
        }
        signals.for_each_dependency(|slot, source| {
            if source != Slot::TIME {
                parts.union(models + slot.0, models + source.0);
            }
        });

        let part = parts.into_labeling();
        let mut weights = vec![0; part.len()];
        network.models().for_each(|model| {
            weights[part[model.0 as usize] as usize] += usize::from(!network.is_coupled(model));
        });
        let mut order: Vec<usize> = (0..part.len()).filter(|&part| weights[part] > 0).collect();
        order.sort_by_key(|&part| std::cmp::Reverse(weights[part]));
        let mut sizes = vec![0; shares.min(order.len()).clamp(1, usize::from(NOBODY))];
        let mut of_part = vec![NOBODY; part.len()];
        for part in order {
            let least = (0..sizes.len()).min_by_key(|&share| sizes[share]).unwrap_or(0);
            sizes[least] += weights[part];
            of_part[part] = least as u16;
        }
        let mut of_model: Vec<u16> = part.iter().map(|&part| of_part[part as usize]).collect();
        Deal { of_slot: of_model.split_off(models as usize), of_model, sizes }
    }

    /// The same with all shares in one.
    pub fn merged(&self) -> Deal {
        let merge =
            |shares: &[u16]| shares.iter().map(|&share| if share == NOBODY { share } else { 0 }).collect();
        Deal {
            of_model: merge(&self.of_model),
            of_slot: merge(&self.of_slot),
            sizes: vec![self.sizes.iter().sum()],
        }
    }

    /// How many atomic models each share has.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// The share of a slot, unless it belongs to no model.
    pub fn share_of(&self, slot: Slot) -> Option<usize> {
        Some(self.of_slot[slot.0 as usize]).filter(|&share| share != NOBODY).map(usize::from)
    }

    /// The models of a share.
    pub fn models(&self, share: usize) -> impl Iterator<Item = ModelId> {
        self.of_model
            .iter()
            .zip(0..)
            .filter(move |&(&of, _)| usize::from(of) == share)
            .map(|(_, id)| ModelId(id))
    }

    pub(super) fn slots(&self, share: usize) -> impl Iterator<Item = Slot> {
        self.of_slot.iter().zip(0..).filter(move |&(&of, _)| usize::from(of) == share).map(|(_, id)| Slot(id))
    }
}
