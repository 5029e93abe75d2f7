//! Changes the couplings of a running network.
//!
//! A change to the couplings of messages routes again only the outputs that reach it. Any change to
//! those of signals flattens the whole network again.

use bevy_ecs::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::routes::{Fed, Walk, signal_loop};
use super::{Coupling, LinkError, Network, Routes};
use crate::id::{ModelId, PortId};
use crate::port::Role;
use crate::signals::{Extent, Signals};
use crate::time::Clock;

/// The numbers of the couplings at each port, in ascending order.
type Index = FxHashMap<PortId, SmallVec<[u32; 2]>>;

/// The indexes that changes need. They are built at the first change, so other runs do not pay for them.
#[derive(Resource, Default)]
pub(crate) struct Rewiring {
    leaving: Index,
    arriving: Index,
    fed: Vec<Fed>,
    /// How many of the network's couplings and sums are known here.
    couplings: usize,
    sums: usize,
    /// How much of the table of signals is linked.
    linked: Extent,
    /// The ports whose couplings onward have changed.
    touched: Vec<PortId>,
    /// Whether a sum has changed.
    summed: bool,
}

impl Rewiring {
    /// Starts the changes of a microstep.
    pub(crate) fn open(world: &mut World) -> Result<Rewiring, LinkError> {
        let mut rewiring = match world.remove_resource::<Rewiring>() {
            Some(rewiring) => rewiring,
            None => world.resource_scope(|world, mut signals: Mut<Signals>| {
                let mut rewiring = Rewiring::default();
                rewiring.take_in(world.resource());
                rewiring.flatten(world.resource(), &mut signals).map(|_| rewiring)
            })?,
        };
        (rewiring.linked, rewiring.summed) = (world.resource::<Signals>().extent(), false);
        rewiring.touched.clear();
        Ok(rewiring)
    }

    /// Indexes the couplings that have been added to `network`.
    pub(crate) fn take_in(&mut self, network: &Network) {
        for (coupling, number) in network.couplings[self.couplings..].iter().zip(self.couplings as u32..) {
            let (from, to) = (coupling.source(), coupling.to);
            from.into_iter().for_each(|from| self.leaving.entry(from).or_default().push(number));
            self.arriving.entry(to).or_default().push(number);
            self.touched.extend(from);
        }
        self.summed |= network.sums.len() > self.sums;
        (self.couplings, self.sums) = (network.couplings.len(), network.sums.len());
        self.fed.resize(network.port_count(), Fed::Nothing);
    }

    fn find(&self, from: PortId, to: PortId, network: &Network) -> Option<u32> {
        let (leaving, arriving) = (self.leaving.get(&from)?, self.arriving.get(&to)?);
        let fewer = if leaving.len() < arriving.len() { leaving } else { arriving };
        fewer.iter().copied().find(|&number| network.couplings[number as usize] == Coupling { from, to })
    }

    pub(crate) fn couple(&mut self, from: PortId, to: PortId, network: &mut Network) -> Result<(), String> {
        if self.find(from, to, network).is_some() {
            return Err("that coupling is there already".to_owned());
        } else if network.is_direct_feedback(from, to) {
            return Err("a discrete-event model cannot be coupled to itself".to_owned());
        }
        network.couple(from, to);
        self.take_in(network);
        Ok(())
    }

    pub(crate) fn decouple(&mut self, from: PortId, to: PortId, network: &mut Network) -> Result<(), String> {
        self.cut(self.find(from, to, network).ok_or("there is no such coupling")?, network);
        Ok(())
    }

    fn cut(&mut self, number: u32, network: &mut Network) {
        // With no source and in no sum, it is never followed.
        let coupling = &mut network.couplings[number as usize];
        let (from, to) = (coupling.source(), coupling.to);
        coupling.from = Coupling::NO_SOURCE;
        for (index, port) in [(&mut self.leaving, from), (&mut self.arriving, Some(to))] {
            if let Some(numbers) = port.and_then(|port| index.get_mut(&port))
                && let Ok(at) = numbers.binary_search(&number)
            {
                numbers.remove(at);
            }
        }
        self.summed |= from.is_none();
        self.touched.extend(from);
    }

