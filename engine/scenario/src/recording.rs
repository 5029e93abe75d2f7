//! The `record` field: which signals and event ports are written, and how often.

use bevy_ecs::prelude::Resource;
use indexmap::IndexSet;
use portato_core::{Carried, ModelId, Network, Notices, PortId, PortType, Routes, Slot, Tick};
use portato_expr::Type;
use serde::Deserialize;

use crate::constant::Names;
use crate::error::LoadError;
use crate::limits;
use crate::path::{Path, number};
use crate::site::Site;
use crate::syntax::{Expr, Text};

/// Samples in a run whose `record` gives no interval, less one.
const INTERVALS: f64 = 1000.0;

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Record {
    every: Option<Expr>,
    signals: Option<Vec<Text>>,
    events: Option<Vec<Text>>,
}

/// A recorded signal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Column {
    /// Its path.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// Where its value is.
    pub slot: Slot,
}

/// A recorded event port.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EventPort {
    /// Its path.
    pub name: String,
    /// The type of its messages, unless that is a Rust type.
    pub ty: Option<Type>,
    /// Its number in the network.
    pub port: PortId,
}

/// When signals are sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interval {
    /// Every so many ticks, with their fraction.
    Every(f64),
    /// After each instant that changes one. This is for a run with no end time to divide up.
    Changes,
}

/// What a scenario wants recorded.
#[derive(Resource, Clone, Debug)]
#[non_exhaustive]
pub struct Recording {
    /// The scenario's title.
    pub title: String,
    /// When to sample.
    pub interval: Interval,
    /// The signals.
    pub signals: Vec<Column>,
    /// The event ports.
    pub events: Vec<EventPort>,
}

impl Recording {
    /// Refuses to sample up to `end` if that is past the limits.
    #[doc(hidden)]
    pub fn admit(&self, end: Tick) -> Result<(), String> {
        let Interval::Every(ticks) = self.interval else { return Ok(()) };
        let (rows, columns) = (end.0 as f64 / ticks, self.signals.len());
        if rows > limits::ROWS || rows * columns as f64 > limits::CELLS {
            return Err(format!(
                "at this `every`, recording would write {rows:.1e} rows of {columns} signals; the limits are {:e} \
                 rows and {:e} values",
                limits::ROWS,
                limits::CELLS
            ));
        }
        Ok(())
    }
}

/// The two things that a port may offer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Offer {
    Signal,
    Messages,
}

/// Looks ports up by their paths from the top of the scenario.
pub(crate) struct Finder<'a> {
    pub(crate) network: &'a Network,
    pub(crate) routes: &'a Routes,
    pub(crate) values: &'a [f64],
}

impl Finder<'_> {
    fn offers(&self, port: PortId, offer: Offer) -> bool {
        match offer {
            Offer::Signal => self.routes.signal(self.network, port).is_some(),
            Offer::Messages => matches!(self.routes.carried(self.network, port), Some(Carried::Messages(_))),
        }
    }

    /// The outputs of `model` and of every model in it that have `offer`.
    fn beneath(&self, model: ModelId, offer: Offer) -> impl Iterator<Item = PortId> {
        let mut stack = vec![model];
        let models = std::iter::from_fn(move || {
            stack.pop().inspect(|&model| stack.extend(self.network.children(model).iter().rev()))
        });
        let outputs =
            models.flat_map(|model| self.network.ports(model).iter()).filter(|(_, spec)| !spec.is_input());
        outputs.map(|(port, _)| port).filter(move |&port| self.offers(port, offer))
    }

    /// The ports with `offer` that `path` names. An output hides an input of the same name.
    pub(crate) fn all(&self, path: &Path, offer: Offer) -> Result<Vec<PortId>, LoadError> {
        let (network, name) = (self.network, path.port()?);
        let (owners, mut found) = (path.owners(network, ModelId::ROOT, self.values)?, Vec::new());
        for &model in &owners {
            if name.as_str() == "*" {
                found.extend(self.beneath(model, offer));
            }
            let named = [false, true].map(|input| network.ports(model).layout.find(name.as_str(), input));
            found.extend(
                named
                    .into_iter()
                    .flatten()
                    .map(|index| network.ports(model).id(index))
                    .find(|&port| self.offers(port, offer)),
            );
        }
        if !found.is_empty() {
            return Ok(found);
        }
        let (wanted, other) =
            if offer == Offer::Signal { ("signal", Offer::Messages) } else { ("event port", Offer::Signal) };
        let error = path.text.error(format!("there is no {wanted} `{}`", path.text));
        let ports = || owners.iter().take(100).flat_map(|&model| network.ports(model).iter());
        Err(if ports().any(|(port, spec)| spec.name == name.as_str() && self.offers(port, other)) {
            error.help(if offer == Offer::Signal {
                "that port sends messages"
            } else {
                "that port is a signal"
            })
        } else if path.is_bare() {
            let paths = self
                .beneath(ModelId::ROOT, offer)
                .take(limits::RECORDED_BY_DEFAULT)
                .map(|port| network.port_path(port));
            error.suggest(name.as_str(), paths)
        } else {
            let known: IndexSet<_> =
                ports().filter(|&(port, _)| self.offers(port, offer)).map(|(_, spec)| &spec.name).collect();
            error.suggest(name.as_str(), known)
        })
    }

    /// The one port with `offer` that `path` names.
    pub(crate) fn one(&self, path: &Path, offer: Offer) -> Result<PortId, LoadError> {
        match self.all(path, offer)?[..] {
            [port] if !path.has_wildcard() => Ok(port),
            _ => Err(path.text.error(format!("`{}` must name one port, without `*`", path.text))),
        }
    }

    pub(crate) fn column(&self, port: PortId) -> Option<Column> {
        self.routes.signal(self.network, port).map(|(ty, slot)| Column {
            name: self.network.port_path(port),
            ty,
            slot,
        })
    }

    pub(crate) fn event_port(&self, port: PortId) -> EventPort {
        let ty = if let Some(Carried::Messages(PortType::Value(ty))) = self.routes.carried(self.network, port)
        {
            Some(ty)
        } else {
            None
        };
        EventPort { name: self.network.port_path(port), ty, port }
    }
}

