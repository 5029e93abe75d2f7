//! A system in a checkpoint. All is stored by name, so that the scenario can be edited in between.

use std::collections::BTreeMap;

use portato_core::{Archive, State, Tick};
use portato_expr::{Random, Value};
use serde::{Deserialize, Serialize};

use super::Sequential;
use crate::graph::SavedNodes;
use crate::system::{Form, Rules};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedSystem {
    /// The inputs as the last sweep saw them, and the signals as it left them. The ports may be behind.
    values: BTreeMap<String, Value>,
    graph: Option<SavedNodes>,
    sweeps: u64,
    next: Option<Tick>,
    has_input: bool,
    outbox: Vec<(String, Value)>,
    sends_at: Option<Tick>,
    random: Option<Random>,
}

/// The places of the values that outlast a sweep.
fn kept(rules: &Rules) -> impl Iterator<Item = usize> {
    (0..rules.inputs).chain(rules.signals.iter().copied())
}

pub(super) fn save(model: &Sequential, archive: &mut Archive) -> Result<State, String> {
    let (rules, state, symbols) = (&model.system.rules, &model.system.state, archive.symbols());
    let named = |at| (rules.names.name(at).to_owned(), symbols.value(rules.names.ty(at), state.values[at]));
    let outbox = state.outbox.iter().map(|&(port, raw)| archive.store_message(port, raw));
    State::of(&SavedSystem {
        values: kept(rules).map(named).collect(),
        graph: match &model.system.form {
            Form::Nodes(_) => None,
            Form::Graph(graph) => Some(graph.save(&state.cells, symbols)),
        },
        sweeps: state.periods,
        next: model.next_sweep(),
        has_input: state.has_input,
        outbox: outbox.collect::<Result<_, _>>()?,
        sends_at: state.sends_at,
        random: state.random.clone(),
    })
}

pub(super) fn restore(
    model: &mut Sequential,
    saved: SavedSystem,
    archive: &mut Archive,
) -> Result<(), String> {
    let system = &mut model.system;
    let (rules, state) = (&system.rules, &mut system.state);
    for at in kept(rules) {
        let (name, ty) = (rules.names.name(at), rules.names.ty(at));
        let value = saved.values.get(name).filter(|value| value.ty() == ty);
        state.values[at] = archive.load_value(value.ok_or_else(|| format!("no {ty} `{name}` was saved"))?);
        if let Some(domain) = &system.domains[at] {
            let code = domain.require(state.values[at], archive.symbols());
            code.map_err(|stray| format!("`{name}` was {stray}"))?;
        }
    }
    match (&system.form, &saved.graph) {
        (Form::Nodes(_), None) => {}
        (Form::Graph(graph), Some(nodes)) => state.cells = graph.restore(nodes, archive)?,
        _ => return Err("only one of the two is a graph".to_owned()),
    }
    if saved.random.is_some() != state.random.is_some() {
        return Err("only one of the two draws random numbers".to_owned());
    }
    let outbox = saved.outbox.iter().map(|message| archive.load_message(false, message));
    state.outbox = outbox.collect::<Result<_, _>>()?;
    (state.periods, state.has_input) = (saved.sweeps.min(Tick::BEYOND.0), saved.has_input);
    (state.sends_at, state.random) = (saved.sends_at, saved.random);
    if model.next_sweep() != saved.next {
        return Err("its `period` has changed".to_owned());
    }
    Ok(())
}
