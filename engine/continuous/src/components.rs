//! What a model declares about its continuous side. Programs take the model's frame as arguments.

use std::sync::Arc;

use bevy_ecs::prelude::Component;
use portato_expr::Program;

use crate::solver::Solver;

/// The derivative of one state.
#[derive(Clone, Debug)]
pub struct Derivative {
    /// The state's place in the frame. That slot has been [made a curve](portato_core::Signals::make_curve).
    pub offset: u32,
    /// Its rate of change.
    pub program: Arc<Program>,
}

/// A model's continuous states.
#[derive(Component, Clone, Debug)]
pub struct ContinuousState {
    /// Their derivatives, shared by all models of the type.
    pub derivatives: Arc<[Derivative]>,
    /// What integrates them.
    pub solver: Solver,
}

/// A condition that the model must be examined for whenever it changes.
#[derive(Clone, Debug)]
pub struct Guard {
    /// The condition.
    pub program: Arc<Program>,
    /// A place in the frame and the value that it must hold for the guard to matter: the phase.
    pub gate: Option<(u32, f64)>,
    /// The condition as the user wrote it.
    pub text: Arc<str>,
}

/// A model's guards, shared by all models of the type.
#[derive(Component, Clone, Debug)]
pub struct Guards(pub Arc<[Guard]>);
