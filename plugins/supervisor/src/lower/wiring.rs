//! Flattens the hierarchy under one model: who hears whom, and who waits for whom.

use portato_core::{ModelId, Network, PortId, Role};
use portato_scenario::LoadError;
use rustc_hash::FxHashMap;

use crate::{FxIndexSet, unplaced};

/// More than this many couplings behind one port can only be a circle of them.
const MOST_HOPS: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Source {
    /// A place in [`Wiring::models`], and one among that model's ports.
    Model(usize, u32),
    /// A place in [`Wiring::inputs`].
    Outside(usize),
}

pub(super) struct Inlet {
    pub(super) name: String,
    /// The scenario couples something to it.
    pub(super) is_fed: bool,
}

pub(super) struct Wiring {
    root: ModelId,
    /// The atomic models, in file order.
    pub(super) models: FxIndexSet<ModelId>,
    pub(super) inputs: Vec<Inlet>,
    receivers: FxHashMap<Source, Vec<(usize, u32)>>,
    /// The ends of each route, in the order in which the kernel follows them.
    routes: Vec<(PortId, PortId)>,
}

impl Wiring {
    pub(super) fn new(network: &Network, root: ModelId) -> Result<Wiring, LoadError> {
        let models: FxIndexSet<_> = leaves(network, root).collect();
        let mut leaving: FxHashMap<PortId, Vec<PortId>> = FxHashMap::default();
        for (from, to) in network.couplings() {
            from.into_iter().for_each(|from| leaving.entry(from).or_default().push(to));
        }
        let (mut sources, mut inputs) = (Vec::new(), Vec::new());
        for (port, spec) in network.ports(root).iter().filter(|(_, spec)| spec.is_input()) {
            sources.push((Source::Outside(inputs.len()), port));
            let is_fed = network.couplings().any(|(_, to)| to == port);
            inputs.push(Inlet { name: spec.name.to_string(), is_fed });
        }
        for (at, &model) in models.iter().enumerate() {
            let events = network.ports(model).iter().filter(|(_, spec)| matches!(spec.role, Role::Event(_)));
            sources.extend(events.map(|(port, _)| (Source::Model(at, network.owner(port).1), port)));
        }

        let mut wiring = Wiring { root, models, inputs, receivers: FxHashMap::default(), routes: Vec::new() };
        for (source, first) in sources {
            let (mut open, mut hops) = (vec![first], 0);
            while let Some(port) = open.pop() {
                let ((model, index), spec) = (network.owner(port), network.spec(port));
                if model == root && !spec.is_input() {
                    wiring.routes.push((first, port));
                } else if let Some(at) = wiring.models.get_index_of(&model).filter(|_| spec.is_input()) {
                    wiring.routes.push((first, port));
                    wiring.receivers.entry(source).or_default().push((at, index));
                } else {
                    open.extend(leaving.get(&port).into_iter().flatten().rev());
                }
                hops += 1;
                if hops > MOST_HOPS {
                    let path = network.port_path(first);
                    return Err(unplaced(format!("the couplings from `{path}` run in a circle")));
                }
            }
        }
        Ok(wiring)
    }

    /// Adds a route. Each end is a place in `models` and one among that model's ports.
    pub(super) fn connect(&mut self, network: &Network, from: (usize, u32), to: (usize, u32)) {
        let port = |(at, index): (usize, u32)| network.ports(self.models[at]).id(index);
        self.routes.push((port(from), port(to)));
        self.receivers.entry(Source::Model(from.0, from.1)).or_default().push(to);
    }

    /// Each model that `source` reaches, with the place of the input among its ports.
    pub(super) fn receivers(&self, source: Source) -> &[(usize, u32)] {
        self.receivers.get(&source).map_or(&[], Vec::as_slice)
    }

    /// The finite network without its components and inputs. `name` is that of each of `models`.
    pub(super) fn flat<'a>(
        &self,
        network: &Network,
        name: impl Fn(usize) -> &'a String,
    ) -> portato_finite::Network {
        let name_of = |model: ModelId| self.models.get_index_of(&model).map(&name);
        // An `Atomic` on its own is both the network and its only component.
        let end = |port: PortId, is_inner: bool| {
            let own = &network.spec(port).name;
            let owner = name_of(network.owner(port).0).filter(|_| is_inner);
            owner.map_or_else(|| own.to_string(), |owner| format!("{owner}.{own}"))
        };
        let mut flat = portato_finite::Network::default();
        flat.couplings.extend(self.routes.iter().map(|&(from, to)| {
            (end(from, !network.spec(from).is_input()), end(to, network.spec(to).is_input()))
        }));
        for (coupled, listed) in
            network.selects().iter().filter(|select| is_within(network, select.0, self.root))
        {
            let order: FxIndexSet<_> = listed.iter().chain(network.children(*coupled)).copied().collect();
            let mut earlier: Vec<&String> = Vec::new();
            for child in order {
                let inside: Vec<_> = leaves(network, child).filter_map(name_of).collect();
                let pairs =
                    inside.iter().flat_map(|&second| earlier.iter().map(move |&first| (first, second)));
                flat.precedence.extend(pairs.map(|(first, second)| (first.clone(), second.clone())));
                earlier.extend(inside);
            }
        }
        flat
    }
}

fn is_within(network: &Network, model: ModelId, outer: ModelId) -> bool {
    std::iter::successors(Some(model), |&model| network.parent(model)).any(|model| model == outer)
}

fn leaves(network: &Network, outer: ModelId) -> impl Iterator<Item = ModelId> {
    let mut open = vec![outer];
    std::iter::from_fn(move || {
        let model = open.pop()?;
        open.extend(network.children(model).iter().rev());
        Some(model)
    })
    .filter(|&model| !network.is_coupled(model) && !network.is_hidden(model))
}

/// The path of `model` inside `outer`, or its own name if it is `outer`. `None` if it is elsewhere.
pub(super) fn name_within(network: &Network, model: ModelId, outer: ModelId) -> Option<String> {
    let base = if model == outer { network.parent(outer)? } else { outer };
    let inner = || network.path(model)[network.path(base).len()..].trim_start_matches('.').to_owned();
    is_within(network, model, outer).then(inner)
}
