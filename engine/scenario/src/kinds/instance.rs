//! `Use`: an instance of a named type, or an array of them.

use std::sync::Arc;

use portato_core::Place;
use portato_expr::Type;
use serde::Deserialize;

use crate::constant::{Constant, check_type};
use crate::definer::Definer;
use crate::error::{LoadError, Span};
use crate::limits;
use crate::registry::{Kind, KindInfo};
use crate::site::{Blueprint, Overrides, Site};
use crate::solver::{SolverChoice, SolverField};
use crate::syntax::{Expr, Map, Text};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Use {
    r#type: Text,
    #[serde(default)]
    params: Map<Expr>,
    count: Option<Expr>,
    solver: Option<SolverField>,
}

impl Kind for Use {
    const INFO: KindInfo = KindInfo {
        name: "Use",
        summary: "An instance of a named type, or an array of them",
        fields: &[
            ("type", "a name from `types` or from an included file"),
            ("params", "values for the type's params; in an array they can use the index `i`"),
            ("count", "makes an array, name[0] to name[count-1]"),
            ("solver", "the solver of the instance, in place of the type's own"),
        ],
        ports: &[("as its type", "those of the type")],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let target = definer.named(&self.r#type)?;
        let count = self.count.as_ref().map(|count| definer.number(count, "`count`")).transpose()?;
        if count.is_some() {
            definer.names.0.push(("i".to_owned(), Type::Number));
        }
        let declared = target.params().map_or(&[][..], |params| &params.0);
        let assign = |(name, value): &(Text, Expr)| {
            let Some(index) = declared.iter().position(|(known, _)| known.as_str() == name.as_str()) else {
                let error = name.error(format!("the type `{}` has no param `{name}`", self.r#type));
                return Err(error.suggest(name.as_str(), declared.iter().map(|(known, _)| known)));
            };
            let constant = definer.constant(value)?;
            check_type(value.text(), constant.ty, declared[index].1.ty, &format!("the param `{name}`"))?;
            Ok((index, constant))
        };
        let params = self.params.iter().map(assign).collect::<Result<_, _>>()?;
        let solver = SolverField::define(&self.solver, definer)?;
        // A count that is a plain number is known already, so arrays of arrays need not be built to be refused.
        let plain =
            |count: &Constant| count.text.as_str().parse().ok().filter(|&n| n <= limits::MODELS as f64);
        let size = target.size().saturating_mul(count.as_ref().and_then(plain).map_or(1, |n: f64| n as u64));
        if let Some(count) = count.as_ref().filter(|_| size > limits::MODELS) {
            return Err(too_many(count, limits::MODELS, "models"));
        }
        Ok(Arc::new(Instance { target, params, count, size, solver, span: self.r#type.span() }))
    }
}

struct Instance {
    target: Arc<dyn Blueprint>,
    params: Vec<(usize, Constant)>,
    count: Option<Constant>,
    size: u64,
    solver: Option<SolverChoice>,
    span: Span,
}

impl Instance {
    fn build_one(&self, site: &mut Site, place: Place, outer: &Overrides) -> Result<(), LoadError> {
        site.enter(&place);
        let mut overrides = outer.clone();
        // The first value for a param counts, and that of an outer `Use` comes first.
        for (index, constant) in &self.params {
            overrides.params.push((*index, site.evaluate(constant)?));
        }
        overrides.solver = outer.solver.or(site.evaluate_solver(&self.solver)?);
        // A type sees the scenario's params and its own, wherever it is used.
        let locals = site.values.split_off(site.globals);
        site.build(&*self.target, place, &overrides, self.span)?;
        site.values.extend(locals);
        Ok(())
    }
}

impl Blueprint for Instance {
    fn build(&self, site: &mut Site, place: Place, overrides: &Overrides) -> Result<(), LoadError> {
        let Some(count) = &self.count else { return self.build_one(site, place, overrides) };
        if place.index.is_some() {
            return Err(count
                .text
                .error("an array's elements cannot be arrays")
                .help("put the inner array in a `Coupled`"));
        }
        let (elements, before) = (site.whole(count, limits::MODELS)?, usage(site));
        for index in 0..elements {
            site.values.push(index as f64);
            self.build_one(site, place.element(index as u32), overrides)?;
            site.values.pop();
            // Judged by the first element, so that a hopeless array is refused at once.
            if index == 0 {
                for ((before, limit, what), (after, ..)) in before.into_iter().zip(usage(site)) {
                    if before + after.saturating_sub(before) * elements > limit {
                        return Err(too_many(count, limit, what));
                    }
                }
            }
        }
        Ok(())
    }

    fn params(&self) -> Option<&crate::Params> {
        self.target.params()
    }

    fn size(&self) -> u64 {
        self.size
    }

    fn is_reactive(&self) -> bool {
        self.target.is_reactive()
    }
}

/// How many the scenario has so far of each thing that is limited, and how many it may have.
fn usage(site: &mut Site) -> [(u64, u64, &'static str); 3] {
    [
        (site.builder.network().models().len() as u64, limits::MODELS, "models"),
        (site.builder.signals().constants().len() as u64, limits::VALUES, "signals and variables"),
        (site.couplings, limits::COUPLINGS, "couplings"),
    ]
}

fn too_many(count: &Constant, limit: u64, what: &str) -> LoadError {
    count.text.error(format!("with this array the scenario has more than {limit} {what}"))
}
