//! Classic DEVS: the `select` function that lets one of several imminent children act.

use rustc_hash::FxHashMap;

use crate::id::ModelId;
use crate::network::Network;

/// The nearest coupled model around a model that has a `select`, and the rank there of the child
/// that the model is, or is in.
#[derive(Clone, Copy, Debug)]
struct Seat {
    coupled: ModelId,
    rank: u32,
}

#[derive(Debug, Default)]
pub(super) struct Selection {
    /// By model; empty if the network is all Parallel DEVS.
    seats: Vec<Option<Seat>>,
    /// The best rank among the imminent children of each coupled model.
    best: FxHashMap<ModelId, u32>,
}

impl Selection {
    pub(super) fn new(network: &Network) -> Selection {
        if network.selects().is_empty() {
            return Selection::default();
        }
        let mut seats = vec![None; network.models().len() + 1];
        for &(coupled, ref order) in network.selects() {
            for (child, rank) in order.iter().chain(network.children(coupled)).zip(0..) {
                seats[child.0 as usize].get_or_insert(Seat { coupled, rank });
            }
        }
        // A parent is added before its children, so its seat is known by the time they inherit it.
        for model in network.models() {
            seats[model.0 as usize] =
                seats[model.0 as usize].or(seats[network.place(model).parent.0 as usize]);
        }
        Selection { seats, best: FxHashMap::default() }
    }

    /// Moves the models that must wait for a later microstep from `imminent` to `deferred`.
    #[inline]
    pub(super) fn defer(&mut self, imminent: &mut Vec<ModelId>, deferred: &mut Vec<ModelId>) {
        if self.seats.is_empty() {
            return;
        }
        let outward = |model: ModelId| {
            std::iter::successors(self.seats[model.0 as usize], |seat| self.seats[seat.coupled.0 as usize])
        };
        self.best.clear();
        for seat in imminent.iter().flat_map(|&model| outward(model)) {
            self.best
                .entry(seat.coupled)
                .and_modify(|best| *best = seat.rank.min(*best))
                .or_insert(seat.rank);
        }
        deferred.extend(
            imminent.extract_if(.., |model| outward(*model).any(|seat| self.best[&seat.coupled] < seat.rank)),
        );
    }
}
