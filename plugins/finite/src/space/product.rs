//! The Cartesian product of the components' graphs, whole or thinned by the approximate method.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Method, StateSpace};
use crate::semantics::{Act, Config, Model};
use crate::{Error, Search, Trigger};

pub(super) fn build(model: Arc<Model>, method: Method, search: &mut Search) -> Result<StateSpace, Error> {
    let count = model.tables.iter().fold(1usize, |count, states| count.saturating_mul(states.len()));
    search.admit(count)?;
    let senders = Senders::new(&model);
    let mut space = StateSpace::new(model.clone());
    for from in 0..count {
        // A state's number has one digit for each component, the first least significant.
        let mut rest = from;
        let digits = model.tables.iter().map(|states| {
            let local = rest % states.len();
            rest /= states.len();
            local as u32
        });
        let locals: Box<[u32]> = digits.collect();
        let (mut steps, mut weight) = (Vec::new(), 1);
        for (component, &local) in locals.iter().enumerate() {
            let state = &model.network.components[component].states[local as usize];
            for (transition, emits) in state.transitions.iter().zip(&model.table(&locals, component).emits) {
                let received = match &transition.trigger {
                    Trigger::Input(message) => model.symbols.get_index_of(message),
                    Trigger::After(_) | Trigger::When => None,
                };
                let is_kept = method == Method::Cartesian
                    || match received {
                        Some(symbol) => senders.may_deliver(&locals, component, symbol),
                        None => emits.iter().any(|&route| is_coupled(&model, route)),
                    };
                if is_kept {
                    let to = from - local as usize * weight + transition.to * weight;
                    steps.push((acts(component, received, emits), to));
                }
            }
            weight *= model.tables[component].len();
        }
        space.configs.insert(Config::at_rest(locals));
        space.add_edges(from, steps, search)?;
    }
    Ok(space)
}

fn acts(component: usize, received: Option<usize>, emits: &[usize]) -> Vec<Act> {
    let received = received.map(|symbol| Act::Receive(component, symbol));
    let acts: Vec<_> = received.into_iter().chain(emits.iter().map(|&route| Act::Send(route))).collect();
    if acts.is_empty() { vec![Act::Silent(component)] } else { acts }
}

fn is_coupled(model: &Model, route: usize) -> bool {
    !(model.routes[route].receivers.is_empty() && model.routes[route].outputs.is_empty())
}

/// A sender and the state that sending leaves it in, or `None` for an input of the network.
type Source = Option<(usize, u32)>;

/// The approximate method's view of who can have sent to a port: by port, whatever the value.
struct Senders<'a> {
    model: &'a Model,
    /// A receiver and its port, with one of that port's sources.
    feeds: FxHashSet<(usize, &'a str, Source)>,
}

impl<'a> Senders<'a> {
    fn new(model: &'a Model) -> Self {
        let mut feeds = FxHashSet::default();
        let mut add = |route: usize, sender| {
            for &(receiver, symbol) in &model.routes[route].receivers {
                feeds.insert((receiver, model.symbols[symbol].port.as_str(), sender));
            }
        };
        model.stimuli.iter().for_each(|stimulus| add(stimulus.route, None));
        for (sender, component) in model.network.components.iter().enumerate() {
            for (state, table) in component.states.iter().zip(&model.tables[sender]) {
                for (transition, emits) in state.transitions.iter().zip(&table.emits) {
                    emits.iter().for_each(|&route| add(route, Some((sender, transition.to as u32))));
                }
            }
        }
        Self { model, feeds }
    }

    fn may_deliver(&self, locals: &[u32], receiver: usize, symbol: usize) -> bool {
        let port = self.model.symbols[symbol].port.as_str();
        let mut senders = locals.iter().copied().enumerate().map(Some).chain([None]);
        senders.any(|sender| self.feeds.contains(&(receiver, port, sender)))
    }
}
