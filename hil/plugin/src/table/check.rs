//! What keeps an `Atomic` from being a table, as far as its text tells.

use portato_core::{Definition, Ports, Signals};
use portato_expr::{Binary, Op, Program};
use portato_scenario::{Cause, Outline, Rule};

use crate::refusal::Refusal;

pub(super) fn programs(rule: &Rule) -> impl Iterator<Item = &Program> {
    let trigger = rule.trigger.iter().map(|(_, program)| program);
    trigger.chain([&rule.emit.program, &rule.set.program]).map(|program| &**program)
}

pub(super) fn check(outline: &Outline, ports: &Ports, signals: &Signals) -> Result<(), Refusal> {
    if let Some(&state) = outline.states.first() {
        let name = &outline.slots[state as usize];
        return Err(Refusal::new(format!("`{name}` is a continuous state")).at(name));
    }
    let has_goto = outline.rules.iter().any(|rule| rule.goto.is_some());
    for rule in &outline.rules {
        let refuse = |why: String| Err(Refusal::of(rule, why));
        for &offset in programs(rule).flat_map(Program::reads) {
            let (slot, name) = (ports.frame.at(offset), outline.slots[offset as usize].as_str());
            match signals.definition(signals.resolve(slot)) {
                _ if ports.layout.ports.get(offset as usize).is_some_and(|port| port.is_input())
                    && signals.resolve(slot) != slot =>
                {
                    return refuse(format!(
                        "its input `{name}` follows a signal, and only messages cross the link"
                    ));
                }
                Definition::Constant => {}
                _ => return refuse("a transition reads the time, so it is not finite".to_owned()),
            }
        }
        if rule.cause == Cause::When {
            return refuse("it has a `when` guard, and a table has only `input` and `after`".to_owned());
        } else if programs(rule).any(Program::draws) {
            return refuse("it draws random numbers".to_owned());
        } else if rule.cause == Cause::After && rule.phase.is_none() && has_goto {
            return refuse("a timer runs on from phase to phase, and a table's belong to one".to_owned());
        }
    }
    if outline.slots.iter().any(|name| name.as_str() == "elapsed") {
        return Err(Refusal::new("it reads `elapsed`"));
    }
    Ok(())
}

/// The values that the input at `offset` is compared with, if nothing else is done with it. `fixed`
/// gives the value of a slot that never changes.
pub(super) fn compared_with(
    outline: &Outline,
    offset: u32,
    fixed: impl Fn(u32) -> Option<f64>,
) -> Option<Vec<f64>> {
    let mut values = Vec::new();
    for program in outline.rules.iter().flat_map(programs) {
        let op = |id: portato_expr::Id| program.ops()[id.index()];
        let is_input = |id| op(id) == Op::Arg(offset);
        if program.results().iter().any(|&result| is_input(result)) {
            return None;
        }
        for &user in program.ops() {
            let mut uses = false;
            user.for_each_operand(|operand| uses |= is_input(operand));
            match user {
                _ if !uses => {}
                Op::Binary(Binary::Equal, a, b) => values.push(match op(if is_input(a) { b } else { a }) {
                    Op::Const(bits) => f64::from_bits(bits),
                    Op::Arg(other) => fixed(other)?,
                    _ => return None,
                }),
                _ => return None,
            }
        }
    }
    Some(values)
}
