//! Flattens the couplings: messages get direct routes, and inputs follow their signals directly.

use bevy_ecs::prelude::*;
use portato_expr::Type;
use prefetch_index::prefetch_index;
use rustc_hash::FxHashMap;

use super::targets::{Target, Targets};
use super::{LinkError, Network};
use crate::cycle;
use crate::id::{ModelId, PortId};
use crate::port::{PortType, Role};
use crate::rows::Rows;
use crate::signals::{Extent, Signals, Slot};
use crate::time::Clock;

/// More couplings than this, once flattened, would exhaust memory.
const MOST_HOPS: usize = 1 << 28;
/// How many ports before its turn the first receiver of a port is fetched.
const AHEAD: u32 = 8;

/// What passes through a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carried {
    /// Messages.
    Messages(PortType),
    /// A signal, whose value is in the slot.
    Signal(Type, Slot),
}

/// For each output port, every place that its messages reach.
#[derive(Resource, Debug, Default)]
pub struct Routes {
    pub(crate) targets: Targets,
    /// What reaches the ports of coupled models.
    boundaries: FxHashMap<PortId, Carried>,
}

impl Routes {
    /// Flattens the couplings of `network` as they stand, to see what its ports carry.
    pub fn preview(network: &Network, signals: &mut Signals) -> Result<Routes, LinkError> {
        // Most ports have one coupling or none, so a row for each would take more room than they do.
        const SHARING: u32 = 8;
        let source = |&coupling: &u32| network.couplings[coupling as usize].from;
        let rows = network.couplings().zip(0..).filter_map(|((from, _), at)| Some((from?.0 / SHARING, at)));
        let (mut rows, mut routes) = (Rows::collect(rows), Routes::default());
        rows.sort_each_by_key(source);
        let leaving = |port: PortId| {
            let row = rows.row(port.0 / SHARING);
            let row = &row[row.partition_point(|coupling| source(coupling) < port)..];
            &row[..row.iter().take_while(|coupling| source(coupling) == port).count()]
        };
        let mut fed = vec![Fed::Nothing; network.port_count()];
        Walk::new(network, signals, leaving, &mut routes, &mut fed).all()?;
        Ok(routes)
    }

    /// What leaves an output, or passes a coupled model's port; `None` if nothing does.
    pub fn carried(&self, network: &Network, port: PortId) -> Option<Carried> {
        match network.spec(port).role {
            Role::Event(ty) => Some(Carried::Messages(ty)),
            Role::Inlet | Role::Outlet => self.boundaries.get(&port).copied(),
            _ => self.signal(network, port).map(|(ty, slot)| Carried::Signal(ty, slot)),
        }
    }

    /// The inputs that the messages of `port` reach, each as its model and its place in the layout.
    pub fn receivers(&self, port: PortId) -> impl Iterator<Item = (ModelId, u32)> {
        self.targets.of(port).filter_map(|target| match target {
            Target::Model(model, index) => Some((model, index)),
            Target::Log(_) => None,
        })
    }

    /// Whether the messages of `port` reach the [`EventLog`](crate::EventLog), there or further on.
    #[doc(hidden)]
    pub fn is_logged(&self, port: PortId) -> bool {
        self.targets.of(port).any(|target| matches!(target, Target::Log(_)))
    }

    /// The value that `port` has at all times, if it has one.
    pub fn signal(&self, network: &Network, port: PortId) -> Option<(Type, Slot)> {
        match (network.spec(port).ty(), self.boundaries.get(&port)) {
            (Some(PortType::Value(ty)), _) => Some((ty, network.slot(port)?)),
            (_, Some(&Carried::Signal(ty, slot))) => Some((ty, slot)),
            _ => None,
        }
    }
}