    /// Takes `model` out of the network.
    pub(crate) fn remove(&mut self, model: ModelId, network: &mut Network) {
        for port in network.ports(model).iter().map(|(port, _)| port).collect::<Vec<_>>() {
            let numbers = [self.leaving.remove(&port), self.arriving.remove(&port)];
            numbers.into_iter().flatten().flatten().for_each(|number| self.cut(number, network));
        }
        let roster = &network.roster;
        for sum in &mut network.sums {
            let before = sum.terms.len();
            sum.terms.retain(|term| roster.owner(*term).0 != model);
            self.summed |= sum.terms.len() < before;
        }
        network.remove(model);
    }

    /// Brings the routes and the signals up to date. Returns the outputs that were routed again, or
    /// `None` if the whole network was.
    pub(crate) fn close(mut self, world: &mut World, clock: Clock) -> Result<Option<Vec<PortId>>, LinkError> {
        let mut routes = std::mem::take(&mut *world.resource_mut::<Routes>());
        let outcome = world.resource_scope(|world, mut signals: Mut<Signals>| {
            let network = world.resource::<Network>();
            // A refusal may be due to what a port used to carry, so the whole network has the last word.
            let sources = self
                .message_sources(network)
                .filter(|sources| self.reroute(sources, network, &mut signals, &mut routes).is_ok());
            if sources.is_none() {
                let following = (0..).zip(&self.fed).filter(|&(_, &fed)| fed == Fed::Signal);
                signals.freeze(following.filter_map(|(port, _)| network.slot(PortId(port))), clock.now());
                routes = self.flatten(network, &mut signals)?;
                self.linked = Extent::default();
            }
            signals.link(self.linked, clock.resolution()).map_err(|cycle| signal_loop(network, &cycle))?;
            if let Some(slot) = signals.first_nan(self.linked) {
                return Err(LinkError::new(ModelId::ROOT, network.nan_fault(slot, 0.0).message));
            }
            Ok(sources)
        });
        *world.resource_mut() = routes;
        world.insert_resource(self);
        outcome
    }

    /// The outputs whose messages reach a touched port; `None` if a signal reaches one.
    fn message_sources(&mut self, network: &Network) -> Option<Vec<PortId>> {
        let (mut seen, mut sources) = (rustc_hash::FxHashSet::default(), Vec::new());
        while let Some(port) = self.touched.pop() {
            match network.spec(port).role {
                Role::Signal(_) => return None,
                _ if self.fed[port.0 as usize] == Fed::Signal => return None,
                _ if !seen.insert(port) => {}
                Role::Event(_) => sources.push(port),
                _ => {
                    let numbers = self.arriving.get(&port).into_iter().flatten();
                    self.touched
                        .extend(numbers.filter_map(|&number| network.couplings[number as usize].source()));
                }
            }
        }
        (!self.summed).then_some(sources)
    }

    fn reroute(
        &mut self,
        sources: &[PortId],
        network: &Network,
        signals: &mut Signals,
        routes: &mut Routes,
    ) -> Result<(), LinkError> {
        let leaving = |port| self.leaving.get(&port).map_or(&[][..], |numbers| numbers);
        let mut walk = Walk::new(network, signals, leaving, routes, &mut self.fed);
        sources.iter().try_for_each(|&source| walk.source(source))
    }

    fn flatten(&mut self, network: &Network, signals: &mut Signals) -> Result<Routes, LinkError> {
        let mut routes = Routes::default();
        self.fed.fill(Fed::Nothing);
        let leaving = |port| self.leaving.get(&port).map_or(&[][..], |numbers| numbers);
        Walk::new(network, signals, leaving, &mut routes, &mut self.fed).all()?;
        Ok(routes)
    }
}
