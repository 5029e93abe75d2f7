//! Makes the changes of one microstep, and links again no more than they have touched.

use bevy_ecs::prelude::*;
use portato_expr::{Random, is_name};

use crate::agenda::Agenda;
use crate::change::Change;
use crate::fault::Fault;
use crate::horizon::Horizon;
use crate::id::{ModelId, PortId};
use crate::kernel::{self, Drivers};
use crate::model::Place;
use crate::network::{LinkError, Network, Rewiring};
use crate::panics::contain;
use crate::sampling::{self, Sampler};
use crate::signals::Signals;
use crate::stage::Link;
use crate::time::Clock;

/// A removed model's number is not used again, so this bounds the memory of a run that keeps adding.
const MOST_MODELS: usize = 10_000_000;

/// The system of the transitions stage: runs microsteps until it is another lane's turn, or the structure
/// is to be changed.
pub(crate) fn run_events(world: &mut World) {
    if kernel::run(world) {
        apply(world);
    }
}

/// Makes the changes that models have asked for, and those that the new models ask for as they start.
#[cold]
pub(crate) fn apply(world: &mut World) {
    while world.resource::<Horizon>().fault().is_none() {
        let changes = std::mem::take(&mut world.resource_mut::<Agenda>().changes);
        let Some(&(first, _)) = changes.first() else { return };
        let mut askers: Vec<ModelId> = changes.iter().map(|&(asker, _)| asker).collect();
        askers.dedup();

        let clock = *world.resource::<Clock>();
        world.resource_mut::<Signals>().set_birth(clock.now());
        let mut network = world.resource_mut::<Network>();
        let (seed, first_new) = (network.seed(), network.next_ids().0);
        // A model that takes the name of a removed one must not repeat its draws.
        let instant = format!("{} {}", clock.now().0, clock.microstep());
        network.set_seed(Random::new(seed, &instant).unit().to_bits());
        network.note_restructuring(first);
        let outcome = Edit::run(world, clock, changes, &mut askers);
        world.resource_mut::<Network>().set_seed(seed);
        match outcome {
            Ok(()) => kernel::start_from(first_new, world),
            Err(error) => {
                let models = askers.iter().map(|&asker| world.resource::<Network>().path(asker));
                let fault = Fault { help: error.help, ..Fault::new(clock.seconds(), models, error.message) };
                world.resource_mut::<Horizon>().halt(fault);
            }
        }
    }
}

struct Edit<'w> {
    world: &'w mut World,
    clock: Clock,
    rewiring: Rewiring,
    /// Whether the sampled models must be ordered again.
    samplers: bool,
    /// Whether the [`Link`] schedule must run again.
    plugins: bool,
}

fn refusal(message: String) -> LinkError {
    LinkError::new(ModelId::ROOT, message)
}

