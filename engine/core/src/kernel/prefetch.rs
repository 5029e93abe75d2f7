//! Starts to fetch what the next few events will need, which the agenda can tell.
//!
//! An event follows a chain of pointers: record, state, route, and the receiver's record and state. Each
//! link is fetched some events after the one before it, when that has arrived.

use prefetch_index::prefetch_index;

use super::Kernel;
use crate::behaviour::Behaviour;
use crate::id::ModelId;
use crate::model::Model;

/// From this many models on it pays to fetch several receivers, of which perhaps one is sent to.
const MANY: usize = 1 << 13;

impl Kernel<'_> {
    /// `models` and `behaviours` are the table that most models are in. For any other, the fetch is in vain.
    #[inline(always)]
    pub(super) fn prefetch<B: Behaviour>(&self, models: &[Model], behaviours: &[B]) {
        if self.agenda.records.len() >= MANY {
            return self.prefetch_receivers(models, behaviours);
        }
        self.agenda.upcoming(1).into_iter().for_each(|model| self.prefetch_sender(model, models, behaviours));
        self.agenda.upcoming(0).into_iter().for_each(|model| self.prefetch_beyond(model, true, behaviours));
    }

    #[inline(never)]
    fn prefetch_receivers<B: Behaviour>(&self, models: &[Model], behaviours: &[B]) {
        let Kernel { agenda, routes, .. } = self;
        let receivers = |others| {
            let sender = agenda.upcoming(others).into_iter();
            sender.flat_map(|model| routes.targets.near(agenda.records[model.0 as usize].first_port))
        };
        agenda.upcoming(4).into_iter().for_each(|model| self.prefetch_sender(model, models, behaviours));
        agenda.upcoming(2).into_iter().for_each(|model| self.prefetch_beyond(model, true, behaviours));
        receivers(3).for_each(|model| prefetch_index(&agenda.records, model.0 as usize));
        receivers(1).for_each(|model| self.prefetch_state(model, models, behaviours));
        receivers(0).for_each(|model| self.prefetch_beyond(model, false, behaviours));
    }

    #[inline(always)]
    fn prefetch_sender<B>(&self, model: ModelId, models: &[Model], behaviours: &[B]) {
        self.prefetch_state(model, models, behaviours);
        self.routes.targets.prefetch(self.agenda.records[model.0 as usize].first_port);
    }

    #[inline(always)]
    fn prefetch_state<B>(&self, model: ModelId, models: &[Model], behaviours: &[B]) {
        let row = self.agenda.records[model.0 as usize].row as usize;
        prefetch_index(models, row);
        prefetch_index(behaviours, row);
        // Where its neighbour starts, it ends.
        prefetch_index(behaviours, row + 1);
    }

    #[inline(always)]
    fn prefetch_beyond<B: Behaviour>(&self, model: ModelId, due: bool, behaviours: &[B]) {
        let record = self.agenda.records.get(model.0 as usize);
        if let Some(behaviour) = record.and_then(|record| behaviours.get(record.row as usize)) {
            behaviour.prefetch(due, self.context.signals);
        }
    }
}
