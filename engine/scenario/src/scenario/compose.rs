//! A scenario that Rust code puts together or adds to.

use super::{File, Scenario};
use crate::error::Span;
use crate::source::Sources;
use crate::syntax::{Definition, Expr};

impl Scenario {
    /// A scenario with no models. What is added to it is checked when it is [built](Self::build).
    pub fn new(title: impl Into<String>) -> Scenario {
        let (file, types, sources) = (File::default(), Default::default(), Sources::default());
        Scenario { file, types, own_types: 0, title: title.into(), head: Span::NONE, sources }
    }

    /// Sets the end time.
    #[must_use]
    pub fn until(mut self, seconds: impl Into<Expr>) -> Scenario {
        self.file.until = Some(seconds.into());
        self
    }

    /// Adds a param, or replaces the one of that name.
    #[must_use]
    pub fn param(mut self, name: &str, value: impl Into<Expr>) -> Scenario {
        self.file.params.insert(name, value.into());
        self
    }

    /// Adds a model, or replaces the one of that name.
    #[must_use]
    pub fn model(mut self, name: &str, model: impl Into<Definition>) -> Scenario {
        self.file.models.get_or_insert_default().insert(name, model.into());
        self
    }

    /// Adds a coupling, written as in a file: `"tank.level -> relay.in"`.
    #[must_use]
    pub fn couple(mut self, coupling: &str) -> Scenario {
        self.file.couplings.push(coupling.into());
        self
    }
}
