//! Compiles `transitions`.

use std::collections::BTreeSet;

use portato_continuous::Guard;
use portato_core::{PortSpec, PortType, Role};
use portato_expr::{Binary, Id, Op, Program, Type, Unary};

use super::Atomic;
use super::plan::{Phase, Plan, Target, Transition};
use crate::constant::check_name;
use crate::error::LoadError;
use crate::frame::{Class, Compiler};
use crate::syntax::{Expr, Spanned, Text};

/// Compiles the transitions, adding the ports that they emit on to `ports`.
pub(super) fn compile(
    model: &Atomic,
    compiler: &mut Compiler,
    ports: &mut Vec<PortSpec>,
    phase: Option<u32>,
    start: usize,
) -> Result<(Plan, Vec<Guard>), LoadError> {
    let mut lowering =
        Lowering { model, compiler, ports, transitions: Vec::new(), guards: Vec::new(), given: 0 };
    let timed = |(_, phase): &(Text, super::Phase)| {
        phase.transitions.iter().filter(|t| t.value.after.is_some()).count()
    };
    let local_timers = model.phases.iter().map(timed).max().unwrap_or(0);
    let common = lowering.list(&model.transitions, None, local_timers, 0)?;
    let timers = local_timers + common.timers.len();
    let mut phases = Vec::new();
    for (at, (_, written)) in model.phases.iter().enumerate() {
        let symbol = lowering.compiler.phases[at].raw();
        let own = lowering.list(
            &written.transitions,
            phase.map(|offset| (offset, symbol)),
            0,
            common.guards.len(),
        )?;
        let then = |own: Vec<u32>, common: &[u32]| [&own, common].concat();
        let (timers, inputs) = (then(own.timers, &common.timers), then(own.inputs, &common.inputs));
        phases.push(Phase {
            symbol,
            timers,
            inputs,
            guards: then(own.guards, &common.guards),
            by_timer: Vec::new(),
        });
    }
    if phases.is_empty() {
        phases.push(common);
    }

    let Lowering { transitions, guards, given, .. } = lowering;
    for Phase { timers: numbers, by_timer, .. } in &mut phases {
        by_timer.resize(timers, 0);
        numbers.iter().for_each(|&number| by_timer[transitions[number as usize].index as usize] = number);
    }
    let programs = || transitions.iter().flat_map(Transition::programs);
    let timed = phases.iter().flat_map(|phase| &phase.timers).map(|&number| &transitions[number as usize]);
    let (reads, timers_read) = (read_by(programs()), read_by(timed.flat_map(Transition::programs)));
    let draws = programs().any(|program| program.draws());
    let (slots, results) =
        (compiler.frame.0.len(), programs().map(|program| program.results().len()).max().unwrap_or(0));
    let plan = Plan {
        draws,
        outline: super::outline::Outline::new(model, compiler, &transitions, start).into(),
        timers,
        guards: phases.iter().map(|phase| phase.guards.len()).max().unwrap_or(0),
        given,
        results,
        elapsed: compiler.members.get("elapsed").map(|member| member.offset),
        slots,
        members: (compiler.members.iter())
            .filter_map(|(name, member)| Some((member.offset, name.clone(), member.value?.ty)))
            .collect(),
        transitions,
        phases,
        start,
        phase,
        reads,
        timers_read,
    };
    Ok((plan, guards))
}

fn read_by<'a>(programs: impl Iterator<Item = &'a Program>) -> Vec<u32> {
    let reads: BTreeSet<u32> = programs.flat_map(Program::reads).copied().collect();
    reads.into_iter().collect()
}

struct Lowering<'a, 'c, 'd> {
    model: &'a Atomic,
    compiler: &'a mut Compiler<'c, 'd>,
    ports: &'a mut Vec<PortSpec>,
    transitions: Vec<Transition>,
    guards: Vec<Guard>,
    given: usize,
}

