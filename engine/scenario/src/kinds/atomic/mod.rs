//! `Atomic`: discrete-event, continuous and memoryless models, and every mixture of them.

mod continuous;
mod discrete;
mod hybrid;
mod machine;
pub(crate) mod outline;
mod plan;

use std::sync::Arc;

use portato_continuous::{ContinuousState, Derivative, Guard, Guards};
use portato_core::{Layout, Place, PortSpec, PortType, Role};
use portato_expr::{Program, Type};
use serde::Deserialize;

use crate::constant::Params;
use crate::definer::Definer;
use crate::error::LoadError;
use crate::frame::{Class, Compiler, Frame, Initial};
use crate::registry::{Kind, KindInfo};
use crate::site::{Blueprint, Overrides, Site};
use crate::solver::{SolverChoice, SolverField};
use crate::syntax::{Expr, Map, Spanned, Text};

pub use hybrid::{Hybrid, Transition as HybridTransition};
use machine::Machine;
use plan::Plan;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Atomic {
    params: Map<Expr>,
    inputs: Map<Expr>,
    states: Map<Expr>,
    der: Map<Expr>,
    vars: Map<Expr>,
    outputs: Map<Expr>,
    phases: Map<Phase>,
    start: Option<Text>,
    transitions: Vec<Spanned<Transition>>,
    solver: Option<SolverField>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Phase {
    der: Map<Expr>,
    outputs: Map<Expr>,
    transitions: Vec<Spanned<Transition>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Transition {
    after: Option<Expr>,
    input: Option<Text>,
    when: Option<Expr>,
    r#if: Option<Expr>,
    emit: Map<Expr>,
    set: Map<Expr>,
    goto: Option<Text>,
    deadline: Option<Expr>,
}

impl Kind for Atomic {
    const INFO: KindInfo = KindInfo {
        name: "Atomic",
        summary: "A discrete-event, continuous or hybrid model, or a memoryless function",
        fields: &[
            ("params", "constants with defaults, which `Use` can override"),
            ("inputs", "port name to initial value"),
            ("states", "continuous states with initial values"),
            ("der", "their derivatives; one left out is 0"),
            ("vars", "discrete variables with initial values"),
            ("outputs", "port name to the expression that it shows"),
            ("phases", "phase name to (der:, outputs:, transitions:), which override the model's"),
            ("start", "the first phase, default the first listed"),
            (
                "transitions",
                "each has a trigger (after:, input: with if:, or when:) and actions (emit:, set:, goto:), \
                 and may have a real-time deadline:",
            ),
            ("solver", "the solver of its states"),
        ],
        ports: &[
            ("inputs", "in: hold the last message, or follow a signal"),
            ("states, vars, outputs, phase", "out: signals"),
            ("the names in emit", "out: messages"),
        ],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let params = definer.params(&self.params)?;
        let solver = SolverField::define(&self.solver, definer)?;
        let mut compiler = Compiler::new(definer, &params);
        compiler.timed = true;

        // Inputs come first, so that a message's port is also its slot.
        let mut ports = Vec::new();
        for (name, offset, ty) in compiler.declare_all(&self.inputs, Class::Input)? {
            let triggers =
                self.all_transitions().any(|t| t.input.as_ref().is_some_and(|port| port.as_str() == name));
            ports.push(
                PortSpec::new(
                    name,
                    if triggers { Role::Trigger(PortType::Value(ty)) } else { Role::Hold(ty) },
                )
                .at(offset),
            );
        }
        let mut signals = compiler.declare_all(&self.states, Class::State)?;
        signals.extend(compiler.declare_all(&self.vars, Class::Var)?);
        let start = self.start.as_ref().map_or(Ok(0), |name| self.phase_named(name))?;
        let phase = self.declare_phase(&mut compiler, start)?;
        let outputs = continuous::outputs(self, &mut compiler, phase)?;
        signals.extend(outputs.iter().map(|output| (output.name.clone(), output.offset, output.ty)));
        signals.extend(phase.map(|offset| ("phase".to_owned(), offset, Type::Symbol)));
        ports.extend(
            signals.into_iter().map(|(name, offset, ty)| PortSpec::new(name, Role::Signal(ty)).at(offset)),
        );

        let derivatives = continuous::derivatives(self, &mut compiler, phase)?;
        let (plan, guards) = discrete::compile(self, &mut compiler, &mut ports, phase, start)?;
        let mut listens: Vec<u32> = guards.iter().flat_map(|guard| guard.program.reads()).copied().collect();
        listens.retain(|&offset| {
            ports.get(offset as usize).is_some_and(|port| matches!(port.role, Role::Hold(_)))
        });
        listens.sort_unstable();
        listens.dedup();
        Ok(Arc::new(Compiled {
            params,
            solver,
            frame: compiler.frame,
            layout: Arc::new(Layout { kind: "Atomic", ports }),
            outputs: outputs.into_iter().map(|output| (output.offset, output.program)).collect(),
            derivatives: derivatives.into(),
            guards: guards.into(),
            listens,
            plan: Arc::new(plan),
        }))
    }
}

impl Atomic {
    fn all_transitions(&self) -> impl Iterator<Item = &Transition> {
        let phases = self.phases.iter().flat_map(|(_, phase)| &phase.transitions);
        phases.chain(&self.transitions).map(|transition| &transition.value)
    }

    fn phase_named(&self, name: &Text) -> Result<usize, LoadError> {
        let unknown =
            || name.error(format!("unknown phase `{name}`")).suggest(name.as_str(), self.phases.names());
        self.phases.position(name.as_str()).ok_or_else(unknown)
    }

    /// Declares the signal `phase`, if the model has phases. Returns its offset.
    fn declare_phase(&self, compiler: &mut Compiler, start: usize) -> Result<Option<u32>, LoadError> {
        compiler.phases =
            self.phases.names().map(|name| compiler.definer.symbols.intern(name.as_str())).collect();
        let Some(first) = compiler.phases.get(start).map(|symbol| Initial::Value(symbol.raw())) else {
            return Ok(None);
        };
        let all = [&self.params, &self.inputs, &self.states, &self.vars, &self.outputs];
        if let Some(name) = all.into_iter().flat_map(Map::names).find(|name| name.as_str() == "phase") {
            return Err(name
                .error("in a model that has phases, `phase` is the current one")
                .help("choose another name"));
        }
        compiler.declare(&"phase".into(), Class::BuiltIn, Some(Type::Symbol), first).map(Some)
    }
}

struct Compiled {
    params: Params,
    solver: Option<SolverChoice>,
    frame: Frame,
    layout: Arc<Layout>,
    outputs: Vec<(u32, Arc<Program>)>,
    derivatives: Arc<[Derivative]>,
    guards: Arc<[Guard]>,
    /// The inputs that guards read and that may follow another model's signal.
    listens: Vec<u32>,
    plan: Arc<Plan>,
}

impl Blueprint for Compiled {
    fn build(&self, site: &mut Site, place: Place, overrides: &Overrides) -> Result<(), LoadError> {
        site.params(&self.params, overrides)?;
        site.choose_solver(&self.solver, overrides)?;
        let frame = self.frame.build(site)?;
        let machine = Machine::new(self.plan.clone(), frame, self.plan.draws.then(|| site.random()));
        let state = ContinuousState { derivatives: self.derivatives.clone(), solver: site.solver };
        let (layout, guards) = (self.layout.clone(), Guards(self.guards.clone()));
        let model = match (self.derivatives.is_empty(), self.guards.is_empty()) {
            (true, true) => site.builder.active(place, layout, frame, machine, ()),
            (true, false) => site.builder.active(place, layout, frame, machine, guards),
            (false, true) => site.builder.active(place, layout, frame, machine, state),
            (false, false) => site.builder.active(place, layout, frame, machine, (state, guards)),
        };
        let signals = site.builder.signals();
        for derivative in self.derivatives.iter() {
            signals.make_curve(frame.at(derivative.offset));
        }
        self.outputs
            .iter()
            .for_each(|(offset, program)| signals.make_formula(frame.at(*offset), program.clone(), frame));
        self.listens.iter().for_each(|&offset| signals.listen(frame.at(offset), model));
        Ok(())
    }

    fn params(&self) -> Option<&Params> {
        Some(&self.params)
    }

    fn is_reactive(&self) -> bool {
        !self.plan.transitions.is_empty()
    }
}
