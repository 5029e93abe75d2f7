//! What analyses and diagrams can see of a compiled `Atomic`.

use std::sync::Arc;

use bevy_ecs::prelude::World;
use portato_core::{ModelId, Network};
use portato_expr::Program;

use super::machine::Machine;
use super::{Atomic, plan};
use crate::frame::Compiler;
use crate::syntax::{Expr, Map, Text};

/// The phases and transitions of an `Atomic`. Its programs take the model's frame as arguments.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outline {
    /// The names of the phases; empty if it has none.
    pub phases: Vec<Text>,
    /// The place of the first phase.
    pub start: usize,
    /// The model's own transitions, and then those of each phase.
    pub rules: Vec<Rule>,
    /// The name of each slot of the frame; empty if it has none.
    pub slots: Vec<Text>,
    /// The slots of the discrete variables.
    pub vars: Vec<u32>,
    /// The slots of the continuous states.
    pub states: Vec<u32>,
}

/// One transition.
#[derive(Debug)]
#[non_exhaustive]
pub struct Rule {
    /// The phase that it belongs to; `None` if it applies in all.
    pub phase: Option<usize>,
    /// What makes it fire.
    pub cause: Cause,
    /// The delay, the filter or the guard, as written and as compiled.
    pub trigger: Option<(Text, Arc<Program>)>,
    /// What it sends. The targets are places among the model's ports.
    pub emit: Actions,
    /// What it assigns. The targets are slots.
    pub set: Actions,
    /// The phase that it enters.
    pub goto: Option<usize>,
    /// Whether it has a real-time deadline.
    pub has_deadline: bool,
}

/// The kind of a transition's trigger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A timer.
    After,
    /// A message on the input that has this place among the ports, and this slot.
    Input(u32),
    /// A guard.
    When,
}

/// The entries of `emit` or `set`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Actions {
    /// As written.
    pub written: Map<Expr>,
    /// Where each goes.
    pub targets: Vec<u32>,
    /// Has a result for each.
    pub program: Arc<Program>,
}

impl Outline {
    /// That of `model`, if it is an `Atomic` of the scenario format.
    pub fn of(world: &World, model: ModelId) -> Option<&Arc<Outline>> {
        Some(&world.get::<Machine>(world.resource::<Network>().entity(model))?.plan.outline)
    }

    /// The shortest deadline, in seconds, of the transitions that `model` has taken since the last
    /// call, with that transition's trigger.
    #[doc(hidden)]
    pub fn take_deadline(world: &mut World, model: ModelId) -> Option<(f64, Arc<str>)> {
        let entity = world.resource::<Network>().entity(model);
        world.get_mut::<Machine>(entity)?.take_deadline()
    }

    pub(super) fn new(
        model: &Atomic,
        compiler: &Compiler,
        plan: &[plan::Transition],
        start: usize,
    ) -> Outline {
        let phases = model.phases.iter().enumerate().map(|(at, (_, phase))| (Some(at), &phase.transitions));
        let lists = [(None, &model.transitions)].into_iter().chain(phases);
        let written = lists.flat_map(|(phase, list)| list.iter().map(move |written| (phase, &written.value)));
        let rules = written.zip(plan).map(|((phase, written), compiled)| {
            let (cause, text) = match (&written.after, &written.when) {
                (Some(delay), _) => (Cause::After, Some(delay)),
                (_, Some(guard)) => (Cause::When, Some(guard)),
                _ => (Cause::Input(compiled.index), written.r#if.as_ref()),
            };
            let actions = |written: &Map<Expr>, targets, program: &Arc<Program>| Actions {
                written: written.clone(),
                targets,
                program: program.clone(),
            };
            let assigned = compiled.targets.iter().map(|target| target.offset).collect();
            Rule {
                phase,
                cause,
                trigger: text.map(|expr| expr.text().clone()).zip(compiled.trigger.clone()),
                emit: actions(&written.emit, compiled.ports.clone(), &compiled.emit),
                set: actions(&written.set, assigned, &compiled.set),
                goto: compiled.goto,
                has_deadline: compiled.deadline.is_some(),
            }
        });

        let mut slots = vec![Text::default(); compiler.frame.0.len()];
        for (name, member) in &compiler.members {
            slots[member.offset as usize] = name.as_str().into();
        }
        let [_, vars, states] = [&model.inputs, &model.vars, &model.states].map(|declared| {
            let located = declared.names().map(|name| (compiler.members[name.as_str()].offset, name));
            located
                .inspect(|&(slot, name)| slots[slot as usize] = name.clone())
                .map(|(slot, _)| slot)
                .collect()
        });
        let phases = model.phases.names().cloned().collect();
        Outline { phases, start, rules: rules.collect(), slots, vars, states }
    }
}