/// Resolves the couplings, and readies the signals.
pub(crate) fn link(world: &mut World) -> Result<(), LinkError> {
    let resolution = world.resource::<Clock>().resolution();
    world.resource_scope(|world, network: Mut<Network>| {
        let mut signals = world.resource_mut::<Signals>();
        let routes = Routes::preview(&network, &mut signals)?;
        signals.link(Extent::default(), resolution).map_err(|cycle| signal_loop(&network, &cycle))?;
        world.insert_resource(routes);
        Ok(())
    })
}

pub(super) fn signal_loop(network: &Network, cycle: &[Slot]) -> LinkError {
    let ports: Vec<PortId> =
        cycle.iter().filter_map(|&slot| network.port_of(slot)).take(cycle::SHOWN + 1).collect();
    let paths = cycle::print(ports.iter().map(|&port| network.port_path(port)));
    let model = ports.first().map_or(ModelId::ROOT, |&port| network.owner(port).0);
    let coupling =
        network.couplings.iter().position(|coupling| ports.contains(&coupling.to)).map(|at| at as u32);
    let error = LinkError::new(model, format!("a loop of signals has no state in it: {paths}"));
    LinkError {
        coupling,
        ..error.help("break the algebraic loop with a state, a variable or a sampled model")
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fed {
    Nothing,
    Messages,
    Signal,
}

/// Follows what leaves each source through the ports of coupled models.
pub(super) struct Walk<'a, L> {
    network: &'a Network,
    signals: &'a mut Signals,
    /// The couplings that leave a port.
    leaving: L,
    routes: &'a mut Routes,
    fed: &'a mut [Fed],
    /// Couplings still to follow, each with the number of ports passed on the way to it.
    stack: Vec<(u32, usize)>,
    found: Vec<Target>,
    hops: usize,
}

impl<'a, L: Fn(PortId) -> &'a [u32]> Walk<'a, L> {
    pub(super) fn new(
        network: &'a Network,
        signals: &'a mut Signals,
        leaving: L,
        routes: &'a mut Routes,
        fed: &'a mut [Fed],
    ) -> Self {
        Walk { network, signals, leaving, routes, fed, stack: Vec::new(), found: Vec::new(), hops: 0 }
    }

    /// Routes what leaves `port`, if it is an atomic model's output.
    pub(super) fn source(&mut self, port: PortId) -> Result<(), LinkError> {
        if matches!(self.network.spec(port).role, Role::Event(_) | Role::Signal(_))
            && let Some(carried) = self.routes.carried(self.network, port)
        {
            self.pass(port, carried, 0);
            self.follow(Some(port), carried)?;
            self.routes.targets.set(port, &self.found);
            self.found.clear();
        }
        Ok(())
    }

    pub(super) fn all(&mut self) -> Result<(), LinkError> {
        let network = self.network;
        for port in 0..network.port_count() as u32 {
            // The receivers of a large network lie all over its tables.
            if let Some(&coupling) = (self.leaving)(PortId(port.saturating_add(AHEAD))).first() {
                prefetch_index(&*self.fed, network.couplings[coupling as usize].to.0 as usize);
            }
            self.source(PortId(port))?;
        }
        for (sum, index) in network.sums.iter().zip(0..) {
            let is_live = |&at: &u32| !network.is_removed(network.owner(network.couplings[at as usize].to).0);
            self.stack.extend(sum.couplings.clone().rev().filter(is_live).map(|coupling| (coupling, 0)));
            let total = Carried::Signal(Type::Number, self.signals.sum_slot(index));
            self.follow(None, total)?;
        }
        for (sum, index) in network.sums.iter().zip(0..) {
            let terms = sum.terms.iter().map(|&term| match self.routes.signal(network, term) {
                Some((ty, slot)) if Type::Number.accepts(ty) => Ok(slot),
                _ => {
                    let message = format!(
                        "`{}` is not a numeric signal, so it cannot be summed",
                        network.port_path(term)
                    );
                    Err(self
                        .error(sum.couplings.start, message)
                        .help("keep the value in a variable, and sum that"))
                }
            });
            let terms = terms.collect::<Result<_, _>>()?;
            self.signals.set_sum(index, terms);
        }
        Ok(())
    }

    /// Notes that `carried` passes `port`, and queues the couplings that leave it.
    fn pass(&mut self, port: PortId, carried: Carried, depth: usize) {
        if matches!(carried, Carried::Messages(_)) && self.network.observed.contains(&port) {
            self.found.push(Target::Log(port));
        }
        if !matches!(self.network.spec(port).role, Role::Trigger(_) | Role::Hold(_)) {
            self.stack.extend((self.leaving)(port).iter().rev().map(|&coupling| (coupling, depth)));
        }
    }

    fn follow(&mut self, source: Option<PortId>, carried: Carried) -> Result<(), LinkError> {
        let network = self.network;
        let named = || source.map_or("the sum".to_owned(), |port| format!("`{}`", network.port_path(port)));
        let (ty, feed) = match carried {
            Carried::Messages(ty) => (ty, Fed::Messages),
            Carried::Signal(ty, _) => (PortType::Value(ty), Fed::Signal),
        };
        while let Some((coupling, depth)) = self.stack.pop() {
            let port = network.couplings[coupling as usize].to;
            let (spec, path) = (network.spec(port), || network.port_path(port));
            self.hops += 1;
            if depth > self.routes.boundaries.len() {
                return Err(
                    self.error(coupling, format!("the couplings through `{}` run in a circle", path()))
                );
            } else if self.hops > MOST_HOPS {
                return Err(
                    self.error(coupling, format!("the couplings flatten to more than {MOST_HOPS} routes"))
                );
            }
            let before = std::mem::replace(&mut self.fed[port.0 as usize], feed);
            if before == Fed::Signal || (before == Fed::Messages && feed == Fed::Signal) {
                let other = if before == Fed::Signal { "follows a signal" } else { "receives messages" };
                let error = self
                    .error(coupling, format!("`{}` already {other}, so {} cannot feed it", path(), named()));
                return Err(
                    error.help("a port takes either one signal, or messages from any number of senders")
                );
            }
            let wanted = match self.routes.carried(network, port) {
                Some(Carried::Messages(earlier)) if !ty.accepts(earlier) => Some(earlier),
                _ => spec.ty(),
            };
            if let Some(wanted) = wanted.filter(|wanted| !wanted.accepts(ty)) {
                let message = format!("{} carries a {ty}, but `{}` takes a {wanted}", named(), path());
                return Err(self.error(coupling, message).help("an input has the type of its initial value"));
            }
            match (spec.role, carried, network.slot(port)) {
                (Role::Inlet | Role::Outlet, ..) => {
                    let widest = wanted.filter(|_| feed == Fed::Messages).map_or(carried, Carried::Messages);
                    self.routes.boundaries.insert(port, widest);
                    self.pass(port, carried, depth + 1);
                }
                (Role::Trigger(_) | Role::Hold(_), Carried::Messages(_), _) => {
                    let (model, index) = network.owner(port);
                    self.pass(port, carried, depth);
                    self.found.push(Target::Model(model, index));
                }
                (Role::Hold(_), Carried::Signal(_, signal), Some(slot)) => self.signals.follow(slot, signal),
                (Role::Trigger(_), ..) => {
                    let message = format!("{} is a signal, but `{}` triggers on messages", named(), path());
                    let help =
                        "watch the signal with a `when:` guard, or put a sampler (a `Dtss`) in between";
                    return Err(self.error(coupling, message).help(help));
                }
                _ => return Err(self.error(coupling, format!("`{}` is not an input", path()))),
            }
        }
        Ok(())
    }

    fn error(&self, coupling: u32, message: String) -> LinkError {
        let (model, _) = self.network.owner(self.network.couplings[coupling as usize].to);
        LinkError { coupling: Some(coupling), ..LinkError::new(model, message) }
    }
}
