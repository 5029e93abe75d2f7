//! Builds instances.

use portato_continuous::Solver;
use portato_core::{Builder, Clock, LinkError, ModelId, Place, contain};
use portato_expr::Random;

use crate::constant::{Constant, Params};
use crate::error::{LoadError, Span};
use crate::limits;
use crate::settings::Settings;

/// A checked definition, which builds instances.
pub trait Blueprint: Send + Sync {
    /// Builds one model at `place`, or an array of them.
    fn build(&self, site: &mut Site, place: Place, overrides: &Overrides) -> Result<(), LoadError>;

    /// The parameters that `Use` can override.
    fn params(&self) -> Option<&Params> {
        None
    }

    /// How many models an instance has at the least.
    fn size(&self) -> u64 {
        1
    }

    /// Whether an instance can act on events. A network of models that cannot is a continuous or a
    /// sampled one, and is held to their stricter rules.
    fn is_reactive(&self) -> bool {
        true
    }
}

/// What a `Use` changes in the type that it makes an instance of.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    /// A place in the type's [`Params`], and its value.
    pub(crate) params: Vec<(usize, f64)>,
    pub(crate) solver: Option<Solver>,
}

/// Where the models and couplings of a network were written.
#[derive(Debug, Default)]
pub(crate) struct Origins {
    models: Vec<Span>,
    /// The first of each run of couplings that come from one line.
    couplings: Vec<(u32, Span)>,
    ignored: bool,
}

impl Origins {
    /// For building during a run, when a place for each model of the network would cost too much.
    pub(crate) fn ignored() -> Origins {
        Origins { ignored: true, ..Origins::default() }
    }

    pub(crate) fn coupled(&mut self, number: u32, span: Span) {
        if self.couplings.last().is_none_or(|&(_, last)| last != span) {
            self.couplings.push((number, span));
        }
    }

    pub(crate) fn of_model(&self, model: ModelId) -> Span {
        model.0.checked_sub(1).and_then(|at| self.models.get(at as usize)).copied().unwrap_or(Span::NONE)
    }

    pub(crate) fn explain(&self, error: LinkError) -> LoadError {
        let coupling =
            error.coupling.and_then(|number| self.couplings.iter().rfind(|&&(first, _)| first <= number));
        let span = coupling.map(|&(_, span)| span).or(error.model.map(|model| self.of_model(model)));
        LoadError::linking(error, span.unwrap_or(Span::NONE))
    }
}

/// What a [`Blueprint`] builds its instances with.
pub struct Site<'a> {
    /// Adds the models.
    pub builder: Builder<'a>,
    /// The values of the parameters in scope.
    pub(crate) values: Vec<f64>,
    pub(crate) globals: usize,
    /// The solver of the models that name none.
    pub solver: Solver,
    pub(crate) settings: &'a Settings,
    pub(crate) origins: Origins,
    pub(crate) couplings: u64,
    /// The model being built, and its random stream once anything has drawn from it.
    current: (Place, Option<Random>),
    depth: usize,
}

impl<'a> Site<'a> {
    pub(crate) fn new(builder: Builder<'a>, settings: &'a Settings) -> Site<'a> {
        Site {
            builder,
            values: Vec::new(),
            globals: 0,
            solver: Solver::default(),
            settings,
            origins: Origins::default(),
            couplings: 0,
            current: (Place::new(ModelId::ROOT, ""), None),
            depth: 0,
        }
    }

    /// The value of `constant` for the model being built. A boolean is 0 or 1.
    pub fn evaluate(&mut self, constant: &Constant) -> Result<f64, LoadError> {
        let (place, stream) = &mut self.current;
        let random = constant
            .program
            .draws()
            .then(|| stream.get_or_insert_with(|| self.builder.network().random(place)));
        let mut value = [0.0];
        constant.program.evaluate(&self.values, &mut value, random);
        match value {
            [value] if value.is_nan() => Err(self.error(constant, "is not a number (NaN)")),
            [value] => Ok(value),
        }
    }

    /// The same, for a value that must be `wanted`, as in "a positive number".
    pub fn require(
        &mut self,
        constant: &Constant,
        wanted: &str,
        valid: impl FnOnce(f64) -> bool,
    ) -> Result<f64, LoadError> {
        let value = self.evaluate(constant)?;
        if valid(value) {
            return Ok(value);
        }
        let literal = constant.text.as_str().parse() == Ok(value);
        let is =
            if literal { String::new() } else { format!("is {}, but ", portato_expr::Value::Number(value)) };
        Err(self.error(constant, &format!("{is}must be {wanted}")))
    }

    /// The same, for a whole number from 0 to `most`.
    pub fn whole(&mut self, constant: &Constant, most: u64) -> Result<u64, LoadError> {
        let valid = |value: f64| value.fract() == 0.0 && (0.0..=most as f64).contains(&value);
        Ok(self.require(constant, &format!("a whole number from 0 to {most}"), valid)? as u64)
    }

    fn error(&self, constant: &Constant, complaint: &str) -> LoadError {
        let path = self.builder.network().path_of(&self.current.0);
        let owner = if path.is_empty() { path } else { format!("in `{path}`, ") };
        constant.text.error(format!("{owner}`{}` {complaint}", constant.text))
    }

    /// Gives a model's parameters their values, for the rest of its building.
    pub fn params(&mut self, params: &Params, overrides: &Overrides) -> Result<(), LoadError> {
        for (index, (_, default)) in params.0.iter().enumerate() {
            let given = overrides.params.iter().find(|&&(at, _)| at == index);
            let value = given.map_or_else(|| self.evaluate(default), |&(_, value)| Ok(value))?;
            self.values.push(value);
        }
        Ok(())
    }

    /// The random stream of the model being built, after the draws for its parameters.
    pub fn random(&mut self) -> Random {
        self.current.1.take().unwrap_or_else(|| self.builder.network().random(&self.current.0))
    }

    /// The clock of the simulation being built.
    pub fn clock(&mut self) -> Clock {
        *self.builder.world().resource()
    }

    /// Makes `place` the model being built.
    pub(crate) fn enter(&mut self, place: &Place) {
        if self.current.0 != *place {
            self.current = (place.clone(), None);
        }
    }

    /// Builds a part of the model being built. `span` is where it was written.
    pub(crate) fn build(
        &mut self,
        blueprint: &dyn Blueprint,
        place: Place,
        overrides: &Overrides,
        span: Span,
    ) -> Result<(), LoadError> {
        if self.depth >= 2 * limits::NESTING {
            return Err(LoadError::new(
                span,
                format!("models are nested more than {} deep", limits::NESTING),
            ));
        } else if self.builder.network().models().len() as u64 > limits::MODELS {
            return Err(LoadError::new(
                span,
                format!("the scenario has more than {} models", limits::MODELS),
            ));
        }
        self.enter(&place);
        let (outer, solver, first) = (self.values.len(), self.solver, self.builder.network().models().len());
        self.depth += 1;
        contain(|| blueprint.build(self, place, overrides))
            .unwrap_or_else(|panic| Err(LoadError::new(span, format!("building this model {panic}"))))
            .map_err(|error| error.or_at(span))?;
        self.depth -= 1;
        self.values.truncate(outer);
        self.solver = solver;
        if self.origins.ignored {
            return Ok(());
        }
        self.origins.models.resize(self.builder.network().models().len(), span);
        self.origins.models.get_mut(first).into_iter().for_each(|origin| *origin = span);
        Ok(())
    }
}