impl Edit<'_> {
    /// On failure, `askers` is narrowed to the model at fault if that is known.
    fn run(
        world: &mut World,
        clock: Clock,
        changes: Vec<(ModelId, Change)>,
        askers: &mut Vec<ModelId>,
    ) -> Result<(), LinkError> {
        let rewiring = Rewiring::open(world)?;
        let mut edit = Edit { world, clock, rewiring, samplers: false, plugins: false };
        for (asker, change) in changes {
            let what = format!("{change:?}");
            contain(|| edit.make(asker, change)).map_err(refusal).flatten().map_err(|error| {
                *askers = vec![asker];
                LinkError { message: format!("cannot {what}: {}", error.message), ..error }
            })?;
        }
        edit.link().map_err(|error| LinkError {
            message: format!("the changed structure is not well formed: {}", error.message),
            ..error
        })
    }

    fn network(&self) -> &Network {
        self.world.resource()
    }

    fn make(&mut self, asker: ModelId, change: Change) -> Result<(), LinkError> {
        match change {
            Change::Add(name, build) => {
                let network = self.network();
                let (parent, first) = (network.place(asker).parent, network.next_ids().0);
                if !is_name(&name) || name == "self" {
                    let error = refusal("that cannot be a name".to_owned());
                    return Err(
                        error.help("a name has letters, digits and `_`, and does not start with a digit")
                    );
                } else if !network.children_named(parent, &name).is_empty() {
                    return Err(refusal("there is a model of that name already".to_owned()));
                } else if network.is_removed(parent) {
                    return Err(refusal(format!("`{}` has been removed", network.path(parent))));
                } else if network.models().len() >= MOST_MODELS {
                    return Err(refusal(format!("the run has had {MOST_MODELS} models, which is the limit")));
                }
                build(self.world, Place::new(parent, name)).map_err(refusal)?;
                self.world.resource_scope(|world, mut agenda: Mut<Agenda>| agenda.link(world.resource()));
                self.rewiring.take_in(self.world.resource());
                (first.0..self.network().next_ids().0.0).for_each(|model| self.touch(ModelId(model)));
            }
            Change::Remove(path) => {
                let mut doomed = vec![self.model(asker, &path)?];
                while let Some(model) = doomed.pop() {
                    let network = self.network();
                    doomed
                        .extend(network.children(model).iter().filter(|&&child| !network.is_removed(child)));
                    self.remove(model);
                }
            }
            Change::Couple(from, to) => {
                let (from, to) = (self.port(asker, &from, false)?, self.port(asker, &to, true)?);
                self.rewiring.couple(from, to, &mut self.world.resource_mut()).map_err(refusal)?;
            }
            Change::Decouple(from, to) => {
                let (from, to) = (self.port(asker, &from, false)?, self.port(asker, &to, true)?);
                self.rewiring.decouple(from, to, &mut self.world.resource_mut()).map_err(refusal)?;
            }
        }
        Ok(())
    }

    /// Notes what must be linked again for a model that comes or goes.
    fn touch(&mut self, model: ModelId) {
        let (network, signals) = (self.network(), self.world.resource::<Signals>());
        let entity = network.entity(model);
        // Besides its number, its ports and its behaviour, a model's components are for plugins to link.
        let is_active = Drivers::access(model, self.world).is_some();
        let extra = self.world.entity(entity).archetype().component_count() > 2 + usize::from(is_active);
        self.plugins |= extra
            && (!is_active
                || signals.frame_slots(network.ports(model).frame).any(|slot| signals.moves(slot)));
        if let Some(mut sampler) = self.world.get_mut::<Sampler>(entity) {
            sampler.skip_to(self.clock.now());
            self.samplers = true;
        }
    }

    fn remove(&mut self, model: ModelId) {
        self.touch(model);
        let (entity, frame) = (self.network().entity(model), self.network().ports(model).frame);
        let mut signals = self.world.resource_mut::<Signals>();
        let slots = signals.frame_slots(frame);
        signals.freeze(slots, self.clock.now());
        self.rewiring.remove(model, &mut self.world.resource_mut());
        self.world.resource_mut::<Agenda>().retire(model);
        self.world.despawn(entity);
    }

    /// The model at `path`, as `asker` sees it.
    fn model(&self, asker: ModelId, path: &str) -> Result<ModelId, LinkError> {
        let network = self.network();
        let step = |parent: ModelId, name: &str| {
            let (name, index) = match name.strip_suffix(']').and_then(|name| name.split_once('[')) {
                Some((name, index)) => (name, Some(index.parse::<u32>().ok()?)),
                None => (name, None),
            };
            let child = *network.children_named(parent, name).get(index.unwrap_or(0) as usize)?;
            (network.place(child).index == index && !network.is_hidden(child)).then_some(child)
        };
        let found = if path == "self" {
            Some(asker)
        } else {
            path.split('.').try_fold(network.place(asker).parent, step)
        };
        found
            .filter(|&model| !network.is_removed(model))
            .ok_or_else(|| refusal(format!("there is no model `{path}`")))
    }

    /// The port at `path`, as the `destination` of a coupling or else as its source.
    fn port(&self, asker: ModelId, path: &str, destination: bool) -> Result<PortId, LinkError> {
        match path.rsplit_once('.') {
            Some((model, port)) => self.network().find_port(self.model(asker, model)?, port, destination),
            None => self.network().find_port(self.network().place(asker).parent, path, !destination),
        }
    }

    fn link(self) -> Result<(), LinkError> {
        let Edit { world, clock, rewiring, samplers, plugins } = self;
        let rerouted = rewiring.close(world, clock)?;
        if rerouted.is_none() {
            // Any input may now follow another signal.
            world.resource_scope(|world, mut agenda: Mut<Agenda>| {
                world.resource::<Signals>().listening().for_each(|model| agenda.request_examination(model));
            });
        }
        let network = world.resource::<Network>();
        let is_sampled =
            |&port: &PortId| world.get::<Sampler>(network.entity(network.owner(port).0)).is_some();
        if samplers || rerouted.as_ref().is_none_or(|sources| sources.iter().any(is_sampled)) {
            sampling::link(world)?;
        }
        if plugins || rerouted.is_none() {
            world.run_schedule(Link);
        }
        world.remove_resource::<LinkError>().map_or(Ok(()), Err)
    }
}
