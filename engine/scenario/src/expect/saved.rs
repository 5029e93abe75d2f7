//! The progress of the expectations, in a checkpoint. An `Always` is saved as the model that it is.

use bevy_ecs::prelude::*;
use portato_core::{Horizon, Keeper, Network, State};
use portato_expr::Value;
use serde::{Deserialize, Serialize};

use super::{Check, Expectations};

#[derive(Serialize, Deserialize)]
enum Progress {
    At { seen: Option<Value> },
    Messages { seen: u64, mismatch: Option<String> },
}

pub(crate) const KEEPER: Keeper = Keeper { name: "expectations", save, restore };

fn save(world: &mut World) -> Result<State, String> {
    let symbols = world.resource::<Network>().symbols();
    let progress = |(text, check): &(String, Check)| {
        let progress = match check {
            Check::At { signal, seen, .. } => {
                Progress::At { seen: seen.map(|raw| symbols.value(signal.ty, raw)) }
            }
            Check::Messages(check) => {
                Progress::Messages { seen: check.seen, mismatch: check.mismatch.clone() }
            }
            Check::Always(_) => return None,
        };
        Some((text.clone(), progress))
    };
    State::of(&world.resource::<Expectations>().checks.iter().filter_map(progress).collect::<Vec<_>>())
}

fn restore(world: &mut World, state: &State) -> Result<(), String> {
    let mut saved: Vec<(String, Progress)> = state.read()?;
    world.resource_scope(|world, expectations: Mut<Expectations>| {
        let expectations = expectations.into_inner();
        let symbols = world.resource_mut::<Network>().into_inner().symbols_mut();
        for (text, check) in &mut expectations.checks {
            let progress = saved.iter().position(|(known, _)| known == text).map(|at| saved.remove(at).1);
            match (check, progress) {
                (Check::Always(_), _) => {}
                (Check::At { seen, .. }, Some(Progress::At { seen: value })) => {
                    *seen = value.map(|value| symbols.raw(&value));
                }
                (Check::Messages(check), Some(Progress::Messages { seen, mismatch })) => {
                    (check.seen, check.mismatch) = (seen, mismatch);
                }
                _ => return Err(format!("the saved run did not have the expectation that {text}")),
            }
        }
        let Expectations { checks, waiting, .. } = expectations;
        waiting.retain(|&(_, index)| matches!(checks[index].1, Check::At { seen: None, .. }));
        expectations.post(&mut world.resource_mut::<Horizon>());
        Ok(())
    })
}
