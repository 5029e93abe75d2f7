//! The initial value and the domain of an input or a named node.

use portato_scenario::{Constant, Definer, Expr, LoadError, Site, Text};

use crate::domain::{Domain, Written};
use crate::names::{Names, Source};

/// An input or a named node.
pub(crate) struct Variable {
    init: Constant,
    domain: Written,
}

impl Variable {
    pub(crate) fn define(
        name: &Text,
        init: &Expr,
        domain: Option<&[Expr]>,
        source: Source,
        names: &mut Names,
        definer: &mut Definer,
    ) -> Result<Variable, LoadError> {
        let init = definer.constant(init)?;
        names.declare(name, init.ty(), source)?;
        Ok(Variable { domain: Written::define(domain, init.ty(), name, definer)?, init })
    }

    pub(crate) fn build(&self, name: &str, site: &mut Site) -> Result<(f64, Option<Domain>), LoadError> {
        let (value, domain) = (site.evaluate(&self.init)?, self.domain.build(site)?);
        if let Some(Err(stray)) =
            domain.as_ref().map(|it| it.require(value, site.builder.network().symbols()))
        {
            return Err(self.init.text().error(format!("`{name}` starts at {stray}")));
        }
        Ok((value, domain))
    }
}
