//! What the names in a planner's expressions mean. Each name is one argument of its programs.

use portato_expr::{Graph, ParseError, Program, Scope, Symbol, Symbols, Type, Typed};
use portato_scenario::{Constant, Definer, Expr, LoadError, Text, check_type, parse_expression};

#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// An input, with its initial value. Its place among the names is its place in the frame.
    Input(Constant),
    Param(Constant),
    Time,
    Action,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) name: String,
    pub(crate) ty: Type,
    pub(crate) source: Source,
}

/// An expression as it was written, and compiled.
#[derive(Debug)]
pub(crate) struct Formula {
    pub(crate) text: Text,
    pub(crate) ty: Type,
    pub(crate) program: Program,
}

/// The scope of the expressions. What is not an input gets its place when it is first used.
pub(crate) struct Names<'a, 'd> {
    pub(crate) all: Vec<Name>,
    /// The type of `action`, where that can be read.
    pub(crate) action: Option<Type>,
    pub(crate) draws: bool,
    pub(crate) definer: &'a mut Definer<'d>,
}

impl Names<'_, '_> {
    pub(crate) fn compile(&mut self, expr: &Expr) -> Result<Formula, LoadError> {
        let mut graph = Graph::default();
        let Typed { id, ty } = parse_expression(expr.text(), &mut graph, self)?;
        Ok(Formula { text: expr.text().clone(), ty, program: graph.program(&[id]) })
    }

    /// The same, where a `ty` is needed. `role` names the place in an error.
    pub(crate) fn typed(&mut self, expr: &Expr, ty: Type, role: &str) -> Result<Formula, LoadError> {
        let formula = self.compile(expr)?;
        check_type(expr.text(), formula.ty, ty, role).map(|()| formula)
    }

    fn meaning(&mut self, name: &str) -> Result<(Type, Source), ParseError> {
        let refusal = |message: String, help: &str| Err(ParseError::new(message, 0..0).help(help));
        let is_param = self.definer.param_names().any(|param| param == name);
        match (name, self.action) {
            ("time", _) => Ok((Type::Number, Source::Time)),
            ("action", Some(ty)) => Ok((ty, Source::Action)),
            ("action", None) => refusal(
                "`action` can be read only in `allowed`, `later` and `score`".to_owned(),
                "for the last action, declare an input and couple the output `action` to it",
            ),
            _ if is_param && let Ok(param) = self.definer.constant(&name.into()) => {
                Ok((param.ty(), Source::Param(param)))
            }
            _ if name.contains('.') => refusal(
                format!("a model cannot read `{name}` by its path"),
                "declare an input, and couple the signal to it",
            ),
            _ => {
                let inputs = self.all.iter().filter(|known| matches!(known.source, Source::Input(_)));
                let known = inputs.map(|known| known.name.as_str()).chain(self.definer.param_names());
                Err(ParseError::unknown(name, known.chain(["time"]).chain(self.action.map(|_| "action"))))
            }
        }
    }
}

impl Scope for Names<'_, '_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError> {
        let at = self.all.iter().position(|known| known.name == name).unwrap_or(self.all.len());
        if at == self.all.len() {
            let (ty, source) = self.meaning(name)?;
            self.all.push(Name { name: name.to_owned(), ty, source });
        }
        Ok(Typed { id: graph.arg(at as u32), ty: self.all[at].ty })
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.definer.symbols().intern(name)
    }

    fn table(&mut self) -> Option<&Symbols> {
        Some(self.definer.symbols())
    }

    fn allows_draws(&self) -> bool {
        self.draws
    }
}
