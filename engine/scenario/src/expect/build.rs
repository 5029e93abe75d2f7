//! Reads `expect`, and sets its checks up.

use portato_core::{Horizon, Routes};
use portato_expr::{Type, Value};
use serde::Deserialize;

use super::{Check, Expectations, Messages, always};
use crate::constant::{Constant, Names, check_type};
use crate::error::LoadError;
use crate::path::Path;
use crate::recording::{EventPort, Finder, Offer};
use crate::site::Site;
use crate::syntax::{Expr, Text};

/// The tolerance of an expectation that gives none.
const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Expectation {
    At { time: Expr, signal: Text, value: Expr, tol: Option<Expr> },
    Events { port: Text, times: Vec<Expr>, values: Option<Vec<Expr>>, tol: Option<Expr> },
    Count { port: Text, is: Expr },
    Always { holds: Expr },
}

/// What checks are set up with, once the models are built.
pub(super) struct Setting<'a, 's> {
    pub(super) names: &'a Names,
    pub(super) routes: &'a Routes,
    pub(super) site: &'a mut Site<'s>,
}

impl Expectation {
    pub(crate) fn build_all(
        all: &[Expectation],
        names: &Names,
        routes: &Routes,
        site: &mut Site,
    ) -> Result<(), LoadError> {
        for expectation in all {
            let (text, check, port) = expectation.build(&mut Setting { names, routes, site })?;
            port.iter().for_each(|port| site.builder.network_mut().observe(port.port));
            let mut expectations = site.builder.world().resource_mut::<Expectations>();
            let index = expectations.checks.len();
            if let Check::At { tick, .. } = check {
                expectations.waiting.push((tick, index));
            }
            port.into_iter().for_each(|port| expectations.by_port.entry(port.port).or_default().push(index));
            expectations.checks.push((text, check));
        }
        site.builder.world().resource_scope::<Expectations, _>(|world, mut expectations| {
            expectations.waiting.sort_unstable_by(|a, b| b.cmp(a));
            expectations.post(&mut world.resource_mut::<Horizon>());
        });
        Ok(())
    }

    fn build(&self, setting: &mut Setting) -> Result<(String, Check, Option<EventPort>), LoadError> {
        let messages = |count, ty: Option<Type>| {
            let ty = ty.unwrap_or(Type::Number);
            Messages {
                count,
                times: Vec::new(),
                values: Vec::new(),
                ty,
                tolerance: 0.0,
                seen: 0,
                mismatch: None,
            }
        };
        Ok(match self {
            Expectation::At { time, signal, value, tol } => {
                let (time, tolerance) = (setting.positive(time, "a time")?, setting.tolerance(tol)?);
                let signal = setting.signal(signal)?;
                let value = setting.value(value, signal.ty, &signal.name)?;
                let shown = setting.site.builder.network().symbols().value(signal.ty, value);
                let within = if signal.ty == Type::Number {
                    format!(" within {}", Value::Number(tolerance))
                } else {
                    String::new()
                };
                let (text, tick) = (
                    format!("{} is {shown}{within} at time {time}", signal.name),
                    setting.site.clock().resolution().nearest(time),
                );
                (text, Check::At { tick, signal, value, tolerance, seen: None }, None)
            }
            Expectation::Events { port: path, times, values, tol } => {
                let port = setting.event_port(path)?;
                let mut check =
                    Messages { tolerance: setting.tolerance(tol)?, ..messages(times.len() as u64, port.ty) };
                check.times =
                    times.iter().map(|time| setting.positive(time, "a time")).collect::<Result<_, _>>()?;
                if let Some(values) = values {
                    let ty = port.ty.ok_or_else(|| {
                        path.error(format!("`{path}` sends a Rust type, whose values cannot be compared"))
                    })?;
                    if values.len() != times.len() {
                        return Err(path.error(format!(
                            "there are {} `times` but {} `values` for `{path}`",
                            times.len(),
                            values.len()
                        )));
                    }
                    check.values = values
                        .iter()
                        .map(|value| setting.value(value, ty, &port.name))
                        .collect::<Result<_, _>>()?;
                }
                (
                    format!("{} sends the {} listed messages", port.name, times.len()),
                    Check::Messages(check),
                    Some(port),
                )
            }
            Expectation::Count { port, is } => {
                let (port, is) = (setting.event_port(port)?, setting.constant(is, Type::Number, "a count")?);
                let count = setting.site.whole(&is, 1 << 53)?;
                (
                    format!("{} sends {count} messages", port.name),
                    Check::Messages(messages(count, port.ty)),
                    Some(port),
                )
            }
            Expectation::Always { holds } => {
                (format!("always {}", holds.text()), Check::Always(always::build(holds, setting)?), None)
            }
        })
    }
}

impl Setting<'_, '_> {
    fn constant(&mut self, expr: &Expr, ty: Type, role: &str) -> Result<Constant, LoadError> {
        let constant =
            self.names.constant(expr.text(), self.site.builder.network_mut().symbols_mut(), false)?;
        check_type(expr.text(), constant.ty, ty, role).map(|()| constant)
    }

    fn positive(&mut self, expr: &Expr, role: &str) -> Result<f64, LoadError> {
        let constant = self.constant(expr, Type::Number, role)?;
        self.site
            .require(&constant, &format!("{role} of 0 or more"), |value| value >= 0.0 && value.is_finite())
    }

    fn tolerance(&mut self, expr: &Option<Expr>) -> Result<f64, LoadError> {
        expr.as_ref().map_or(Ok(TOLERANCE), |expr| self.positive(expr, "a tolerance"))
    }

    /// A value that the port `name`, of type `ty`, is compared with.
    fn value(&mut self, expr: &Expr, ty: Type, name: &str) -> Result<f64, LoadError> {
        let zero_or_one = ty == Type::Boolean && matches!(expr.text().as_str().parse(), Ok(0.0 | 1.0));
        let constant = self.constant(
            expr,
            if zero_or_one { Type::Number } else { ty },
            &format!("a value of `{name}`"),
        )?;
        self.site.evaluate(&constant)
    }

    fn find<T>(
        &mut self,
        text: &Text,
        offer: Offer,
        make: impl FnOnce(&Finder, portato_core::PortId) -> T,
    ) -> Result<T, LoadError> {
        let path = Path::parse(text, self.names, self.site.builder.network_mut().symbols_mut())?;
        let finder =
            Finder { network: self.site.builder.network(), routes: self.routes, values: &self.site.values };
        finder.one(&path, offer).map(|port| make(&finder, port))
    }

    pub(super) fn signal(&mut self, text: &Text) -> Result<crate::Column, LoadError> {
        self.find(text, Offer::Signal, |finder, port| finder.column(port))?
            .ok_or_else(|| text.error(format!("`{text}` is not a signal")))
    }

    fn event_port(&mut self, text: &Text) -> Result<EventPort, LoadError> {
        self.find(text, Offer::Messages, |finder, port| finder.event_port(port))
    }
}
