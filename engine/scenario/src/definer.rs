//! Checks definitions, each once.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use portato_core::Resolution;
use portato_expr::{Symbols, Type};
use rustc_hash::FxHashMap;

use crate::constant::{Constant, Names, Params, check_type, check_value_name};
use crate::error::{LoadError, Span};
use crate::limits;
use crate::site::Blueprint;
use crate::source::Sources;
use crate::syntax::{Expr, Map, Text};

/// A [`Kind`](crate::Kind) whose type is not known.
pub(crate) trait AnyKind: Send + Sync {
    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError>;
}

/// A model of any kind, as a scenario or Rust code has described it.
#[derive(Clone)]
pub struct Definition {
    pub(crate) kind: Arc<dyn AnyKind>,
    /// Where the name of its kind stands.
    pub(crate) span: Span,
}

impl Definition {
    pub(crate) fn of(kind: impl AnyKind + 'static) -> Definition {
        Definition { kind: Arc::new(kind), span: Span::NONE }
    }
}

/// The named types of a scenario.
pub(crate) type Types = IndexMap<String, (Text, Definition)>;

/// What a [`Kind`](crate::Kind) checks its definition with.
pub struct Definer<'a> {
    pub(crate) names: Names,
    pub(crate) symbols: &'a mut Symbols,
    /// How many of the names are the scenario's own, which is all that a type can see.
    pub(crate) globals: usize,
    pub(crate) resolution: Resolution,
    types: &'a Types,
    sources: &'a Sources,
    defined: FxHashMap<&'a str, Arc<dyn Blueprint>>,
    /// The types being defined, outermost first.
    open: Vec<&'a str>,
    depth: usize,
}

impl<'a> Definer<'a> {
    pub(crate) fn new(types: &'a Types, sources: &'a Sources, symbols: &'a mut Symbols) -> Definer<'a> {
        Definer {
            names: Names::default(),
            symbols,
            globals: 0,
            resolution: Resolution::default(),
            types,
            sources,
            defined: FxHashMap::default(),
            open: Vec::new(),
            depth: 0,
        }
    }

    /// Compiles an expression of the parameters in scope. It may draw random numbers.
    pub fn constant(&mut self, expr: &Expr) -> Result<Constant, LoadError> {
        self.names.constant(expr.text(), self.symbols, true)
    }

    /// The same, for a number. `role` names it in an error, as in "the period".
    pub fn number(&mut self, expr: &Expr, role: &str) -> Result<Constant, LoadError> {
        let constant = self.constant(expr)?;
        check_type(expr.text(), constant.ty, Type::Number, role)?;
        Ok(constant)
    }

    /// Brings a model's parameters into scope, for the rest of its definition.
    pub fn params(&mut self, params: &Map<Expr>) -> Result<Params, LoadError> {
        let declare = |(name, default): &(Text, Expr)| {
            check_value_name(name)?;
            let default = self.constant(default)?;
            self.names.0.push((name.to_string(), default.ty));
            Ok((name.clone(), default))
        };
        params.iter().map(declare).collect::<Result<_, _>>().map(Params)
    }

    /// Checks a model that is part of the one being defined, and sees its parameters.
    pub fn define(&mut self, definition: &Definition) -> Result<Arc<dyn Blueprint>, LoadError> {
        if self.depth >= limits::NESTING {
            return Err(LoadError::new(
                definition.span,
                format!("models are nested more than {} deep", limits::NESTING),
            ));
        }
        let outer = self.names.0.len();
        self.depth += 1;
        let blueprint = definition.kind.define(self).map_err(|error| error.or_at(definition.span))?;
        self.depth -= 1;
        self.names.0.truncate(outer);
        if blueprint.size() > limits::MODELS {
            return Err(LoadError::new(
                definition.span,
                format!("this has more than {} models in it", limits::MODELS),
            ));
        }
        Ok(blueprint)
    }

    /// The names of the parameters in scope.
    pub fn param_names(&self) -> impl Iterator<Item = &str> {
        self.names.iter()
    }

    /// The scenario's symbols.
    pub fn symbols(&mut self) -> &mut Symbols {
        self.symbols
    }

    /// The file that `path` names, relative to the file in which it is written.
    pub fn path(&self, path: &Text) -> PathBuf {
        self.sources.relative(path.span(), path.as_str())
    }

    /// The type called `name`.
    pub(crate) fn named(&mut self, name: &Text) -> Result<Arc<dyn Blueprint>, LoadError> {
        let Some((key, (_, definition))) = self.types.get_key_value(name.as_str()) else {
            return Err(name
                .error(format!("unknown type `{name}`"))
                .suggest(name.as_str(), self.types.keys()));
        };
        if let Some(blueprint) = self.defined.get(key.as_str()) {
            return Ok(blueprint.clone());
        } else if let Some(first) = self.open.iter().position(|open| open == key) {
            return Err(name.error(format!(
                "the type `{name}` uses itself: {} -> {name}",
                self.open[first..].join(" -> ")
            )));
        }
        let locals = self.names.0.split_off(self.globals);
        self.open.push(key);
        let blueprint = self.define(definition)?;
        self.open.pop();
        self.names.0.extend(locals);
        self.defined.insert(key, blueprint.clone());
        Ok(blueprint)
    }
}
