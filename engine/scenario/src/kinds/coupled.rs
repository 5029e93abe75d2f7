//! `Coupled`: a network of models that is a model itself.

use std::sync::Arc;

use portato_core::{Layout, ModelId, Place, PortSpec, Role, Slot};
use serde::Deserialize;

use crate::constant::{Params, check_name};
use crate::coupling::{Coupling, Made};
use crate::definer::{Definer, Definition};
use crate::error::{LoadError, Span};
use crate::path::Path;
use crate::registry::{Kind, KindInfo};
use crate::site::{Blueprint, Overrides, Site};
use crate::solver::{SolverChoice, SolverField};
use crate::syntax::{Expr, Map, Text};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Coupled {
    params: Map<Expr>,
    inputs: Vec<Text>,
    outputs: Vec<Text>,
    models: Map<Definition>,
    couplings: Vec<Text>,
    select: Vec<Text>,
    solver: Option<SolverField>,
}

impl Kind for Coupled {
    const INFO: KindInfo = KindInfo {
        name: "Coupled",
        summary: "A network of models that is a model itself",
        fields: &[
            ("params", "constants with defaults, which the models inside can use and `Use` can override"),
            ("inputs", "names of its input ports"),
            ("outputs", "names of its output ports"),
            ("models", "name to model"),
            ("couplings", "\"from.port -> to.port\"; a name without a dot is one of its own ports"),
            ("select", "Classic DEVS: of the children that are due together, only the first listed acts"),
            ("solver", "the solver of the models inside that name none"),
        ],
        ports: &[("inputs, outputs", "pass on the messages or the signal coupled to them")],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let params = definer.params(&self.params)?;
        let mut ports: Vec<PortSpec> = Vec::new();
        for (names, role) in [(&self.inputs, Role::Inlet), (&self.outputs, Role::Outlet)] {
            for name in names {
                check_name(name)?;
                let port = PortSpec::new(name.to_string(), role);
                if ports.contains(&port) {
                    return Err(name.error(format!("the port `{name}` is repeated")));
                }
                ports.push(port);
            }
        }
        let contents = Contents::define(&self.models, &self.couplings, &self.select, definer)?;
        let unfed = |output: &&Text| {
            !contents.couplings.iter().any(|coupling| coupling.feeds_output(output.as_str()))
        };
        if let Some(output) = self.outputs.iter().find(unfed).filter(|_| !contents.reactive) {
            let error = output.error(format!("nothing is coupled to the output `{output}`"));
            return Err(error.help("each output of a continuous or sampled network needs exactly one source"));
        }
        let (layout, solver) =
            (Arc::new(Layout { kind: "Coupled", ports }), SolverField::define(&self.solver, definer)?);
        Ok(Arc::new(Network { params, layout, contents, solver }))
    }
}

struct Network {
    params: Params,
    layout: Arc<Layout>,
    contents: Contents,
    solver: Option<SolverChoice>,
}

impl Blueprint for Network {
    fn build(&self, site: &mut Site, place: Place, overrides: &Overrides) -> Result<(), LoadError> {
        site.params(&self.params, overrides)?;
        site.choose_solver(&self.solver, overrides)?;
        let model = site.builder.passive(place, self.layout.clone(), Slot::TIME, ());
        self.contents.build(site, model)
    }

    fn params(&self) -> Option<&Params> {
        Some(&self.params)
    }

    fn size(&self) -> u64 {
        self.contents.size
    }

    fn is_reactive(&self) -> bool {
        self.contents.reactive
    }
}

/// What a coupled model and a scenario both have.
pub(crate) struct Contents {
    models: Vec<(Arc<str>, Span, Arc<dyn Blueprint>)>,
    couplings: Vec<Coupling>,
    select: Vec<Path>,
    size: u64,
    reactive: bool,
}

impl Contents {
    pub(crate) fn define(
        models: &Map<Definition>,
        couplings: &[Text],
        select: &[Text],
        definer: &mut Definer,
    ) -> Result<Contents, LoadError> {
        let define = |(name, definition): &(Text, Definition)| {
            check_name(name)?;
            Ok((Arc::from(name.as_str()), name.span(), definer.define(definition)?))
        };
        let models: Vec<(_, _, Arc<dyn Blueprint>)> =
            models.iter().map(define).collect::<Result<_, LoadError>>()?;
        let couplings =
            couplings.iter().map(|text| Coupling::define(text, definer)).collect::<Result<_, _>>()?;
        let child = |text: &Text| match Path::parse(text, &definer.names, definer.symbols)? {
            path if path.is_bare() => Ok(path),
            _ => {
                Err(text.error("`select` orders a coupled model's own children, not the models inside them"))
            }
        };
        let select = select.iter().map(child).collect::<Result<_, _>>()?;
        let size = models.iter().fold(1, |size: u64, (.., model)| size.saturating_add(model.size()));
        let reactive = models.iter().any(|(.., model)| model.is_reactive());
        Ok(Contents { models, couplings, select, size, reactive })
    }

    /// Builds the children of `parent`, and couples them.
    pub(crate) fn build(&self, site: &mut Site, parent: ModelId) -> Result<(), LoadError> {
        for (name, span, blueprint) in &self.models {
            site.build(&**blueprint, Place::new(parent, name.clone()), &Overrides::default(), *span)?;
        }
        site.enter(&site.builder.network().place(parent).into());
        let mut made = Made::default();
        self.couplings.iter().try_for_each(|coupling| coupling.build(site, parent, &mut made))?;
        if !self.select.is_empty() {
            let mut order = Vec::new();
            for path in &self.select {
                order.extend(path.models(site.builder.network(), parent, &site.values)?);
            }
            site.builder.network_mut().select(parent, order);
        }
        Ok(())
    }
}
