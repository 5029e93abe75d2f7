//! Finds the deadline that the transitions of an instant had.

use bevy_ecs::world::World;
use portato_core::{Agenda, ModelId, Network};
use portato_scenario::{Expr, LoadError, Outline, Realtime};

/// The shortest deadline of an instant, in seconds, and whose it is.
pub(crate) struct Deadline {
    pub(crate) seconds: f64,
    pub(crate) model: Option<ModelId>,
    pub(crate) trigger: Option<std::sync::Arc<str>>,
}

pub(crate) struct Deadlines {
    all: Option<f64>,
    /// By model, the deadline of all its transitions; infinite if it has none.
    own: Vec<f64>,
    /// The models that have either kind of deadline, each with its count of transitions.
    watched: Vec<(ModelId, u64)>,
    /// How many models have been considered for that list. More can be added during the run.
    considered: usize,
}

impl Deadlines {
    pub(crate) fn new(field: &Realtime, world: &World) -> Result<Deadlines, LoadError> {
        let seconds = |deadline: &Expr| match deadline.value_in(world)?.number() {
            Some(seconds) if seconds >= 0.0 => Ok(seconds),
            _ => Err(deadline.text().error("a deadline must be a number of seconds, 0 or more")),
        };
        let mut own = vec![f64::INFINITY; world.resource::<Network>().models().len() + 1];
        for (path, deadline) in field.deadlines.iter() {
            let deadline = seconds(deadline)?;
            for model in path.models_in(world)? {
                own[model.0 as usize] = deadline.min(own[model.0 as usize]);
            }
        }
        let all = field.deadline.as_ref().map(seconds).transpose()?;
        Ok(Deadlines { all, own, watched: Vec::new(), considered: 0 })
    }

    /// Starts counting from the transitions that have been taken so far.
    pub(crate) fn begin(&mut self, world: &mut World) {
        self.take(world);
    }

    /// The shortest deadline among the transitions since the last call.
    pub(crate) fn take(&mut self, world: &mut World) -> Option<Deadline> {
        self.consider_new_models(world);
        let mut shortest =
            Deadline { seconds: self.all.unwrap_or(f64::INFINITY), model: None, trigger: None };
        for (model, counted) in &mut self.watched {
            let count = world.resource::<Agenda>().transitions(*model);
            if std::mem::replace(counted, count) == count {
                continue;
            }
            let written = Outline::take_deadline(world, *model).map(|(seconds, text)| (seconds, Some(text)));
            for (seconds, trigger) in written.into_iter().chain([(self.own[model.0 as usize], None)]) {
                if seconds < shortest.seconds {
                    shortest = Deadline { seconds, model: Some(*model), trigger };
                }
            }
        }
        shortest.seconds.is_finite().then_some(shortest)
    }

    fn consider_new_models(&mut self, world: &World) {
        let network = world.resource::<Network>();
        for model in network.models().skip(self.considered) {
            if self.own.len() <= model.0 as usize {
                self.own.push(self.own[network.place(model).parent.0 as usize]);
            }
            let outline = Outline::of(world, model);
            if self.own[model.0 as usize].is_finite()
                || outline.is_some_and(|outline| outline.rules.iter().any(|rule| rule.has_deadline))
            {
                self.watched.push((model, 0));
            }
        }
        self.considered = network.models().len();
    }
}
