//! Follows trajectories to the faces of a cell, on the engine's own solver and guards.

use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::Component;
use portato_continuous::{ContinuousPlugin, ContinuousState, Derivative, Guard, Guards, Solver};
use portato_core::{
    Behaviour, Builder, Clock, Context, Examination, Inputs, KernelPlugin, Layout, ModelId, Network, Outputs,
    Place, Simulation, Slot, Tick,
};
use portato_expr::{Binary, Graph};
use portato_ode::OdePlugin;
use portato_scenario::LoadError;

use super::{Face, Flow};
use crate::unplaced;

pub(super) struct Flown {
    /// For each trajectory, the face that it left by and when.
    pub(super) landings: Vec<Option<(Face, f64)>>,
    /// How long those that did not leave were followed; infinite if all left.
    pub(super) until: f64,
    pub(super) has_failed: bool,
}

/// One trajectory. It stands still once it has left the cell.
#[derive(Component)]
struct Flight {
    /// Each face, with the slot of its state and its bound.
    faces: Vec<(Face, Slot, f64)>,
    is_flying: Slot,
    landing: Option<(Face, f64)>,
}

impl Behaviour for Flight {
    fn due(&self) -> Tick {
        Tick::NEVER
    }

    fn output(&mut self, _: &mut Outputs, _: &mut Context) {}

    fn transition(&mut self, _: bool, _: &Inputs, _: &mut Context) {}

    fn examine(&mut self, _: Examination, context: &mut Context) {
        for &(face, state, bound) in &self.faces {
            let value = context.read(state);
            if self.landing.is_none() && if face.is_upper { value > bound } else { value < bound } {
                self.landing = Some((face, context.time()));
                context.write(self.is_flying, 0.0);
            }
        }
    }
}

/// Integrates from each of `starts` until it passes one of `faces`, or the scenario's end time.
pub(super) fn fly(flow: &Flow, faces: &[(Face, f64)], starts: &[Vec<f64>]) -> Result<Flown, LoadError> {
    let flag = starts[0].len() as u32;
    let (state, guards) = equations(flow, faces, flag);
    let mut app = App::empty();
    app.add_plugins((KernelPlugin, ContinuousPlugin, OdePlugin));
    app.insert_resource(Clock::new(flow.clock.resolution(), flow.clock.end()));
    let mut builder = Builder::new(app.world_mut());
    let layout = Arc::new(Layout { kind: "Flight", ports: Vec::new() });
    for (start, index) in starts.iter().zip(0..) {
        let frame = builder.signals().allocate(&[start, &[1.0][..]].concat());
        for derivative in state.derivatives.iter() {
            builder.signals().make_curve(frame.at(derivative.offset));
        }
        let faces = faces.iter().map(|&(face, bound)| (face, frame.at(flow.axes[face.axis].slot), bound));
        let flight = Flight { faces: faces.collect(), is_flying: frame.at(flag), landing: None };
        let place = Place::new(ModelId::ROOT, "flight").element(index);
        builder.active(place, layout.clone(), frame, flight, (state.clone(), guards.clone()));
    }
    let mut simulation = Simulation::new(app)
        .map_err(|error| unplaced(format!("`{}` cannot be abstracted: {error}", flow.path)))?;
    let has_failed = simulation.run().is_err();

    let (world, now) = (simulation.world(), simulation.clock().seconds());
    let network = world.resource::<Network>();
    let landing = |model| world.get::<Flight>(network.entity(model))?.landing;
    let landings: Vec<_> = network.models().map(landing).collect();
    Ok(Flown { until: if landings.contains(&None) { now } else { f64::INFINITY }, landings, has_failed })
}

/// The model's derivatives and a guard for each face, all of which apply while the slot `flag` is 1.
fn equations(flow: &Flow, faces: &[(Face, f64)], flag: u32) -> (ContinuousState, Guards) {
    let mut graph = Graph::default();
    let (is_flying, zero) = (graph.arg(flag), graph.constant(0.0));
    let derivatives = flow.derivatives.iter().map(|derivative| {
        let rate = graph.splice(&derivative.program, Graph::arg)[0];
        let rate = graph.select(is_flying, rate, zero);
        Derivative { offset: derivative.offset, program: Arc::new(graph.program(&[rate])) }
    });
    let solver = Solver { rtol: 1e-9, atol: 1e-12, ..Solver::default() };
    let state = ContinuousState { derivatives: derivatives.collect(), solver };
    let guards = faces.iter().map(|&(face, bound)| {
        let (value, bound) = (graph.arg(flow.axes[face.axis].slot), graph.constant(bound));
        let (less, more) = if face.is_upper { (bound, value) } else { (value, bound) };
        let has_left = graph.binary(Binary::Less, less, more);
        Guard {
            program: Arc::new(graph.program(&[has_left])),
            gate: Some((flag, 1.0)),
            text: "a bound".into(),
        }
    });
    (state, Guards(guards.collect()))
}
