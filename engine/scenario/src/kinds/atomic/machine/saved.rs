//! A machine in a checkpoint. Its timers and guards are known by their triggers, as they were written.

use portato_core::{Archive, State, Tick};
use portato_expr::{Random, Symbol, Value};
use serde::{Deserialize, Serialize};

use super::Machine;
use super::drawn::{Drawn, random_delay, redraw};

#[derive(Serialize, Deserialize)]
pub(super) struct SavedMachine {
    /// Empty for a model that has no phases.
    phase: Symbol,
    timers: Vec<SavedTimer>,
    guards: Vec<SavedGuard>,
    outbox: Vec<(String, Value)>,
    sends_at: Tick,
    random: Option<Random>,
}

#[derive(Serialize, Deserialize)]
struct SavedTimer {
    trigger: String,
    due: Tick,
    residue: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    drawn: Option<Drawn>,
}

#[derive(Serialize, Deserialize)]
struct SavedGuard {
    trigger: String,
    spent: bool,
}

pub(super) fn save(Machine { plan, state }: &Machine, archive: &mut Archive) -> Result<State, String> {
    let phase = &plan.phases[state.phase as usize];
    let timers = plan.numbered(&phase.timers).map(|transition| {
        let timer = &state.timers[transition.index as usize];
        let drawn = Drawn::of(state, transition, plan, archive);
        SavedTimer { trigger: transition.text.to_string(), due: timer.due, residue: timer.residue, drawn }
    });
    let guards = plan.numbered(&phase.guards).map(|guard| SavedGuard {
        trigger: guard.text.to_string(),
        spent: state.spent[guard.index as usize],
    });
    let outbox = state.outbox.iter().map(|&(port, value)| archive.store_message(port, value));
    let saved = SavedMachine {
        phase: Symbol::from_raw(phase.symbol),
        timers: timers.collect(),
        guards: guards.collect(),
        outbox: outbox.collect::<Result<_, _>>()?,
        sends_at: state.sends_at,
        random: state.random.clone(),
    };
    archive.store(&saved)
}

pub(super) fn restore(
    Machine { plan, state }: &mut Machine,
    saved: SavedMachine,
    archive: &mut Archive,
) -> Result<(), String> {
    let found = plan.phases.iter().position(|phase| phase.symbol == saved.phase.raw());
    let found = found.ok_or_else(|| format!("it has no phase `{}`", archive.symbols().name(saved.phase)))?;
    let phase = &plan.phases[found];
    state.phase = found as u32;
    let (timers, guards) = (plan.numbered(&phase.timers), plan.numbered(&phase.guards));
    let was = saved
        .timers
        .iter()
        .map(|timer| &*timer.trigger)
        .chain(saved.guards.iter().map(|guard| &*guard.trigger));
    let is = timers.clone().chain(guards.clone()).map(|transition| &*transition.text);
    if was.clone().ne(is.clone()) {
        let [was, is] = [was.collect::<Vec<_>>(), is.collect()].map(|triggers| triggers.join(", "));
        return Err(format!("its timers and guards were [{was}], and are [{is}]"));
    } else if saved.random.is_some() != state.random.is_some() {
        return Err("only one of the two draws random numbers".to_owned());
    }
    state.random = saved.random;
    for (transition, saved) in timers.zip(&saved.timers) {
        let timer = &mut state.timers[transition.index as usize];
        (timer.due, timer.residue) = (saved.due, saved.residue);
        if let (Some(delay), Some(random)) = (random_delay(transition), &mut state.random) {
            let given = &mut state.given[transition.given.clone()];
            saved.drawn.iter().try_for_each(|drawn| drawn.restore((timer, given), delay, plan, archive))?;
            if archive.is_reseeding() {
                redraw((timer, given), delay, random, archive)?;
            }
        }
    }
    state.set_alarm(plan);
    for (guard, saved) in guards.zip(&saved.guards) {
        state.spent[guard.index as usize] = saved.spent;
    }
    state.outbox =
        saved.outbox.iter().map(|message| archive.load_message(false, message)).collect::<Result<_, _>>()?;
    state.sends_at = saved.sends_at;
    Ok(())
}
