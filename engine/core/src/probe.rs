//! Lets a profiler time the parts of a run.
//!
//! Systems and drivers are wrapped when a probe is installed, so a run without one has no checks to make.

use std::any::TypeId;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{NodeId, ScheduleGraph, SystemKey, SystemWithAccess};
use bevy_ecs::system::{Adapt, AdapterSystem, RunSystemError};

use crate::id::ModelId;
use crate::stage::Stage;

/// A part of a run's work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Zone<'a> {
    /// A system's turn, as part of this stage, or between two.
    Stage(Option<Stage>),
    /// The same turn, by the system's name. Bevy keeps names only with its feature `debug`; without
    /// it they are the stage and a number.
    System(&'a str),
    /// One step of a model in a microstep, with the model's kind.
    Model(ModelId, &'static str),
    /// One step of the ODE island whose first state is on the curve with this number.
    Island(u32),
}

/// A profiler.
pub trait Probe: Send + Sync + 'static {
    /// Calls `work`, once. Zones nest.
    fn measure(&self, zone: Zone, work: &mut dyn FnMut());
}

/// The probes of a simulation that has [some](crate::Simulation::instrument).
#[derive(Resource, Clone)]
pub struct Probes(pub(crate) Arc<[Arc<dyn Probe>]>);

impl Probes {
    /// Does `work` in `zone`.
    pub fn measure<R>(&self, zone: Zone, work: impl FnOnce() -> R) -> R {
        fn nest(probes: &[Arc<dyn Probe>], zone: Zone, work: &mut dyn FnMut()) {
            match probes {
                [] => work(),
                [first, rest @ ..] => first.measure(zone, &mut || nest(rest, zone, work)),
            }
        }
        let (mut work, mut result) = (Some(work), None);
        nest(&self.0, zone, &mut || result = work.take().map(|work| work()));
        result.expect("a probe calls its work once")
    }

    /// Wraps each system of a schedule that has yet to run.
    pub(crate) fn wrap_systems(&self, graph: &mut ScheduleGraph) {
        let keys: Vec<SystemKey> = graph.systems.iter().map(|(key, ..)| key).collect();
        let stages: Vec<_> = keys.iter().map(|&key| stage_of(key, graph)).collect();
        for (at, (&key, &stage)) in keys.iter().zip(&stages).enumerate() {
            let Some(place) = graph.systems.get_mut(key) else { continue };
            // The executor knows this one by its type.
            if place.system_type() == TypeId::of::<ApplyDeferred>() {
                continue;
            }
            let system = std::mem::replace(place, SystemWithAccess::new(Box::new(ApplyDeferred)));
            let debug_name = system.name();
            let mut name = debug_name.to_string();
            if name.starts_with('<') {
                let number = stages[..=at].iter().filter(|&&other| other == stage).count();
                name = format!("{}: system {number}", Stage::label(stage));
            }
            let timed = Timed { probes: self.clone(), stage, name };
            *place = SystemWithAccess::new(Box::new(AdapterSystem::new(timed, system, debug_name)));
        }
    }
}

fn stage_of(system: SystemKey, graph: &ScheduleGraph) -> Option<Stage> {
    fn holds(set: NodeId, system: NodeId, graph: &ScheduleGraph) -> bool {
        set == system || graph.hierarchy().graph().neighbors(set).any(|member| holds(member, system, graph))
    }
    Stage::ALL.iter().copied().find(|stage| {
        let set = graph.system_sets.get_key(stage.intern());
        set.is_some_and(|set| holds(NodeId::Set(set), NodeId::System(system), graph))
    })
}

struct Timed {
    probes: Probes,
    stage: Option<Stage>,
    name: String,
}

impl Adapt<SystemWithAccess> for Timed {
    type In = ();
    type Out = ();

    fn adapt(
        &mut self,
        (): (),
        run: impl FnOnce(SystemIn<'_, SystemWithAccess>) -> Result<(), RunSystemError>,
    ) -> Result<(), RunSystemError> {
        let Timed { probes, stage, name } = self;
        probes.measure(Zone::Stage(*stage), || probes.measure(Zone::System(name), || run(())))
    }
}
