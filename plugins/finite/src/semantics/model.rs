//! A checked network, with names resolved to numbers and messages to their routes.

use rustc_hash::FxHashMap;

use super::check::check;
use super::{Act, Config};
use crate::{Delay, Error, FxIndexSet, Message, Network, Transition, Trigger};

/// A message as one sender sends it, and where it goes.
#[derive(Debug)]
pub(crate) struct Route {
    /// `None` for an input of the network.
    pub(crate) sender: Option<usize>,
    pub(crate) message: Message,
    /// Each receiving component, and the symbol that it receives.
    pub(crate) receivers: Vec<(usize, usize)>,
    /// The symbols on the network's outputs.
    pub(crate) outputs: Vec<usize>,
}

/// The transitions of one local state, by their places in its list.
#[derive(Debug, Default)]
pub(crate) struct Table {
    /// The first with a zero delay. Later ones never get their turn in this state.
    pub(crate) urgent: Option<usize>,
    /// The first guard.
    pub(crate) guard: Option<usize>,
    /// Those with a positive delay.
    pub(crate) timers: Vec<usize>,
    /// The first for each symbol.
    pub(crate) reactions: FxHashMap<usize, usize>,
    /// For each transition, the routes of what it emits.
    pub(crate) emits: Vec<Vec<usize>>,
}

/// One value on one input of the network.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stimulus {
    pub(crate) route: usize,
    pub(crate) input: usize,
    pub(crate) is_command: bool,
}

#[derive(Debug)]
pub(crate) struct Model {
    pub(crate) network: Network,
    /// Messages as their receivers see them. A symbol is a place in this set.
    pub(crate) symbols: FxIndexSet<Message>,
    pub(crate) routes: Vec<Route>,
    /// By component and local state.
    pub(crate) tables: Vec<Vec<Table>>,
    pub(crate) stimuli: Vec<Stimulus>,
    /// For each component, those that take precedence over it.
    pub(crate) yields_to: Vec<Vec<usize>>,
    /// For each component, whether any of its states has a guard.
    pub(crate) is_guarded: Vec<bool>,
}

impl Model {
    pub(crate) fn new(network: &Network) -> Result<Self, Error> {
        check(network)?;
        let places: FxHashMap<&str, usize> =
            network.components.iter().map(|c| c.name.as_str()).zip(0..).collect();
        let mut symbols = FxIndexSet::default();
        let mut sent = FxIndexSet::default();

        let mut tables: Vec<Vec<Table>> = Vec::new();
        for (index, component) in network.components.iter().enumerate() {
            let mut route = |message| sent.insert_full((Some(index), message)).0;
            let states = component.states.iter();
            tables
                .push(states.map(|state| Table::new(&state.transitions, &mut symbols, &mut route)).collect());
        }
        let offers = network.inputs.iter().enumerate().flat_map(|(index, input)| {
            input.values.iter().map(move |value| (index, Message::new(&input.name, value.clone())))
        });
        let offers: FxIndexSet<_> = offers.collect();
        let stimuli = offers.iter().map(|(input, message)| Stimulus {
            route: sent.insert_full((None, message)).0,
            input: *input,
            is_command: network.inputs[*input].is_command,
        });
        let stimuli = stimuli.collect();

        let mut targets: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (from, to) in &network.couplings {
            targets.entry(resolve(from, &places)).or_default().push(resolve(to, &places));
        }
        let routes = sent.into_iter().map(|(sender, message)| {
            let mut route = Route { sender, message: message.clone(), receivers: vec![], outputs: vec![] };
            for &(receiver, port) in targets.get(&(sender, message.port.as_str())).into_iter().flatten() {
                let symbol = symbols.insert_full(Message::new(port, message.value.clone())).0;
                match receiver {
                    Some(receiver) => route.receivers.push((receiver, symbol)),
                    None => route.outputs.push(symbol),
                }
            }
            route
        });
        let routes = routes.collect();

        let mut yields_to = vec![Vec::new(); places.len()];
        for (first, second) in &network.precedence {
            yields_to[places[second.as_str()]].push(places[first.as_str()]);
        }
        let is_guarded =
            tables.iter().map(|states| states.iter().any(|table| table.guard.is_some())).collect();
        Ok(Self { network: network.clone(), symbols, routes, tables, stimuli, yields_to, is_guarded })
    }

    pub(crate) fn table(&self, locals: &[u32], component: usize) -> &Table {
        &self.tables[component][locals[component] as usize]
    }

    pub(crate) fn transition(&self, component: usize, local: u32, index: usize) -> &Transition {
        &self.network.components[component].states[local as usize].transitions[index]
    }

    /// Words for a global state, leaving out all but the first `shown` components.
    pub(crate) fn describe(&self, config: &Config, shown: usize) -> String {
        let components = &self.network.components;
        let locals = components.iter().zip(&config.locals).take(shown);
        let locals = locals
            .map(|(component, &local)| format!("{}: {}", component.name, component.states[local as usize]));
        let sending =
            config.outbox.iter().map(|&route| format!("sending {}", self.label(&[Act::Send(route)])));
        let due = config.due.iter().map(|&(component, _)| format!("{} is due", components[component].name));
        locals.chain(sending).chain(due).collect::<Vec<_>>().join(", ")
    }

    /// Words for what happens in a step, in the papers' notation: `!` sends and `?` receives.
    pub(crate) fn label(&self, acts: &[Act]) -> String {
        let name = |component: usize| &self.network.components[component].name;
        let words = acts.iter().map(|&act| match act {
            Act::Send(route) => {
                let Route { sender, message: Message { port, value }, .. } = &self.routes[route];
                sender.map_or_else(
                    || format!("{port}?{value}"),
                    |sender| format!("{}.{port}!{value}", name(sender)),
                )
            }
            Act::Receive(component, symbol) => {
                let Message { port, value } = &self.symbols[symbol];
                format!("{}.{port}?{value}", name(component))
            }
            Act::Silent(component) => format!("{} times out", name(component)),
            Act::Guard(component) => format!("{} reacts", name(component)),
        });
        words.collect::<Vec<_>>().join(" & ")
    }
}

impl Table {
    fn new<'a>(
        transitions: &'a [Transition],
        symbols: &mut FxIndexSet<Message>,
        mut route: impl FnMut(&'a Message) -> usize,
    ) -> Self {
        let mut table = Self::default();
        for (index, transition) in transitions.iter().enumerate() {
            table.emits.push(transition.emit.iter().map(&mut route).collect());
            match &transition.trigger {
                Trigger::After(Delay::Zero) => table.urgent = table.urgent.or(Some(index)),
                Trigger::After(_) => table.timers.push(index),
                Trigger::When => table.guard = table.guard.or(Some(index)),
                Trigger::Input(message) => {
                    table.reactions.entry(symbols.insert_full(message.clone()).0).or_insert(index);
                }
            }
        }
        table
    }
}

fn resolve<'a>(end: &'a str, places: &FxHashMap<&str, usize>) -> (Option<usize>, &'a str) {
    end.rsplit_once('.').map_or((None, end), |(component, port)| (Some(places[component]), port))
}
