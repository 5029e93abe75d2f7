//! `PinIn` and `PinOut`: a board's pins, with what stands in for them in a simulation.

use std::sync::Arc;

use bevy_ecs::prelude::Component;
use portato_core::{Atomic, Context, Input, Inputs, Law, Outputs, Place, Saved, Signal, Tick};
use portato_scenario::{
    Blueprint, Constant, Definer, Expr, Kind, KindInfo, LoadError, Overrides, Site, Text,
};
use serde::{Deserialize, Serialize};

/// Marks a model as a pin.
#[derive(Component, Clone, Debug)]
pub(crate) struct Pin {
    pub(crate) name: Text,
    pub(crate) usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Usage {
    /// The period is in ticks, with its fraction.
    Sampled {
        offset: Tick,
        period: f64,
    },
    Driven {
        safe: f64,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct InFields {
    pin: Text,
    period: Expr,
    offset: Option<Expr>,
}

impl Kind for InFields {
    const INFO: KindInfo = KindInfo {
        name: "PinIn",
        summary: "Samples a pin of the board under `portato hil`, and otherwise its input",
        fields: &[
            ("pin", "the board's name for it, such as \"light\""),
            ("period", "seconds between samples"),
            ("offset", "the time of the first, default 0"),
        ],
        ports: &[
            ("in", "in: the signal that stands in for the pin; it is not read when there is a board"),
            ("out", "out: a message for each sample; the last is recorded as a signal"),
        ],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let period = definer.number(&self.period, "the period")?;
        let offset = definer.number(self.offset.as_ref().unwrap_or(&0.0.into()), "the offset")?;
        Ok(Arc::new(InBlueprint { name: self.pin.clone(), period, offset }))
    }
}

struct InBlueprint {
    name: Text,
    period: Constant,
    offset: Constant,
}

impl Blueprint for InBlueprint {
    fn build(&self, site: &mut Site, place: Place, _: &Overrides) -> Result<(), LoadError> {
        let resolution = site.clock().resolution();
        let is_period = |seconds: f64| seconds.is_finite() && resolution.ticks(seconds) >= 1.0;
        let period = site.require(&self.period, "a finite period of at least one tick", is_period)?;
        let offset = site.require(&self.offset, "an offset of 0 or more", |offset| offset >= 0.0)?;
        let (offset, period) = (resolution.nearest(offset), resolution.ticks(period));
        let mut interface = site.builder.interface(true);
        interface.held("in", 0.0);
        interface.output::<f64>("out");
        let model = site.builder.add_sampled(place, interface, PinIn, offset, period);
        let (entity, usage) = (site.builder.network().entity(model), Usage::Sampled { offset, period });
        site.builder.world().entity_mut(entity).insert(Pin { name: self.name.clone(), usage });
        Ok(())
    }

    fn is_reactive(&self) -> bool {
        false
    }
}

#[derive(Serialize, Deserialize)]
struct PinIn;

impl Law for PinIn {
    fn feeds_through(&self, _: usize) -> bool {
        true
    }

    fn output(&mut self, inputs: &[f64], outputs: &mut [f64], _: &mut Context) {
        outputs.copy_from_slice(inputs);
    }

    fn next(&mut self, _: &[f64], _: &mut Context) {}

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(self)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OutFields {
    pin: Text,
    safe: Option<Expr>,
}

impl Kind for OutFields {
    const INFO: KindInfo = KindInfo {
        name: "PinOut",
        summary: "Holds the last message, and under `portato hil` drives a pin of the board with it",
        fields: &[
            ("pin", "the board's name for it, such as \"led\""),
            ("safe", "its level at the start and whenever the run has ended, from 0 to 1, default 0"),
        ],
        ports: &[("in", "in: messages"), ("out", "out: signal, the last message limited to 0 to 1")],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let safe = definer.number(self.safe.as_ref().unwrap_or(&0.0.into()), "the safe level")?;
        Ok(Arc::new(OutBlueprint { name: self.pin.clone(), safe }))
    }
}

struct OutBlueprint {
    name: Text,
    safe: Constant,
}

impl Blueprint for OutBlueprint {
    fn build(&self, site: &mut Site, place: Place, _: &Overrides) -> Result<(), LoadError> {
        let safe = site.require(&self.safe, "from 0 to 1", |safe| level(safe) == safe)?;
        let mut interface = site.builder.interface(false);
        let pin = PinOut { input: interface.input("in"), out: interface.signal("out", safe), nothing: () };
        let model = site.builder.add_atomic(place, interface, pin);
        let (entity, usage) = (site.builder.network().entity(model), Usage::Driven { safe });
        site.builder.world().entity_mut(entity).insert(Pin { name: self.name.clone(), usage });
        Ok(())
    }
}

/// What a `PinOut` shows after a message.
pub(crate) fn level(value: f64) -> f64 {
    value.clamp(0.0, 1.0)
}

struct PinOut {
    input: Input<f64>,
    out: Signal<f64>,
    /// Its state for a checkpoint, which has the signal anyway.
    nothing: (),
}

impl Atomic for PinOut {
    fn time_advance(&self) -> f64 {
        f64::INFINITY
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, _: &mut Context) {}

    fn external(&mut self, _: f64, inputs: &Inputs, context: &mut Context) {
        inputs.on(self.input).for_each(|value| context.set(self.out, level(value)));
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.nothing)
    }
}
