//! Expressions that are evaluated while a model is built, and what all expressions share.

use std::sync::Arc;

use portato_expr::{Graph, ParseError, Program, Scope, Symbol, Symbols, Type, Typed, is_name, is_reserved};

use crate::error::LoadError;
use crate::syntax::Text;

/// An expression of the parameters in scope, which each instance [evaluates](crate::Site::evaluate).
#[derive(Clone, Debug)]
pub struct Constant {
    pub(crate) program: Arc<Program>,
    pub(crate) ty: Type,
    pub(crate) text: Text,
}

impl Constant {
    /// Its type.
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// The expression as it was written.
    pub fn text(&self) -> &Text {
        &self.text
    }
}

/// The parameters in scope, outermost first. An instance has a list of their values in this order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names(pub(crate) Vec<(String, Type)>);

impl Names {
    /// The innermost parameter called `name`.
    pub(crate) fn find(&self, name: &str) -> Option<(usize, Type)> {
        self.0.iter().rposition(|(known, _)| known == name).map(|at| (at, self.0[at].1))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    /// Compiles an expression of these parameters.
    pub(crate) fn constant(
        &self,
        text: &Text,
        symbols: &mut Symbols,
        draws: bool,
    ) -> Result<Constant, LoadError> {
        let mut graph = Graph::default();
        let Typed { id, ty } = parse(text, &mut graph, &mut Parameters { names: self, symbols, draws })?;
        Ok(Constant { program: Arc::new(graph.program(&[id])), ty, text: text.clone() })
    }
}

struct Parameters<'a> {
    names: &'a Names,
    symbols: &'a mut Symbols,
    draws: bool,
}

impl Scope for Parameters<'_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError> {
        let (index, ty) = self.names.find(name).ok_or_else(|| {
            let error = ParseError::unknown(name, self.names.iter());
            match &error.help {
                Some(help) if help.starts_with("did you mean") => error,
                _ => error.help(format!(
                    "only params that come earlier can be used here; a symbol is written \"'{name}'\""
                )),
            }
        })?;
        Ok(Typed { id: graph.arg(index as u32), ty })
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.symbols.intern(name)
    }

    fn table(&mut self) -> Option<&Symbols> {
        Some(self.symbols)
    }

    fn allows_draws(&self) -> bool {
        self.draws
    }
}

/// Parses an expression. An error points into `text`.
pub fn parse(text: &Text, graph: &mut Graph, scope: &mut dyn Scope) -> Result<Typed, LoadError> {
    portato_expr::parse(text.as_str(), graph, scope)
        .map_err(|error| LoadError { help: error.help, ..text.part(error.span).error(error.message) })
}

/// Checks that the expression `text`, of type `found`, may stand where a `wanted` is needed.
pub fn check_type(text: &Text, found: Type, wanted: Type, role: &str) -> Result<(), LoadError> {
    if wanted.accepts(found) {
        return Ok(());
    }
    let error = text.error(format!("`{text}` is a {found}, but {role} must be a {wanted}"));
    Err(if (wanted, found) == (Type::Boolean, Type::Number) {
        error.help("a number is never a condition: compare it")
    } else {
        error
    })
}

/// Checks that `name` can stand in an expression or a path.
pub(crate) fn check_name(name: &Text) -> Result<(), LoadError> {
    if is_name(name.as_str()) {
        Ok(())
    } else {
        Err(name
            .error(format!("`{name}` cannot be a name"))
            .help("a name has letters, digits and `_`, and does not start with a digit"))
    }
}

/// Checks that a value can be called `name`.
pub fn check_value_name(name: &Text) -> Result<(), LoadError> {
    check_name(name)?;
    if is_reserved(name.as_str()) || matches!(name.as_str(), "time" | "elapsed") {
        return Err(name.error(format!("`{name}` is a built-in name")).help("choose another"));
    }
    Ok(())
}

/// A model's parameters, with their defaults.
#[derive(Clone, Debug, Default)]
pub struct Params(pub(crate) Vec<(Text, Constant)>);
