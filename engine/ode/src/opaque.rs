//! Opaque blocks: models whose equations can be evaluated but not read, such as FMUs.
//!
//! A block's states, inputs and outputs are all curves with equations, so the rest of the engine
//! flattens, watches and disturbs them like any others. An input's equation gives its value rather
//! than its slope. The other equations are placeholders, for which the island asks the block. It does
//! so at every stage of a step, so feedback through a block has no splitting error.

use std::sync::{Arc, Mutex};

use bevy_ecs::prelude::*;
use portato_continuous::{ContinuousState, Derivative, Guard, Solver};
use portato_core::{Signals, Slot};
use portato_expr::{Binary, Graph};

/// What an island asks of an opaque block. An error stops the run; a value that is merely not
/// defined at a point is NaN, and the solver tries a shorter step.
pub trait Block: Send + 'static {
    /// Moves to the point that the calls after it are about.
    fn set(&mut self, time: f64, states: &[f64], inputs: &[f64]) -> Result<(), String>;

    /// The outputs.
    fn outputs(&mut self, outputs: &mut [f64]) -> Result<(), String>;

    /// The derivatives of the states.
    fn derivatives(&mut self, derivatives: &mut [f64]) -> Result<(), String>;

    /// Numbers of which one turns negative when the block needs an event.
    fn margins(&mut self, margins: &mut [f64]) -> Result<(), String>;

    /// The point is the end of a step, and the run will not go back before it.
    fn complete_step(&mut self) -> Result<(), String>;

    /// The latest time that a step from `time` may reach.
    fn limit(&self, time: f64) -> f64;
}

/// Where a block's values are, as places in its model's frame.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    /// Its states.
    pub states: Vec<u32>,
    /// Its continuous inputs, each with a slot that shows what it was just before the instant's events.
    pub inputs: Vec<(u32, u32)>,
    /// Its continuous outputs, each with the numbers of the inputs that feed through to it.
    pub outputs: Vec<(u32, Vec<usize>)>,
    /// A slot that is negative up to the first tick on which a margin is. The model is examined then.
    /// It writes -1 here after each event, which also restarts its island.
    pub alarm: u32,
    /// How many margins it has.
    pub margins: usize,
}

/// The component of a model that has a [`Block`].
#[derive(Component, Clone)]
pub struct Opaque {
    pub(crate) block: Arc<Mutex<dyn Block>>,
    pub(crate) wiring: Wiring,
    /// The slot of the last of its curves, which are its states, inputs, outputs and alarm in that order.
    pub(crate) alarm: Slot,
}

impl Opaque {
    /// The components of the model with the frame at `frame`, and the guard that it must have.
    /// The solver is one of the ODE family.
    pub fn declare(
        block: Arc<Mutex<dyn Block>>,
        wiring: Wiring,
        (signals, frame): (&mut Signals, Slot),
        solver: Solver,
    ) -> (Opaque, ContinuousState, Guard) {
        let copies = wiring.inputs.iter().map(|&(_, copy)| copy);
        let mut graph = Graph::default();
        // What the placeholders read puts the whole block in one island.
        let mut placeholder = |reads: &mut dyn Iterator<Item = u32>| {
            let unknown = graph.constant(f64::NAN);
            let sum = reads.fold(unknown, |sum, offset| {
                let term = graph.arg(offset);
                graph.binary(Binary::Add, term, sum)
            });
            Arc::new(graph.program(&[sum]))
        };
        let (tied, ties) = (placeholder(&mut [wiring.alarm].into_iter()), placeholder(&mut copies.clone()));
        let inputs = wiring.inputs.iter().map(|&(offset, _)| {
            let input = graph.arg(offset);
            Arc::new(graph.program(&[input]))
        });
        let derivatives: Arc<[Derivative]> = (wiring.states.iter().map(|&offset| (offset, tied.clone())))
            .chain(copies.zip(inputs))
            .chain(wiring.outputs.iter().map(|&(offset, _)| (offset, tied.clone())))
            .chain([(wiring.alarm, ties)])
            .map(|(offset, program)| Derivative { offset, program })
            .collect();
        for derivative in derivatives.iter() {
            signals.make_curve(frame.at(derivative.offset));
        }
        let (zero, alarm) = (graph.constant(0.0), graph.arg(wiring.alarm));
        let rings = graph.binary(Binary::AtMost, zero, alarm);
        let program = Arc::new(graph.program(&[rings]));
        let guard = Guard { program, gate: None, text: "an event indicator changes sign".into() };
        (
            Opaque { block, alarm: frame.at(wiring.alarm), wiring },
            ContinuousState { derivatives, solver },
            guard,
        )
    }

    /// How many of the model's equations are not those of states.
    pub fn algebraic(&self) -> usize {
        self.wiring.inputs.len() + self.wiring.outputs.len() + 1
    }
}
