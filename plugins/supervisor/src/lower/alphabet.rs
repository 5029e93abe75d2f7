//! The values that can arrive at a plant's inputs: those declared, or one of each kind that its
//! models tell apart.

use bevy_ecs::prelude::World;
use portato_expr::{Binary, Op, Symbols, Type, Value};
use portato_scenario::{Cause, Expr, LoadError};

use super::unit::Unit;
use super::wiring::{Source, Wiring};
use crate::Control;
use crate::partial::{Doubt, Partial, operations, results};

/// How a model reads one of its inputs.
#[derive(Default)]
pub(super) struct Usage {
    /// The constants that it is compared with; for a boolean, both values.
    pub(super) named: Vec<f64>,
    /// Some comparison is by order.
    is_ordered: bool,
    /// It is stored, passed on or computed with.
    is_data: bool,
}

impl Usage {
    pub(super) fn of(unit: &Unit, port: u32) -> Usage {
        if unit.port_type(port) == Type::Boolean {
            let is_read = unit.programs().any(|(_, program)| program.reads().contains(&port));
            return Usage { named: if is_read { vec![1.0, 0.0] } else { Vec::new() }, ..Usage::default() };
        }
        let (frame, mut usage) = (constants(unit), Usage::default());
        for (_, program) in unit.programs().filter(|(_, program)| program.reads().contains(&port)) {
            let is_input = |id: portato_expr::Id| program.ops()[id.index()] == Op::Arg(port);
            let values = operations(program, &frame);
            usage.is_data |= program.results().iter().any(|&id| is_input(id));
            for &op in program.ops() {
                match op {
                    Op::Binary(op, a, b) if op.is_comparison() && (is_input(a) || is_input(b)) => {
                        usage.is_ordered |= op != Binary::Equal;
                        match values[if is_input(a) { b } else { a }.index()].known() {
                            Ok(constant) => add(&mut usage.named, constant),
                            Err(_) => usage.is_data = true,
                        }
                    }
                    _ => op.for_each_operand(|id| usage.is_data |= is_input(id)),
                }
            }
        }
        usage
    }
}

/// The frame, with all that can change unknown.
fn constants(unit: &Unit) -> Vec<Partial> {
    let mut frame = unit.frame.clone();
    let changing =
        unit.memory.iter().chain(&unit.outline.states).chain(unit.phase.iter().map(|(slot, _)| slot));
    for slot in changing.copied().chain(unit.message_inputs()) {
        frame[slot as usize] = Partial::Unknown(Doubt::Slot(slot));
    }
    frame
}

fn add(values: &mut Vec<f64>, value: f64) {
    if !values.contains(&value) {
        values.push(value);
    }
}

/// For each input of the plant, its values and whether it is a command.
pub(super) fn inputs(
    world: &World,
    wiring: &Wiring,
    units: &[Unit],
    control: Option<&Control>,
    symbols: &mut Symbols,
) -> Result<Vec<(Vec<Value>, bool)>, LoadError> {
    let names = || wiring.inputs.iter().map(|input| input.name.as_str());
    let mut mentioned =
        control.iter().flat_map(|control| control.inputs.names().chain(&control.disturbances));
    if let Some(name) = mentioned.find(|name| !names().any(|known| known == name.as_str())) {
        return Err(name.error(format!("the plant has no input `{name}`")).suggest(name.as_str(), names()));
    }
    let inputs = wiring.inputs.iter().enumerate().map(|(at, input)| {
        let receivers =
            wiring.receivers(Source::Outside(at)).iter().map(|&(unit, port)| (&units[unit], port));
        let receivers: Vec<_> = receivers.filter(|&(unit, port)| unit.hears(port)).collect();
        let values = match control.and_then(|control| control.inputs.value(&input.name)) {
            Some(written) => {
                written.iter().map(|expr| declared(expr, world, &receivers)).collect::<Result<_, _>>()?
            }
            None => inferred(&input.name, &receivers, symbols)?,
        };
        let is_disturbance =
            |control: &Control| control.disturbances.iter().any(|name| name.as_str() == input.name);
        Ok((values, !input.is_fed && !control.is_some_and(is_disturbance)))
    });
    inputs.collect()
}

fn declared(expr: &Expr, world: &World, receivers: &[(&Unit, u32)]) -> Result<Value, LoadError> {
    let value = expr.value_in(world)?;
    match receivers.iter().find(|(unit, port)| !unit.port_type(*port).accepts(value.ty())) {
        Some(&(unit, port)) => {
            let (name, wanted) = (unit.port_name(port), unit.port_type(port));
            Err(expr.text().error(format!(
                "{value} is a {}, but `{}.{name}` takes a {wanted}",
                value.ty(),
                unit.path
            )))
        }
        None => Ok(value),
    }
}

fn inferred(name: &str, receivers: &[(&Unit, u32)], symbols: &mut Symbols) -> Result<Vec<Value>, LoadError> {
    let types = receivers.iter().map(|(unit, port)| unit.port_type(*port));
    let Some(ty) = types.min_by_key(|&ty| ty != Type::Boolean) else { return Ok(Vec::new()) };
    let (mut values, mut is_ordered, mut initial) = (Vec::new(), false, 0.0);
    for &(unit, port) in receivers {
        let usage = Usage::of(unit, port);
        if usage.is_data && ty != Type::Boolean {
            let input = &unit.outline.slots[port as usize];
            let error =
                input.error(format!("`{}` is not finite: the input `{input}` can take any value", unit.path));
            return Err(error
                .help(format!("list the values: `control: (plant: .., inputs: {{ \"{name}\": [..] }})`")));
        }
        usage.named.into_iter().for_each(|value| add(&mut values, value));
        is_ordered |= usage.is_ordered;
        initial = unit.frame[port as usize].known().unwrap_or(0.0);
        if unit.memory.contains(&port) {
            add(&mut values, initial);
        }
    }
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    let beyond = |value: f64, side: f64| value + side * value.abs().max(1.0);
    match (ty, &sorted[..]) {
        (_, []) => values.push(initial),
        (Type::Boolean, _) => values = vec![1.0, 0.0],
        (Type::Number, &[least, ..]) if is_ordered => {
            values.extend(sorted.windows(2).map(|pair| pair[0].midpoint(pair[1])));
            values.extend([beyond(least, -1.0), beyond(sorted[sorted.len() - 1], 1.0)]);
        }
        (_, &[.., most]) => {
            let other = match ty {
                _ if !values.contains(&initial) => initial,
                Type::Number => beyond(most, 1.0),
                _ => symbols.intern("(other)").raw(),
            };
            let is_alone = values.len() == 1;
            let matters = |&(unit, port): &(&Unit, u32)| {
                is_alone && unit.memory.contains(&port) || may_react(unit, port, other)
            };
            values.extend(receivers.iter().any(matters).then_some(other));
        }
    }
    Ok(values.into_iter().map(|raw| symbols.value(ty, raw)).collect())
}

fn may_react(unit: &Unit, port: u32, value: f64) -> bool {
    let mut frame = constants(unit);
    frame[port as usize] = Partial::Known(value);
    unit.outline.rules.iter().filter(|rule| rule.cause == Cause::Input(port)).any(|rule| {
        rule.trigger
            .as_ref()
            .is_none_or(|(_, filter)| results(filter, &frame).any(|truth| truth != Partial::Known(0.0)))
    })
}
