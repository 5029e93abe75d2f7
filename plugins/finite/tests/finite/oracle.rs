//! A plain, slow restatement of the rules for simultaneous events, for states with one timer.

use std::collections::BTreeSet;

use portato_finite::*;

/// Each component's state, and what it has yet to send.
pub(crate) type State = Vec<(usize, Vec<(String, String)>)>;

pub(crate) struct Microstep {
    pub(crate) next: State,
    /// The components that took a transition.
    pub(crate) moved: Vec<usize>,
    /// What the last component was sent.
    pub(crate) heard: Vec<(String, String)>,
}

/// The bit set of the components with a zero delay, or `None` if time can pass.
pub(crate) fn urgent(network: &Network, state: &State) -> Option<usize> {
    let is_zero = |t: &Transition| t.trigger == Trigger::After(Delay::Zero);
    let is_urgent = |&c: &usize| network.components[c].states[state[c].0].transitions.iter().any(is_zero);
    let set = (0..state.len()).filter(is_urgent).map(|index| 1 << index).sum();
    (set != 0 || state.iter().any(|(_, outbox)| !outbox.is_empty())).then_some(set)
}

/// The microstep in which the components in the bit set `firing` take their first timer.
pub(crate) fn microstep(network: &Network, state: &State, firing: usize) -> Microstep {
    let transitions = |index: usize, local: usize| &network.components[index].states[local].transitions;
    let emitted =
        |t: &Transition| t.emit.iter().map(|m| (m.port.clone(), m.value.to_string())).collect::<Vec<_>>();
    let mut next = state.clone();
    let (mut mail, mut moved, mut heard) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (local, outbox)) in next.iter_mut().enumerate() {
        let timer = transitions(index, *local).iter().find(|t| matches!(t.trigger, Trigger::After(_)));
        if let Some(timer) = timer.filter(|_| firing >> index & 1 == 1) {
            outbox.extend(emitted(timer));
            *local = timer.to;
            moved.push(index);
        }
        let sender = &network.components[index].name;
        mail.extend(outbox.drain(..).map(|(port, value)| (format!("{sender}.{port}"), value)));
    }
    for (source, value) in mail {
        for (_, target) in network.couplings.iter().filter(|(from, _)| *from == source) {
            let (name, port) = target.split_once('.').unwrap();
            let index = network.components.iter().position(|component| component.name == name).unwrap();
            heard.extend((index == state.len() - 1).then(|| (port.to_owned(), value.clone())));
            let trigger = Trigger::Input(Message::new(port, value.as_str()));
            if let Some(reaction) = transitions(index, next[index].0).iter().find(|t| t.trigger == trigger) {
                next[index].0 = reaction.to;
                moved.push(index);
                next[index].1.extend(emitted(reaction));
            }
        }
    }
    Microstep { next, moved, heard }
}

/// Every reachable state, trying every set of timers that could run out together.
pub(crate) fn brute_force(network: &Network) -> BTreeSet<State> {
    let count = network.components.len();
    let mut stack = vec![vec![(0, Vec::new()); count]];
    let mut seen = BTreeSet::new();
    while let Some(state) = stack.pop() {
        if seen.insert(state.clone()) {
            let sets = urgent(network, &state).map_or(1..1 << count, |set| set..set + 1);
            stack.extend(sets.map(|firing| microstep(network, &state, firing).next));
        }
    }
    seen
}

pub(crate) fn describe(network: &Network, state: &State) -> String {
    let parts = || network.components.iter().zip(state);
    let locals =
        parts().map(|(component, (local, _))| format!("{}: {}", component.name, component.states[*local]));
    let sending = parts().flat_map(|(component, (_, outbox))| {
        outbox.iter().map(|(port, value)| format!("sending {}.{port}!{value}", component.name))
    });
    locals.chain(sending).collect::<Vec<_>>().join(", ")
}
