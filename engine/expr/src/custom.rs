//! The functions that plugins add to the language.

#![expect(unpredictable_function_pointer_comparisons, reason = "a false difference only repeats a call")]

use std::sync::Arc;

use crate::functions::Function;
use crate::graph::{Graph, Id};
use crate::op::Op;
use crate::parse::{ParseError, Scope, Typed, is_name, is_reserved, parse};
use crate::program::Program;
use crate::value::{Symbol, Symbols, Type};

/// A Rust function of up to three numbers.
///
/// It can be neither differentiated nor bounded over a step, so the parser lets it stand only where
/// an expression is evaluated once per event, as it does with random draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RustFunction(fn(&[f64]) -> f64);

impl RustFunction {
    /// Its value, which is NaN if an argument is.
    /// Its value at `args`.
    pub fn apply(self, args: &[f64]) -> f64 {
        if args.iter().any(|arg| arg.is_nan()) { f64::NAN } else { self.0(args) }
    }
}

#[derive(Clone, Debug)]
enum Body {
    Expression(Arc<Program>),
    Rust(RustFunction),
}

/// A function that a plugin has added. Its arguments are numbers.
#[derive(Clone, Debug)]
pub(crate) struct Custom {
    pub(crate) name: String,
    pub(crate) arity: usize,
    pub(crate) ty: Type,
    body: Body,
}

impl Custom {
    pub(crate) fn is_opaque(&self) -> bool {
        matches!(self.body, Body::Rust(_))
    }

    /// The call, whose operands have been counted and typed.
    pub(crate) fn build(&self, graph: &mut Graph, operands: &[Id]) -> Id {
        match &self.body {
            Body::Expression(program) => graph.splice(program, |_, index| operands[index as usize])[0],
            Body::Rust(function) => {
                let unused = graph.constant(0.0);
                let padded = [0, 1, 2].map(|index| operands.get(index).copied().unwrap_or(unused));
                graph.add(Op::Call(*function, padded, self.arity as u8))
            }
        }
    }
}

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