impl Record {
    pub(crate) fn build(
        &self,
        title: String,
        names: &Names,
        routes: &Routes,
        site: &mut Site,
    ) -> Result<Recording, LoadError> {
        let signals = Record::ports(&self.signals, Offer::Signal, names, routes, site)?;
        let events = Record::ports(&self.events, Offer::Messages, names, routes, site)?;
        events.iter().for_each(|&port| site.builder.network_mut().observe(port));
        let interval = self.interval(names, site)?;
        let end = site.clock().end().unwrap_or(Tick::ZERO);
        let finder = Finder { network: site.builder.network(), routes, values: &[] };
        let signals = signals.into_iter().filter_map(|port| finder.column(port)).collect();
        let recording = Recording {
            title,
            interval,
            signals,
            events: events.into_iter().map(|port| finder.event_port(port)).collect(),
        };
        if let Some(every) = &self.every {
            recording.admit(end).map_err(|why| every.text().error(why))?;
        }
        Ok(recording)
    }

    fn ports(
        listed: &Option<Vec<Text>>,
        offer: Offer,
        names: &Names,
        routes: &Routes,
        site: &mut Site,
    ) -> Result<IndexSet<PortId>, LoadError> {
        let mut ports = IndexSet::new();
        for text in listed.iter().flatten() {
            let path = Path::parse(text, names, site.builder.network_mut().symbols_mut())?;
            ports.extend(
                Finder { network: site.builder.network(), routes, values: &site.values }.all(&path, offer)?,
            );
        }
        if listed.is_none() {
            let finder = Finder { network: site.builder.network(), routes, values: &[] };
            let mut all = finder.beneath(ModelId::ROOT, offer);
            ports.extend(all.by_ref().take(limits::RECORDED_BY_DEFAULT));
            let (kept, cut) = (ports.len(), all.count());
            if cut > 0 {
                let (what, field) =
                    if offer == Offer::Signal { ("signals", "signals") } else { ("event ports", "events") };
                let notice = format!(
                    "recording only the first {kept} of {} {what}; choose others with `record: ({field}: [..])`",
                    kept + cut
                );
                site.builder.world().resource_mut::<Notices>().push(notice);
            }
        }
        Ok(ports)
    }

    fn interval(&self, names: &Names, site: &mut Site) -> Result<Interval, LoadError> {
        let clock = site.clock();
        let Some(every) = &self.every else {
            return Ok(clock
                .end()
                .map_or(Interval::Changes, |end| Interval::Every((end.0 as f64 / INTERVALS).max(1.0))));
        };
        let every = number(every.text(), names, site.builder.network_mut().symbols_mut(), "`every`")?;
        let resolution = clock.resolution();
        let wanted = format!("an interval (`every`) of at least one tick ({:e} s)", resolution.length());
        let ticks = resolution.ticks(site.require(&every, &wanted, |every| resolution.ticks(every) >= 1.0)?);
        Ok(Interval::Every(ticks))
    }
}
