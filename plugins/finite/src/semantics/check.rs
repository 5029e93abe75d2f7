//! The checks that let everything else index into a network without fear.

use rustc_hash::FxHashSet;

use crate::error::require;
use crate::{Component, Delay, Error, LocalState, Network, Trigger};

pub(super) fn check(network: &Network) -> Result<(), Error> {
    let mut names = FxHashSet::default();
    for component in &network.components {
        let name = &component.name;
        require!(names.insert(name.as_str()), "two components are named `{name}`");
        require!(!component.states.is_empty(), "`{name}` has no states");
        component.states.iter().try_for_each(|state| check_state(component, state))?;
    }
    let mut inputs = FxHashSet::default();
    for name in network.inputs.iter().map(|input| input.name.as_str()) {
        require!(inputs.insert(name), "two inputs are named `{name}`");
        require!(!name.contains('.'), "the name of the input `{name}` may not have a dot");
    }
    for (from, to) in &network.couplings {
        for (name, _) in [from, to].iter().filter_map(|end| end.rsplit_once('.')) {
            require!(names.contains(name), "in `{from} -> {to}`: there is no component `{name}`");
        }
        let is_known = from.contains('.') || inputs.contains(from.as_str());
        require!(is_known, "in `{from} -> {to}`: the network has no input `{from}`");
    }
    for name in network.precedence.iter().flat_map(|(first, second)| [first, second]) {
        require!(names.contains(name.as_str()), "in `select`: there is no component `{name}`");
    }
    check_precedence(network.precedence.iter().collect())
}

/// Components that wait for each other would stop time.
fn check_precedence(mut pairs: Vec<&(String, String)>) -> Result<(), Error> {
    while let Some((_, name)) = pairs.first().copied() {
        let waiting: FxHashSet<_> = pairs.iter().map(|(_, second)| second).collect();
        let before = pairs.len();
        pairs.retain(|(first, _)| waiting.contains(first));
        require!(pairs.len() < before, "in `select`: `{name}` waits for components that wait for each other");
    }
    Ok(())
}

fn check_state(component: &Component, state: &LocalState) -> Result<(), Error> {
    let name = &component.name;
    let is_timer = |state: &LocalState, index: usize| {
        let trigger = state.transitions.get(index).map(|transition| &transition.trigger);
        matches!(trigger, Some(Trigger::After(delay)) if *delay != Delay::Zero)
    };
    for transition in &state.transitions {
        let to = transition.to;
        require!(to < component.states.len(), "`{name}` in `{state}` goes to state {to}, which it lacks");
        if let Trigger::After(Delay::Window { earliest, latest }) = transition.trigger {
            let is_sound = (0.0..=latest).contains(&earliest) && earliest.is_finite() && latest > 0.0;
            require!(is_sound, "`{name}` in `{state}` has the impossible time window {earliest} to {latest}");
        }
        for &(old, new) in &transition.keeps {
            let are_timers = is_timer(state, old) && is_timer(&component.states[to], new);
            require!(are_timers, "`{name}` in `{state}` keeps ({old}, {new}), which are not both timers");
        }
    }
    Ok(())
}
