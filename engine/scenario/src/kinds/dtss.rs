//! `Dtss`: a sampled model.

use std::sync::Arc;

use portato_core::{Context, Law, Layout, Place, PortSpec, PortType, Private, Role, Sampler, Saved, Slot};
use portato_expr::{Program, Random};
use serde::Deserialize;

use crate::constant::{Constant, Params, check_value_name};
use crate::definer::Definer;
use crate::error::LoadError;
use crate::frame::{Class, Compiler, Frame, Initial, Member};
use crate::registry::{Kind, KindInfo};
use crate::site::{Blueprint, Overrides, Site};
use crate::syntax::{Expr, Map};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Dtss {
    period: Expr,
    offset: Option<Expr>,
    #[serde(default)]
    params: Map<Expr>,
    #[serde(default)]
    inputs: Map<Expr>,
    #[serde(default)]
    vars: Map<Expr>,
    #[serde(default)]
    next: Map<Expr>,
    #[serde(default)]
    outputs: Map<Expr>,
}

impl Kind for Dtss {
    const INFO: KindInfo = KindInfo {
        name: "Dtss",
        summary: "A sampled (discrete-time) model",
        fields: &[
            ("period", "seconds between ticks"),
            ("offset", "time of the first tick, default 0"),
            ("params", "constants with defaults, which `Use` can override"),
            ("inputs", "port name to initial value"),
            ("vars", "variables with initial values"),
            ("next", "the values that the variables take at each tick"),
            ("outputs", "port name to the expression sent at each tick"),
        ],
        ports: &[
            ("inputs", "in: sampled at each tick, from a signal or the last message"),
            ("outputs", "out: a message at each tick; the last value is recorded as a signal"),
            ("vars", "out: signals"),
        ],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let params = definer.params(&self.params)?;
        let period = definer.number(&self.period, "the period")?;
        let offset = self.offset.as_ref().map(|offset| definer.number(offset, "the offset")).transpose()?;

        let mut compiler = Compiler::new(definer, &params);
        let inputs = compiler.declare_all(&self.inputs, Class::Input)?;
        let mut ports: Vec<_> =
            inputs.into_iter().map(|(name, at, ty)| PortSpec::new(name, Role::Hold(ty)).at(at)).collect();
        let offsets: Vec<u32> = self.outputs.iter().map(|_| compiler.slot(Initial::Value(0.0))).collect();
        let vars = compiler.declare_all(&self.vars, Class::Var)?;

        // An output can read the earlier ones, unless another name of the model hides them.
        let mut values = Vec::new();
        for ((name, expr), &offset) in self.outputs.iter().zip(&offsets) {
            check_value_name(name)?;
            let value = compiler.expression(expr, true)?;
            ports.push(PortSpec::new(name.to_string(), Role::Event(PortType::Value(value.ty))).at(offset));
            if compiler.definer.names.find(name.as_str()).is_none() {
                compiler.members.entry(name.to_string()).or_insert(Member {
                    class: Class::Output,
                    offset,
                    value: Some(value),
                });
            }
            values.push(value.id);
        }
        // `next` reads what was sent, rather than drawing its random numbers again.
        for member in compiler.members.values_mut().filter(|member| member.class == Class::Output) {
            member.value.iter_mut().for_each(|value| value.id = compiler.graph.arg(member.offset));
        }
        let (assigned, next) = compiler.assignments(&self.next, &[Class::Var], "next")?;
        let (shown, hidden): (Vec<_>, _) =
            vars.into_iter().partition(|(name, ..)| self.outputs.value(name).is_none());
        ports.extend(shown.into_iter().map(|(name, at, ty)| PortSpec::new(name, Role::Signal(ty)).at(at)));

        let rules = Rules {
            inputs: self.inputs.len(),
            output: compiler.program(&values),
            next: compiler.program(&next),
            assigned: assigned
                .iter()
                .zip(self.next.names())
                .map(|(member, name)| (member.offset, name.to_string()))
                .collect(),
            hidden: hidden.into_iter().map(|(name, at, ty)| (at, name, ty)).collect(),
        };
        let layout = Arc::new(Layout { kind: "Dtss", ports });
        Ok(Arc::new(Sampled {
            params,
            period,
            offset,
            frame: compiler.frame,
            layout,
            rules: Arc::new(rules),
        }))
    }
}

