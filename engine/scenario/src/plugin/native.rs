//! Definitions whose models are Rust values.

use std::sync::{Arc, Mutex, PoisonError};

use portato_continuous::{Guard, Guards};
use portato_core::{Atomic, Law, Network, Place, PortType, Role};
use portato_expr::Graph;

use super::maker::{Compiled, Maker};
use crate::constant::{Names, check_name};
use crate::definer::{AnyKind, Definer, Definition};
use crate::error::{LoadError, Span};
use crate::site::{Blueprint, Overrides, Site};
use crate::syntax::Expr;

impl Definition {
    /// A DEVS model. `make` is called for each instance, to evaluate its fields and declare its ports.
    pub fn atomic<M: Atomic>(
        make: impl Fn(&mut Maker) -> Result<M, LoadError> + Send + Sync + 'static,
    ) -> Definition {
        native(false, move |mut maker, place, guards| {
            let model = make(&mut maker)?;
            check_ports(&maker)?;
            let Maker { site, interface, guards: bands, .. } = maker;
            let model = site.builder.add_atomic(place, interface, model);
            if !bands.is_empty() {
                let guards = bands.iter().map(|(offset, name)| band_guard(*offset, name, guards)).collect();
                let world = site.builder.world();
                let entity = world.resource::<Network>().entity(model);
                world.entity_mut(entity).insert(Guards(guards));
            }
            Ok(())
        })
    }

    /// A sampled model that ticks at `offset` and every `period` after it, as a `Dtss` does. `make`
    /// declares its held inputs, then its outputs, and then any signals. The [`Law`] gets the values
    /// of the first two in that order.
    pub fn sampled<L: Law>(
        period: Expr,
        offset: Option<Expr>,
        make: impl Fn(&mut Maker) -> Result<L, LoadError> + Send + Sync + 'static,
    ) -> Definition {
        native(true, move |mut maker, place, _| {
            let resolution = maker.site.clock().resolution();
            let wanted = format!("a finite period of at least one tick ({:e} s)", resolution.length());
            let period = maker.require(&period, &wanted, |s| s.is_finite() && resolution.ticks(s) >= 1.0)?;
            let offset = match &offset {
                Some(offset) => maker.require(offset, "an offset of 0 or more", |offset| offset >= 0.0)?,
                None => 0.0,
            };
            let law = make(&mut maker)?;
            check_ports(&maker)?;
            let ranks = maker.declared().iter().map(|port| match port.role {
                Role::Hold(_) => Some(0),
                Role::Event(PortType::Value(_)) => Some(1),
                Role::Signal(_) => Some(2),
                _ => None,
            });
            if !maker.guards.is_empty() || ranks.clone().any(|rank| rank.is_none()) || !ranks.is_sorted() {
                let message = "a sampled model must declare held inputs, then outputs of numbers, booleans \
                               or symbols, then signals, and no other ports";
                return Err(LoadError::new(Span::NONE, message));
            }
            let (offset, period) = (resolution.nearest(offset), resolution.ticks(period));
            maker.site.builder.add_sampled(place, maker.interface, law, offset, period);
            Ok(())
        })
    }
}

/// Guards by their offset in the frame. Instances that share one share its compiled form.
type KnownGuards = Vec<(u32, Guard)>;
type Build = dyn Fn(Maker, Place, &mut KnownGuards) -> Result<(), LoadError> + Send + Sync;

fn native(
    sampled: bool,
    build: impl Fn(Maker, Place, &mut KnownGuards) -> Result<(), LoadError> + Send + Sync + 'static,
) -> Definition {
    Definition::of(Native { sampled, build: Arc::new(build) })
}

fn check_ports(maker: &Maker) -> Result<(), LoadError> {
    let mut seen = rustc_hash::FxHashSet::default();
    maker.declared().iter().try_for_each(|port| {
        check_name(&(&*port.name).into())?;
        match seen.insert((&port.name, port.is_input())) {
            true => Ok(()),
            false => Err(LoadError::new(Span::NONE, format!("the port `{}` is declared twice", port.name))),
        }
    })
}

fn band_guard(offset: u32, input: &str, known: &mut KnownGuards) -> Guard {
    if let Some((_, guard)) = known.iter().find(|(at, _)| *at == offset) {
        return guard.clone();
    }
    let mut graph = Graph::default();
    let outside = graph.arg(offset);
    let text = format!("{input} leaves its band").into();
    let guard = Guard { program: Arc::new(graph.program(&[outside])), gate: None, text };
    known.push((offset, guard.clone()));
    guard
}

#[derive(Clone)]
struct Native {
    sampled: bool,
    build: Arc<Build>,
}

impl AnyKind for Native {
    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        Ok(Arc::new(InScope { native: self.clone(), names: definer.names.clone(), shared: Mutex::default() }))
    }
}

struct InScope {
    native: Native,
    names: Names,
    shared: Mutex<(Compiled, KnownGuards)>,
}

impl Blueprint for InScope {
    fn build(&self, site: &mut Site, place: Place, _: &Overrides) -> Result<(), LoadError> {
        let (compiled, guards) = &mut *self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let interface = site.builder.interface(self.native.sampled);
        let maker = Maker { site, names: &self.names, compiled, interface, guards: Vec::new() };
        (self.native.build)(maker, place, guards)
    }

    fn is_reactive(&self) -> bool {
        !self.native.sampled
    }
}

/// A definition that could not be made. Its error is reported when the scenario is built.
impl<D: Into<Definition>> From<Result<D, LoadError>> for Definition {
    fn from(result: Result<D, LoadError>) -> Definition {
        result.map_or_else(Definition::of, Into::into)
    }
}

impl AnyKind for LoadError {
    fn define(&self, _: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        Err(self.clone())
    }
}
