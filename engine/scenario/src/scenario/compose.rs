//! A scenario that Rust code puts together or adds to.

use std::sync::Arc;

use super::Scenario;
use crate::definer::Definition;
use crate::error::Span;
use crate::syntax::Expr;

impl Scenario {
    /// A scenario with no models. What is added to it is checked when it is [built](Self::build).
    pub fn new(title: impl Into<String>) -> Scenario {
        let (file, types, sources, checksum) = Default::default();
        Scenario { file, types, own_types: 0, title: title.into(), head: Span::NONE, sources, checksum }
    }

    /// Sets the end time.
    #[must_use]
    pub fn until(mut self, seconds: impl Into<Expr>) -> Scenario {
        Arc::make_mut(&mut self.file).until = Some(seconds.into());
        self
    }

    /// Adds a param, or replaces the one of that name.
    #[must_use]
    pub fn param(mut self, name: &str, value: impl Into<Expr>) -> Scenario {
        Arc::make_mut(&mut self.file).params.insert(name, value.into());
        self
    }

    /// Adds a model, or replaces the one of that name.
    #[must_use]
    pub fn model(mut self, name: &str, model: impl Into<Definition>) -> Scenario {
        Arc::make_mut(&mut self.file).models.get_or_insert_default().insert(name, model.into());
        self
    }

    /// Adds a coupling, written as in a file: `"tank.level -> relay.in"`.
    #[must_use]
    pub fn couple(mut self, coupling: &str) -> Scenario {
        Arc::make_mut(&mut self.file).couplings.push(coupling.into());
        self
    }
}