struct Rules {
    inputs: usize,
    output: Arc<Program>,
    next: Arc<Program>,
    /// The offset and name of the variable that each result of `next` goes to.
    assigned: Vec<(u32, String)>,
    /// The variables whose names are also those of outputs.
    hidden: Vec<Private>,
}

struct Sampled {
    params: Params,
    period: Constant,
    offset: Option<Constant>,
    frame: Frame,
    layout: Arc<Layout>,
    rules: Arc<Rules>,
}

impl Blueprint for Sampled {
    fn build(&self, site: &mut Site, place: Place, overrides: &Overrides) -> Result<(), LoadError> {
        site.params(&self.params, overrides)?;
        let resolution = site.clock().resolution();
        let wanted = format!("a finite period of at least one tick ({:e} s)", resolution.length());
        let period = site
            .require(&self.period, &wanted, |period| period.is_finite() && resolution.ticks(period) >= 1.0)?;
        let offset = self.offset.as_ref().map_or(Ok(0.0), |offset| {
            site.require(offset, "an offset of 0 or more", |offset| offset >= 0.0)
        })?;
        let frame = self.frame.build(site)?;
        let random = (self.rules.output.draws() || self.rules.next.draws()).then(|| site.random());
        let (values, results) = (vec![0.0; self.frame.0.len()], vec![0.0; self.rules.assigned.len()]);
        let law = Evaluator { rules: self.rules.clone(), frame, values, results, random };
        let (inputs, outputs) = (self.rules.inputs, self.rules.output.results().len());
        let sampler =
            Sampler::new(law, resolution.nearest(offset), resolution.ticks(period), frame, inputs, outputs);
        site.builder.active(place, self.layout.clone(), frame, sampler, ());
        Ok(())
    }

    fn params(&self) -> Option<&Params> {
        Some(&self.params)
    }

    fn is_reactive(&self) -> bool {
        false
    }
}

struct Evaluator {
    rules: Arc<Rules>,
    frame: Slot,
    values: Vec<f64>,
    results: Vec<f64>,
    random: Option<Random>,
}

impl Law for Evaluator {
    fn feeds_through(&self, index: usize) -> bool {
        self.rules.output.reads().binary_search(&(index as u32)).is_ok()
    }

    fn output(&mut self, inputs: &[f64], outputs: &mut [f64], context: &mut Context) {
        for offset in inputs.len() + outputs.len()..self.values.len() {
            self.values[offset] = context.read(self.frame.at(offset as u32));
        }
        self.values[..inputs.len()].copy_from_slice(inputs);
        self.rules.output.evaluate(&self.values, outputs, self.random.as_mut());
        self.values[inputs.len()..][..outputs.len()].copy_from_slice(outputs);
    }

    fn next(&mut self, inputs: &[f64], context: &mut Context) {
        self.values[..inputs.len()].copy_from_slice(inputs);
        self.rules.next.evaluate(&self.values, &mut self.results, self.random.as_mut());
        for ((offset, name), &value) in self.rules.assigned.iter().zip(&self.results) {
            if value.is_nan() {
                return context.fail(format!("the next value of `{name}` is not a number (NaN)"));
            }
            context.write(self.frame.at(*offset), value);
        }
    }

    fn state(&mut self) -> Option<&mut dyn Saved> {
        Some(&mut self.random)
    }

    fn private(&self) -> Vec<Private> {
        self.rules.hidden.clone()
    }
}