impl Lowering<'_, '_, '_> {
    /// Compiles the transitions of the phase that `gate` names, or the model's own. An instance keeps
    /// their timers and guards from the given places on.
    fn list(
        &mut self,
        list: &[Spanned<super::Transition>],
        gate: Option<(u32, f64)>,
        first_timer: usize,
        first_guard: usize,
    ) -> Result<Phase, LoadError> {
        let mut phase = Phase::default();
        for Spanned { value: written, text } in list {
            let number = self.transitions.len() as u32;
            let (text, trigger, index) = match (&written.after, &written.input, &written.when, &written.r#if)
            {
                (Some(delay), None, None, None) => {
                    let id = self.compiler.typed(delay, true, Type::Number, "a delay")?;
                    phase.timers.push(number);
                    (
                        format!("after: {}", delay.text()),
                        Some(self.compiler.program(&[id])),
                        first_timer + phase.timers.len() - 1,
                    )
                }
                (None, Some(port), None, filter) => {
                    let offset = self.compiler.target(port, &[Class::Input], "input")?.offset;
                    let id = filter
                        .as_ref()
                        .map(|filter| self.compiler.typed(filter, true, Type::Boolean, "a condition"))
                        .transpose()?;
                    phase.inputs.push(number);
                    (format!("input: {port}"), id.map(|id| self.compiler.program(&[id])), offset as usize)
                }
                (None, None, Some(condition), None) => {
                    let id = self.guard(condition)?;
                    let program = self.compiler.program(&[id]);
                    self.guards.push(Guard {
                        program: program.clone(),
                        gate,
                        text: condition.text().as_str().into(),
                    });
                    phase.guards.push(number);
                    (
                        format!("when: {}", condition.text()),
                        Some(program),
                        first_guard + phase.guards.len() - 1,
                    )
                }
                _ => return Err(misfit(written, text)),
            };
            let (ports, sent): (Vec<u32>, Vec<Id>) = written
                .emit
                .iter()
                .map(|(port, value)| self.emission(port, value))
                .collect::<Result<_, _>>()?;
            let (members, values) =
                self.compiler.assignments(&written.set, &[Class::State, Class::Var], "set")?;
            let targets = members.iter().zip(written.set.names());
            let (emit, given) = (self.compiler.program(&sent), self.given);
            let random_delay = trigger.as_ref().filter(|delay| written.after.is_some() && delay.draws());
            self.given += random_delay.map_or(0, |delay| delay.reads().len());
            let seconds = |deadline| self.compiler.typed(deadline, false, Type::Number, "a deadline");
            let deadline = written.deadline.as_ref().map(seconds).transpose()?;
            self.transitions.push(Transition {
                deadline: deadline.map(|id| self.compiler.program(&[id])),
                text: text.into(),
                trigger,
                index: index as u32,
                local: gate.is_some(),
                fixed: fixed_messages(&emit, &ports),
                given: given..self.given,
                emit,
                ports,
                set: self.compiler.program(&values),
                targets: targets
                    .map(|(member, name)| Target {
                        name: name.to_string(),
                        offset: member.offset,
                        is_state: member.class == Class::State,
                    })
                    .collect(),
                goto: written.goto.as_ref().map(|name| self.model.phase_named(name)).transpose()?,
            });
        }
        Ok(phase)
    }

    /// Compiles a guard. In it, a clock equals a value on the tick nearest to that value, since the
    /// value itself may lie between two ticks.
    fn guard(&mut self, condition: &Expr) -> Result<Id, LoadError> {
        let id = self.compiler.typed(condition, false, Type::Boolean, "a guard")?;
        let Compiler { graph, frame, definer, .. } = &mut *self.compiler;
        Ok(graph.rewrite(id, |graph, _, op| match op {
            Op::Binary(Binary::Equal, a, b)
                if [a, b].iter().any(|&side| Compiler::is_clock(frame, graph.op(side))) =>
            {
                let (gap, half) =
                    (graph.binary(Binary::Sub, a, b), graph.constant(0.5 * definer.resolution.length()));
                let distance = graph.unary(Unary::Abs, gap);
                Some(graph.binary(Binary::AtMost, distance, half))
            }
            _ => None,
        }))
    }

    /// Compiles one entry of `emit`, declaring its port if that is new.
    fn emission(&mut self, name: &Text, expr: &Expr) -> Result<(u32, Id), LoadError> {
        check_name(name)?;
        let value = self.compiler.expression(expr, true)?;
        let at =
            self.ports.iter().position(|port| !port.is_input() && port.name == name.as_str()).unwrap_or_else(
                || {
                    self.ports.push(PortSpec::new(name.to_string(), Role::Event(PortType::Value(value.ty))));
                    self.ports.len() - 1
                },
            );
        let Role::Event(PortType::Value(ty)) = &mut self.ports[at].role else {
            return Err(name
                .error(format!("`{name}` is a signal of this model, so it cannot also send messages"))
                .help("give the event port another name"));
        };
        let differs = || {
            expr.text().error(format!("the port `{name}` sends a {} here, but a {ty} elsewhere", value.ty))
        };
        *ty = ty.join(value.ty).ok_or_else(differs)?;
        Ok((at as u32, value.id))
    }
}

fn fixed_messages(emit: &Program, ports: &[u32]) -> Option<Box<[(u32, f64)]>> {
    let constant = |id: &Id| match emit.ops()[id.index()] {
        Op::Const(bits) => Some(f64::from_bits(bits)),
        _ => None,
    };
    ports.iter().zip(emit.results()).map(|(&port, id)| Some((port, constant(id)?))).collect()
}

/// The error for a transition whose triggers do not fit together.
fn misfit(written: &super::Transition, text: &Text) -> LoadError {
    let triggers = [written.after.is_some(), written.input.is_some(), written.when.is_some()];
    match (triggers.iter().filter(|&&given| given).count(), &written.r#if) {
        (0, _) => {
            text.error("this transition has no trigger").help("give it one of `after`, `input` and `when`")
        }
        (1, Some(filter)) => filter.text().error("`if` filters messages, so it goes with `input` only").help(
            match written.when {
                Some(_) => "join the two conditions with `&&`",
                None => "make the delay depend on it: `if(condition, delay, inf)`",
            },
        ),
        _ => text
            .error("this transition has more than one trigger")
            .help("keep exactly one of `after`, `input` and `when`"),
    }
}
