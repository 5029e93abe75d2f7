//! Checks and compiles a plugin's function.

use std::sync::Arc;

use crate::custom::{Body, Custom};
use crate::error::ParseError;
use crate::functions::Function;
use crate::graph::Graph;
use crate::op::RustFunction;
use crate::parse::{Scope, Typed, is_name, is_reserved, parse};
use crate::symbols::Symbols;
use crate::value::{Symbol, Type};

impl Symbols {
    /// Adds the function `name`, which is the expression `body` of its `arguments`. It is inlined
    /// where it is called, so it has exact derivatives and its discontinuities are located.
    pub fn define_function(&mut self, name: &str, arguments: &[&str], body: &str) -> Result<(), String> {
        let misnamed = |(at, argument): &(usize, &&str)| {
            !is_name(argument) || is_reserved(argument) || arguments[..*at].contains(argument)
        };
        if let Some((_, argument)) = arguments.iter().enumerate().find(misnamed) {
            return Err(format!("the function `{name}` cannot have another argument called `{argument}`"));
        }
        let mut graph = Graph::default();
        let Typed { id, ty } = parse(body, &mut graph, &mut Arguments { names: arguments, symbols: self })
            .map_err(|error| format!("in the function `{name}`, which is `{body}`: {error}"))?;
        let body = Body::Expression(Arc::new(graph.program(&[id])));
        self.add_function(Custom { name: name.to_owned(), arity: arguments.len(), ty, body })
    }

    /// Adds the function `name`, which is computed by Rust code from `arity` numbers.
    pub fn define_rust_function(
        &mut self,
        name: &str,
        arity: usize,
        function: fn(&[f64]) -> f64,
    ) -> Result<(), String> {
        if arity > 3 {
            return Err(format!("the function `{name}` has {arity} arguments; one in Rust can have up to 3"));
        }
        let body = Body::Rust(RustFunction(function));
        self.add_function(Custom { name: name.to_owned(), arity, ty: Type::Number, body })
    }

    fn add_function(&mut self, function: Custom) -> Result<(), String> {
        let name = &function.name;
        if !is_name(name) {
            return Err(format!("`{name}` cannot be the name of a function"));
        } else if Function::named(name).is_some() || self.functions.iter().any(|known| known.name == *name) {
            return Err(format!("a plugin adds a function called `{name}`, but there is one already"));
        }
        self.functions.push(function);
        Ok(())
    }
}

/// The scope of a function's body.
struct Arguments<'a> {
    names: &'a [&'a str],
    symbols: &'a mut Symbols,
}

impl Scope for Arguments<'_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError> {
        let index = self.names.iter().position(|&known| known == name);
        let index = index.ok_or_else(|| ParseError::unknown(name, self.names))?;
        Ok(Typed { id: graph.arg(index as u32), ty: Type::Number })
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.symbols.intern(name)
    }

    fn allows_draws(&self) -> bool {
        false
    }

    fn table(&mut self) -> Option<&Symbols> {
        Some(self.symbols)
    }
}
