//! What the names in a system's expressions mean. Each name is one argument of its programs.

mod feature;

use indexmap::IndexMap;
use portato_expr::{Binary, Graph, Op, ParseError, Program, Scope, Symbol, Symbols, Type, Typed};
use portato_scenario::{Constant, Definer, LoadError, Text, check_value_name, parse_expression};

use crate::domain::Domain;

pub(crate) use feature::Feature;

/// Where a name's value comes from.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    Input,
    /// A named node, or a signal of a graph.
    Signal,
    Time,
    Param(Constant),
    Graph(Feature),
}

/// Which kind of expression is being read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    /// The rule of a named node.
    Nodes,
    /// What a graph's nodes start from, or are ordered by.
    Start,
    /// The rule of a graph.
    Rule,
    /// A signal of a graph, or a condition to reach.
    Whole,
}

/// The names in use, with the inputs first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    pub(crate) all: IndexMap<String, (Type, Source)>,
    /// The type of the nodes, if they are those of a graph.
    pub(crate) graph: Option<Type>,
}

impl Names {
    /// Adds a name that the user chose. Returns its place.
    pub(crate) fn declare(&mut self, name: &Text, ty: Type, source: Source) -> Result<usize, LoadError> {
        check_value_name(name)?;
        if self.graph.is_some() && Feature::is_named(name.as_str()) {
            return Err(name.error(format!("`{name}` is a built-in name of a graph")).help("choose another"));
        }
        match self.all.insert_full(name.to_string(), (ty, source)) {
            (at, None) => Ok(at),
            (_, Some((_, Source::Input))) => Err(name.error(format!("`{name}` is already an input"))),
            _ => Err(name.error(format!("`{name}` is already a param that this model reads"))),
        }
    }

    pub(crate) fn name(&self, at: usize) -> &str {
        self.all.get_index(at).map_or("", |(name, _)| name)
    }

    pub(crate) fn ty(&self, at: usize) -> Type {
        self.all[at].0
    }

    pub(crate) fn time(&self) -> Option<usize> {
        self.all.get_index_of("time")
    }

    /// Each name that a graph provides, with its place.
    pub(crate) fn features(&self) -> impl Iterator<Item = (usize, &Feature)> {
        self.all.values().enumerate().filter_map(|(at, (_, source))| match source {
            Source::Graph(feature) => Some((at, feature)),
            _ => None,
        })
    }

    /// Parses an expression of the scenario into `graph`.
    pub(crate) fn parse(
        &mut self,
        text: &Text,
        reading: Reading,
        graph: &mut Graph,
        definer: &mut Definer,
    ) -> Result<Typed, LoadError> {
        parse_expression(text, graph, &mut Lookup { names: self, reading, outer: definer })
    }

    /// Refuses a comparison with a symbol that is not in the domain of what it is compared with,
    /// which would be false for ever without a word.
    pub(crate) fn check_symbols(
        &self,
        program: &Program,
        domains: &[Option<Domain>],
        symbols: &Symbols,
    ) -> Result<(), String> {
        let ops = program.ops();
        for &op in ops {
            if let Op::Binary(Binary::Equal, a, b) = op
                && let (Op::Arg(at), Op::Const(bits)) | (Op::Const(bits), Op::Arg(at)) =
                    (ops[a.index()], ops[b.index()])
                && let Some(Some(domain)) = domains.get(at as usize)
                && domain.ty == Type::Symbol
                && let Err(stray) = domain.require(f64::from_bits(bits), symbols)
            {
                return Err(format!("`{}` is compared with {stray}", self.name(at as usize)));
            }
        }
        Ok(())
    }
}

/// What surrounds a system: the scenario while it loads, and only its symbols afterwards.
pub(crate) trait Outer {
    fn symbols(&mut self) -> &mut Symbols;

    fn params(&self) -> Vec<&str> {
        Vec::new()
    }

    fn param(&mut self, _name: &str) -> Option<Constant> {
        None
    }
}

impl Outer for Symbols {
    fn symbols(&mut self) -> &mut Symbols {
        self
    }
}

impl Outer for Definer<'_> {
    fn symbols(&mut self) -> &mut Symbols {
        Definer::symbols(self)
    }

    fn params(&self) -> Vec<&str> {
        self.param_names().collect()
    }

    fn param(&mut self, name: &str) -> Option<Constant> {
        let is_param = self.param_names().any(|known| known == name);
        is_param.then(|| self.constant(&name.into()).ok())?
    }
}

/// The scope of one expression. What is not declared gets its place when it is first used.
pub(crate) struct Lookup<'a> {
    pub(crate) names: &'a mut Names,
    pub(crate) reading: Reading,
    pub(crate) outer: &'a mut dyn Outer,
}

impl Lookup<'_> {
    fn meaning(&mut self, name: &str) -> Result<(Type, Source), ParseError> {
        if let Some(ty) = self.names.graph
            && Feature::is_named(name)
        {
            let feature = Feature::read(name, self.reading, ty, self.outer.symbols());
            return feature.map(|(ty, feature)| (ty, Source::Graph(feature)));
        } else if let Some(known) = self.names.all.get(name) {
            return Ok(known.clone());
        } else if name == "time" {
            return Ok((Type::Number, Source::Time));
        } else if let Some(param) = self.outer.param(name) {
            return Ok((param.ty(), Source::Param(param)));
        }
        let built_in = if self.names.graph.is_some() { Feature::names(self.reading) } else { &[] };
        let declared = self.names.all.iter().filter(|(_, (_, source))| !matches!(source, Source::Graph(_)));
        let known = declared.map(|(name, _)| name.as_str()).chain(built_in.iter().copied());
        let known: indexmap::IndexSet<&str> = known.chain(self.outer.params()).collect();
        let mut error = ParseError::unknown(name, known);
        if self.names.graph.is_none() {
            error.message = format!("unknown name `{name}`: the system has no such node, input or param");
        }
        Err(error)
    }
}

impl Scope for Lookup<'_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError> {
        let (ty, source) = self.meaning(name)?;
        let (at, _) = self.names.all.insert_full(name.to_owned(), (ty, source));
        Ok(Typed { id: graph.arg(at as u32), ty })
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.outer.symbols().intern(name)
    }

    fn table(&mut self) -> Option<&Symbols> {
        Some(self.outer.symbols())
    }

    fn allows_draws(&self) -> bool {
        self.reading != Reading::Whole
    }
}
