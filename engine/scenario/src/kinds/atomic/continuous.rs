//! Compiles `outputs` and `der`. What differs between phases becomes a choice on the signal `phase`.

use std::sync::Arc;

use indexmap::IndexMap;
use portato_continuous::Derivative;
use portato_expr::{Binary, Id, Program, Type, Typed};

use super::Atomic;
use crate::constant::check_value_name;
use crate::error::LoadError;
use crate::frame::{Class, Compiler, Initial};
use crate::syntax::{Expr, Map, Text};

pub(super) struct Output {
    pub(super) name: String,
    pub(super) offset: u32,
    pub(super) ty: Type,
    pub(super) program: Arc<Program>,
}

/// The expressions for one name: the model's own, and those of the phases that have one.
#[derive(Default)]
struct Cases<'a> {
    own: Option<&'a Expr>,
    phases: Vec<(usize, &'a Expr)>,
}

/// Gathers the entries of the model's map `own` and of the same map of each phase, by name.
fn gather<'a>(
    own: &'a Map<Expr>,
    phases: impl Iterator<Item = &'a Map<Expr>>,
) -> IndexMap<&'a str, (&'a Text, Cases<'a>)> {
    let mut gathered: IndexMap<_, (_, Cases)> = IndexMap::new();
    for (phase, map) in [(None, own)].into_iter().chain(phases.enumerate().map(|(at, map)| (Some(at), map))) {
        for (name, expr) in map.iter() {
            let (_, cases) = gathered.entry(name.as_str()).or_insert_with(|| (name, Cases::default()));
            match phase {
                Some(phase) => cases.phases.push((phase, expr)),
                None => cases.own = Some(expr),
            }
        }
    }
    gathered
}

/// `otherwise`, but each of `cases` in its phase.
fn choose(compiler: &mut Compiler, phase: Option<u32>, otherwise: Id, cases: &[(usize, Id)]) -> Id {
    let Some(offset) = phase else { return otherwise };
    let graph = &mut compiler.graph;
    cases.iter().fold(otherwise, |otherwise, &(at, value)| {
        let (current, this) = (graph.arg(offset), graph.constant(compiler.phases[at].raw()));
        let here = graph.binary(Binary::Equal, current, this);
        graph.select(here, value, otherwise)
    })
}

pub(super) fn derivatives(
    model: &Atomic,
    compiler: &mut Compiler,
    phase: Option<u32>,
) -> Result<Vec<Derivative>, LoadError> {
    let mut derivatives = Vec::new();
    for (name, cases) in gather(&model.der, model.phases.iter().map(|(_, phase)| &phase.der)).into_values() {
        let offset = compiler.target(name, &[Class::State], "der")?.offset;
        let zero = compiler.graph.constant(0.0);
        let mut rate = |expr| compiler.typed(expr, false, Type::Number, "a derivative");
        let otherwise = cases.own.map_or(Ok(zero), &mut rate)?;
        let phases = cases
            .phases
            .iter()
            .map(|&(at, expr)| Ok((at, rate(expr)?)))
            .collect::<Result<Vec<_>, LoadError>>()?;
        let root = choose(compiler, phase, otherwise, &phases);
        derivatives.push(Derivative { offset, program: compiler.program(&[root]) });
    }
    derivatives.sort_by_key(|derivative| derivative.offset);
    Ok(derivatives)
}

/// Compiles the outputs, each after the ones that it reads. Expressions that name one get it inlined.
pub(super) fn outputs(
    model: &Atomic,
    compiler: &mut Compiler,
    phase: Option<u32>,
) -> Result<Vec<Output>, LoadError> {
    let gathered = gather(&model.outputs, model.phases.iter().map(|(_, phase)| &phase.outputs));
    let mut offsets = Vec::new();
    for (name, cases) in gathered.values() {
        let lacking = |&at: &usize| cases.own.is_none() && cases.phases.iter().all(|&(phase, _)| phase != at);
        if let Some(at) = (0..model.phases.len()).find(lacking) {
            let error =
                name.error(format!("the output `{name}` has no value in the phase `{}`", model.phases[at].0));
            return Err(error.help("give it one there, or in the model's own `outputs`"));
        }
        // An input or a param of the same name is what expressions mean by it.
        let hidden = model.inputs.value(name.as_str()).is_some()
            || compiler.definer.names.find(name.as_str()).is_some();
        let clashes = [&model.states, &model.vars].iter().any(|map| map.value(name.as_str()).is_some());
        offsets.push(match hidden && !clashes {
            true => check_value_name(name).map(|()| compiler.slot(Initial::Value(0.0)))?,
            false => compiler.declare(name, Class::Output, None, Initial::Value(0.0))?,
        });
    }

    let mut done: Vec<Option<Typed>> = vec![None; gathered.len()];
    for first in 0..gathered.len() {
        let mut open = vec![first];
        while let Some(&at) = open.last().filter(|&&at| done[at].is_none()) {
            let (name, cases) = &gathered[at];
            match (
                output(compiler, phase, name, cases),
                compiler.wanted.take().and_then(|name| gathered.get_index_of(&*name)),
            ) {
                (Ok(value), _) => {
                    let member = compiler
                        .members
                        .get_mut(name.as_str())
                        .filter(|member| member.class == Class::Output);
                    member.into_iter().for_each(|member| member.value = Some(value));
                    done[at] = Some(value);
                    open.pop();
                }
                (Err(error), Some(wanted)) if open.contains(&wanted) => {
                    let around = open.iter().rev().take_while(|&&at| at != wanted).chain([&wanted]);
                    let names: Vec<&str> =
                        [&wanted].into_iter().chain(around).map(|&at| gathered[at].0.as_str()).collect();
                    return Err(LoadError::new(
                        error.span,
                        format!("a loop of signals has no state in it: {}", names.join(" -> ")),
                    ));
                }
                (Err(_), Some(wanted)) => open.push(wanted),
                (Err(error), None) => return Err(error),
            }
        }
    }
    let finished = gathered.keys().zip(offsets).zip(done.into_iter().flatten());
    Ok(finished
        .map(|((name, offset), Typed { id, ty })| Output {
            name: name.to_string(),
            offset,
            ty,
            program: compiler.program(&[id]),
        })
        .collect())
}

fn output(
    compiler: &mut Compiler,
    phase: Option<u32>,
    name: &Text,
    cases: &Cases,
) -> Result<Typed, LoadError> {
    let mut ty: Option<Type> = None;
    let mut compile = |expr: &Expr| {
        let value = compiler.expression(expr, false)?;
        let before = *ty.get_or_insert(value.ty);
        let differs = || {
            expr.text().error(format!("the output `{name}` is a {} here, but a {before} elsewhere", value.ty))
        };
        ty = Some(before.join(value.ty).ok_or_else(differs)?);
        Ok::<_, LoadError>(value.id)
    };
    let own = cases.own.map(&mut compile).transpose()?;
    let mut phases = cases
        .phases
        .iter()
        .map(|&(at, expr)| Ok((at, compile(expr)?)))
        .collect::<Result<Vec<_>, LoadError>>()?;
    let otherwise = own
        .or_else(|| phases.pop().map(|(_, id)| id))
        .ok_or_else(|| name.error("the output has no value"))?;
    Ok(Typed { id: choose(compiler, phase, otherwise, &phases), ty: ty.unwrap_or(Type::Number) })
}
