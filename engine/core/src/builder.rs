//! Puts models and couplings into a world.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use crate::agenda::Agenda;
use crate::atomic::{Atomic, Devs, Setup};
use crate::behaviour::Behaviour;
use crate::id::ModelId;
use crate::interface::Interface;
use crate::kernel::Drivers;
use crate::model::{Model, Place, Ports};
use crate::network::{LinkError, Network};
use crate::port::{Layout, PortSpec, Role};
use crate::sampling::{Law, Sampler};
use crate::signals::{Signals, Slot};
use crate::time::Tick;

/// Adds models to a world that has the [`KernelPlugin`](crate::KernelPlugin). The order in which they
/// are added is the order in which their simultaneous messages arrive.
pub struct Builder<'w> {
    world: &'w mut World,
    /// An empty list, kept so that each Rust model need not allocate one.
    declared: Vec<PortSpec>,
    /// The last Rust model's layout, which the next one usually shares.
    recent: Option<Arc<Layout>>,
}

impl<'w> Builder<'w> {
    /// A builder for `world`.
    pub fn new(world: &'w mut World) -> Builder<'w> {
        Builder { world, declared: Vec::new(), recent: None }
    }

    /// Adds a Rust model, which `make` returns after declaring its ports.
    pub fn atomic<M: Atomic>(&mut self, place: Place, make: impl FnOnce(&mut Setup) -> M) -> ModelId {
        let mut interface = self.interface(false);
        let model =
            make(&mut Setup { network: self.network_mut(), place: &place, interface: &mut interface });
        self.add_atomic(place, interface, model)
    }

    /// Starts on a Rust model, which must be added before anything else is.
    #[doc(hidden)]
    pub fn interface(&mut self, sampled: bool) -> Interface {
        let next_free = Slot(self.signals().constants().len() as u32);
        let mut interface = Interface::new(next_free, std::mem::take(&mut self.declared));
        interface.sampled = sampled;
        interface
    }

    /// Adds the DEVS model whose ports were declared on `interface`.
    #[doc(hidden)]
    pub fn add_atomic<M: Atomic>(&mut self, place: Place, interface: Interface, model: M) -> ModelId {
        let mut devs = Devs::new(model);
        if interface.has_frame() {
            let (id, _) = self.network().next_ids();
            devs.wiring = Some(Box::new(interface.install(id, self.signals())));
        }
        let frame = if interface.has_frame() { interface.frame } else { Slot::TIME };
        let layout = self.layout(std::any::type_name::<M>(), interface.ports);
        self.active(place, layout, frame, devs, ())
    }

    /// Adds the sampled model whose ports were declared on `interface`, in the order that a
    /// [`Sampler`] needs. It ticks at `offset` and every `period` ticks after it.
    #[doc(hidden)]
    pub fn add_sampled<L: Law>(
        &mut self,
        place: Place,
        interface: Interface,
        law: L,
        offset: Tick,
        period: f64,
    ) -> ModelId {
        let ((id, _), frame) = (self.network().next_ids(), interface.frame);
        interface.install(id, self.signals());
        let inputs = interface.ports.iter().filter(|port| port.is_input()).count();
        let outputs = interface.ports.iter().filter(|port| matches!(port.role, Role::Event(_))).count();
        let layout = self.layout(std::any::type_name::<L>(), interface.ports);
        self.active(place, layout, frame, Sampler::new(law, offset, period, frame, inputs, outputs), ())
    }

    fn layout(&mut self, kind: &'static str, mut ports: Vec<PortSpec>) -> Arc<Layout> {
        let layout = match self.recent.take() {
            Some(layout) if layout.kind == kind && layout.ports == ports => layout,
            _ => Arc::new(Layout { kind, ports: ports.clone() }),
        };
        ports.clear();
        (self.declared, self.recent) = (ports, Some(layout.clone()));
        layout
    }

    /// Adds a coupled model with the given ports.
    pub fn coupled(&mut self, place: Place, inputs: &[&str], outputs: &[&str]) -> ModelId {
        let ports = [(inputs, Role::Inlet), (outputs, Role::Outlet)]
            .into_iter()
            .flat_map(|(names, role)| names.iter().map(move |name| PortSpec::new(name.to_string(), role)));
        self.passive(place, Arc::new(Layout { kind: "Coupled", ports: ports.collect() }), Slot::TIME, ())
    }

    /// Adds a model whose discrete behaviour is `behaviour`, with further components.
    #[doc(hidden)]
    pub fn active<B: Behaviour>(
        &mut self,
        place: Place,
        layout: Arc<Layout>,
        frame: Slot,
        behaviour: B,
        components: impl Bundle,
    ) -> ModelId {
        let model = self.passive(place, layout, frame, (behaviour, components));
        self.enrol::<B>(model);
        model
    }

    /// Has `behaviour` act for `model`, which keeps its ports and couplings. The run must not have begun.
    #[doc(hidden)]
    pub fn substitute<B: Behaviour>(&mut self, model: ModelId, behaviour: B) {
        let entity = self.network().entity(model);
        self.world.entity_mut(entity).insert(behaviour);
        self.enrol::<B>(model);
    }

    fn enrol<B: Behaviour>(&mut self, model: ModelId) {
        let driver = Drivers::index_of::<B>(self.world);
        let network = self.network();
        let (entity, first) = (network.entity(model), network.ports(model).first);
        let row = self.world.entity(entity).location().table_row.index_u32();
        self.world.resource_mut::<Agenda>().enrol(model, row, driver, first);
    }

    /// Adds a model that the event kernel has nothing to do with.
    #[doc(hidden)]
    pub fn passive(
        &mut self,
        place: Place,
        layout: Arc<Layout>,
        frame: Slot,
        components: impl Bundle,
    ) -> ModelId {
        let (model, first) = self.network().next_ids();
        let ports = Ports { layout, first, frame };
        let entity = self.world.spawn((Model(model), ports.clone(), components)).id();
        self.network_mut().add(place, entity, ports);
        model
    }

    /// Couples a port of one model to a port of another. Either model may be the coupled model that
    /// holds the other, whose inputs are then sources and whose outputs are destinations.
    pub fn couple(&mut self, from: (ModelId, &str), to: (ModelId, &str)) -> Result<(), LinkError> {
        let network = self.network_mut();
        let holds = |outer: ModelId, inner: ModelId| network.parent(inner) == Some(outer);
        let through =
            from.0 == to.0 && network.is_coupled(from.0) && network.find_port(from.0, from.1, true).is_ok();
        let source = network.find_port(from.0, from.1, through || holds(from.0, to.0))?;
        let destination = network.find_port(to.0, to.1, !(through || holds(to.0, from.0)))?;
        network.couple(source, destination);
        Ok(())
    }

    /// The network so far.
    pub fn network(&self) -> &Network {
        self.world.resource()
    }

    /// The same, for changing.
    #[doc(hidden)]
    pub fn network_mut(&mut self) -> &mut Network {
        self.world.resource_mut::<Network>().into_inner()
    }

    /// The table of signals.
    #[doc(hidden)]
    pub fn signals(&mut self) -> &mut Signals {
        self.world.resource_mut::<Signals>().into_inner()
    }

    /// The world being built.
    pub fn world(&mut self) -> &mut World {
        self.world
    }
}
