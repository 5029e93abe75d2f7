//! The `solver` field.

use portato_continuous::{Method, Solver};
use serde::{Deserialize, Deserializer};

use crate::constant::Constant;
use crate::definer::Definer;
use crate::error::{LoadError, Span};
use crate::site::{Overrides, Site};
use crate::syntax::{Expr, Raw, parse_part, refuse};

/// `Bdf`, `Bdf()` or `Bdf(rtol: 1e-6, atol: 1e-9)`.
#[derive(Clone, Debug)]
pub struct SolverField {
    method: Method,
    tolerances: Tolerances,
    span: Span,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Tolerances {
    rtol: Option<Expr>,
    atol: Option<Expr>,
}

impl<'de> Deserialize<'de> for SolverField {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Raw(text, span) = Raw::deserialize(deserializer)?;
        let (name, fields) = text.split_at(text.find('(').unwrap_or(text.len()));
        let name = name.trim_end();
        let names = || Method::ALL.iter().map(Method::to_string);
        let Some(method) = Method::named(name).filter(|method| method.to_string() == name) else {
            let error = LoadError::new(span.part(0..name.len()), format!("unknown solver `{name}`"));
            return Err(refuse(error.suggest(name.trim_matches('"'), names())));
        };
        let tolerances =
            if fields.is_empty() { Tolerances::default() } else { parse_part(fields).map_err(refuse)? };
        Ok(SolverField { method, tolerances, span })
    }
}

/// A checked `solver` field.
#[derive(Debug)]
pub struct SolverChoice {
    method: Method,
    tolerances: [Option<Constant>; 2],
    span: Span,
}

impl SolverField {
    /// Checks the field, if it was written.
    pub fn define(
        field: &Option<SolverField>,
        definer: &mut Definer,
    ) -> Result<Option<SolverChoice>, LoadError> {
        let Some(SolverField { method, tolerances, span }) = field else { return Ok(None) };
        let mut number = |tolerance: &Option<Expr>| {
            tolerance.as_ref().map(|expr| definer.number(expr, "a tolerance")).transpose()
        };
        Ok(Some(SolverChoice {
            method: *method,
            tolerances: [number(&tolerances.rtol)?, number(&tolerances.atol)?],
            span: *span,
        }))
    }
}

impl Site<'_> {
    /// The solver that `choice` names, as the command line would have it.
    pub(crate) fn evaluate_solver(
        &mut self,
        choice: &Option<SolverChoice>,
    ) -> Result<Option<Solver>, LoadError> {
        let Some(SolverChoice { method, tolerances, span }) = choice else { return Ok(None) };
        let mut solver = Solver { method: *method, ..Solver::default() };
        for (tolerance, constant) in [&mut solver.rtol, &mut solver.atol].into_iter().zip(tolerances) {
            *tolerance = constant.as_ref().map_or(Ok(*tolerance), |constant| self.evaluate(constant))?;
        }
        solver.check().map_err(|message| LoadError::new(*span, message))?;
        Ok(Some(self.settings.adjust(solver)))
    }

    /// Settles the solver of the model being built and of what it holds: that of its `Use`, or its
    /// own, or else that of the model around it.
    pub fn choose_solver(
        &mut self,
        choice: &Option<SolverChoice>,
        overrides: &Overrides,
    ) -> Result<(), LoadError> {
        let own = self.evaluate_solver(choice)?;
        self.solver = overrides.solver.or(own).unwrap_or(self.solver);
        Ok(())
    }
}
