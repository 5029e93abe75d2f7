//! Random delays in trials. The end of a running one is the real run's future, so a trial draws it again.

use std::collections::BTreeMap;

use portato_core::{Archive, Tick};
use portato_expr::{Program, Random, Type, Value};
use serde::{Deserialize, Serialize};

use super::super::plan::{Plan, Transition};
use super::{State, Timer};

/// Draws after which a delay counts as overdue. About one running delay in this many is that old.
const MOST_DRAWS: usize = 1_000_000;

/// How a running delay came about.
#[derive(Serialize, Deserialize)]
pub(super) struct Drawn {
    since: Tick,
    /// What its expression read then.
    given: BTreeMap<String, Value>,
}

/// The delay of `transition`, if it is random.
pub(super) fn random_delay(transition: &Transition) -> Option<&Program> {
    transition.trigger.as_deref().filter(|delay| delay.draws())
}

fn names<'a>(plan: &'a Plan, delay: &'a Program) -> impl Iterator<Item = (String, Type)> + 'a {
    delay.reads().iter().map(|offset| {
        let member = plan.members.iter().find(|(at, ..)| at == offset);
        member.map_or_else(|| (format!("#{offset}"), Type::Number), |(_, name, ty)| (name.clone(), *ty))
    })
}

impl Drawn {
    pub(super) fn of(
        state: &State,
        transition: &Transition,
        plan: &Plan,
        archive: &Archive,
    ) -> Option<Drawn> {
        let timer = &state.timers[transition.index as usize];
        let delay = random_delay(transition).filter(|_| timer.since != Tick::NEVER)?;
        let given = names(plan, delay).zip(&state.given[transition.given.clone()]);
        let given = given.map(|((name, ty), &raw)| (name, archive.symbols().value(ty, raw)));
        Some(Drawn { since: timer.since, given: given.collect() })
    }

    pub(super) fn restore(
        &self,
        (timer, given): (&mut Timer, &mut [f64]),
        delay: &Program,
        plan: &Plan,
        archive: &mut Archive,
    ) -> Result<(), String> {
        if self.since > archive.clock().now() {
            return Err("a delay was drawn after the checkpoint was saved".to_owned());
        }
        let load = |(name, ty): (String, Type)| match self.given.get(&name) {
            Some(value) if value.ty() == ty => Ok(archive.load_value(value)),
            _ => Err(format!("a running delay reads `{name}`, which was not saved as a {ty}")),
        };
        given.copy_from_slice(&names(plan, delay).map(load).collect::<Result<Vec<_>, _>>()?);
        timer.since = self.since;
        Ok(())
    }
}

/// Draws the delay as it was drawn at its start, until it is longer than the time that has passed since.
/// That gives the distribution of its end given only that it has not come yet.
pub(super) fn redraw(
    (timer, given): (&mut Timer, &[f64]),
    delay: &Program,
    random: &mut Random,
    archive: &Archive,
) -> Result<(), String> {
    let (now, resolution) = (archive.clock().now(), archive.clock().resolution());
    if timer.since == Tick::NEVER && timer.due != Tick::NEVER {
        return Err("the start of a random delay was not saved, so a trial cannot draw it again".to_owned());
    } else if timer.since == Tick::NEVER || timer.due <= now {
        return Ok(());
    }
    let mut args = vec![0.0; delay.arity()];
    delay.reads().iter().zip(given).for_each(|(&at, &value)| args[at as usize] = value);
    let ends = (0..MOST_DRAWS).map(|_| {
        let mut length = [0.0];
        delay.evaluate(&args, &mut length, Some(random));
        resolution.after(timer.since, length[0].max(0.0))
    });
    timer.due = ends.into_iter().find(|&end| end > now).unwrap_or(now.plus(1));
    timer.residue = 0.0;
    Ok(())
}
