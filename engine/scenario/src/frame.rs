//! A model's frame of signals, and the expressions that read it.

use std::sync::Arc;

use indexmap::IndexMap;
use portato_core::{Signals, Slot};
use portato_expr::{Graph, Id, Op, ParseError, Program, Scope, Symbol, Symbols, Type, Typed, did_you_mean};

use crate::constant::{self, Constant, Names, Params, check_type, check_value_name};
use crate::definer::Definer;
use crate::error::LoadError;
use crate::site::Site;
use crate::syntax::{Expr, Map, Text};

/// How a slot of the frame starts out.
#[derive(Clone, Debug)]
pub(crate) enum Initial {
    Value(f64),
    Given(Constant),
    /// As `Given`, for a continuous state.
    Finite(Constant),
    /// A copy of the parameter at this place in the scope.
    Param(usize),
    Follows(Slot),
    Clock,
}

/// The slots of a frame. Programs take them as their arguments.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frame(pub(crate) Vec<Initial>);

impl Frame {
    /// Allocates the frame of the model being built.
    pub(crate) fn build(&self, site: &mut Site) -> Result<Slot, LoadError> {
        let value = |initial: &Initial| match initial {
            Initial::Value(value) => Ok(*value),
            Initial::Given(constant) => site.evaluate(constant),
            Initial::Finite(constant) => site.require(constant, "finite", f64::is_finite),
            Initial::Param(index) => Ok(site.values[*index]),
            Initial::Follows(_) | Initial::Clock => Ok(0.0),
        };
        let values = self.0.iter().map(value).collect::<Result<smallvec::SmallVec<[f64; 16]>, _>>()?;
        let signals: &mut Signals = site.builder.signals();
        let first = signals.allocate(&values);
        for (initial, offset) in self.0.iter().zip(0..) {
            match initial {
                Initial::Follows(source) => signals.follow(first.at(offset), *source),
                Initial::Clock => signals.make_clock(first.at(offset)),
                _ => {}
            }
        }
        Ok(first)
    }
}

/// What a name in a model is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Param,
    Input,
    State,
    Var,
    Output,
    BuiltIn,
}

impl Class {
    pub(crate) fn describe(self) -> &'static str {
        match self {
            Class::Param => "a param",
            Class::Input => "an input",
            Class::State => "a state",
            Class::Var => "a var",
            Class::Output => "an output",
            Class::BuiltIn => "built in",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(crate) class: Class,
    /// Its place in the frame.
    pub(crate) offset: u32,
    /// What the name stands for; `None` for an output that has yet to be compiled.
    pub(crate) value: Option<Typed>,
}

/// Lays a frame out while compiling the expressions of one model into one graph.
pub(crate) struct Compiler<'a, 'd> {
    pub(crate) definer: &'a mut Definer<'d>,
    pub(crate) graph: Graph,
    pub(crate) frame: Frame,
    pub(crate) members: IndexMap<String, Member>,
    /// The only symbols that `phase` can hold.
    pub(crate) phases: Vec<Symbol>,
    /// Whether the model has an `elapsed`.
    pub(crate) timed: bool,
    /// The output that the last expression failed for want of.
    pub(crate) wanted: Option<String>,
    params: Vec<Text>,
}

impl<'a, 'd> Compiler<'a, 'd> {
    pub(crate) fn new(definer: &'a mut Definer<'d>, params: &Params) -> Self {
        let params = params.0.iter().map(|(name, _)| name.clone()).collect();
        let (graph, frame, members) = Default::default();
        Compiler { definer, graph, frame, members, phases: Vec::new(), timed: false, wanted: None, params }
    }

    /// Adds a slot that has no name.
    pub(crate) fn slot(&mut self, initial: Initial) -> u32 {
        self.frame.0.push(initial);
        self.frame.0.len() as u32 - 1
    }

    /// Adds a slot that expressions read as `name`.
    pub(crate) fn declare(
        &mut self,
        name: &Text,
        class: Class,
        ty: Option<Type>,
        initial: Initial,
    ) -> Result<u32, LoadError> {
        check_value_name(name)?;
        let param = self.params.iter().any(|param| param.as_str() == name.as_str()).then_some(Class::Param);
        if let Some(other) = param.or(self.members.get(name.as_str()).map(|member| member.class)) {
            let error = name.error(format!("`{name}` is already {} of this model", other.describe()));
            let is_port = class == Class::Output && matches!(other, Class::State | Class::Var);
            return Err(if is_port {
                error.help("states and vars are signal ports as they are")
            } else {
                error
            });
        }
        let offset = self.slot(initial);
        let value = ty.map(|ty| Typed { id: self.graph.arg(offset), ty });
        self.members.insert(name.to_string(), Member { class, offset, value });
        Ok(offset)
    }

    /// Declares each of `map` with its initial value. Returns the names with offsets and types.
    pub(crate) fn declare_all(
        &mut self,
        map: &Map<Expr>,
        class: Class,
    ) -> Result<Vec<(String, u32, Type)>, LoadError> {
        let declare = |(name, initial): &(Text, Expr)| {
            let (ty, initial) = match class {
                Class::State => (Type::Number, Initial::Finite(self.definer.number(initial, "a state")?)),
                _ => {
                    self.definer.constant(initial).map(|constant| (constant.ty, Initial::Given(constant)))?
                }
            };
            Ok((name.to_string(), self.declare(name, class, Some(ty), initial)?, ty))
        };
        map.iter().map(declare).collect()
    }

    /// The member called `name`, which must be of one of `classes`.
    pub(crate) fn target(&self, name: &Text, classes: &[Class], field: &str) -> Result<Member, LoadError> {
        let wanted = classes.iter().map(|class| class.describe()).collect::<Vec<_>>().join(" or ");
        let is_param = self.definer.names.find(name.as_str()).map(|_| Class::Param);
        match self.members.get(name.as_str()) {
            Some(member) if classes.contains(&member.class) => Ok(*member),
            member => Err(match member.map(|member| member.class).or(is_param) {
                Some(class) => {
                    name.error(format!("`{field}` needs {wanted}, but `{name}` is {}", class.describe()))
                }
                None => {
                    let known = self.members.iter().filter(|(_, member)| classes.contains(&member.class));
                    let error = name
                        .error(format!("`{field}` needs {wanted}, and the model has none called `{name}`"));
                    error.suggest(name.as_str(), known.map(|(name, _)| name))
                }
            }),
        }
    }

    /// Compiles an expression of the model's names.
    pub(crate) fn expression(&mut self, expr: &Expr, draws: bool) -> Result<Typed, LoadError> {
        let Compiler { definer, graph, frame, members, phases, timed, wanted, .. } = self;
        let (names, symbols) = (&definer.names, &mut *definer.symbols);
        constant::parse(
            expr.text(),
            graph,
            &mut Members { names, symbols, frame, members, phases, timed: *timed, wanted, draws },
        )
    }

    /// The same, where a `ty` is needed. `role` names the place in an error.
    pub(crate) fn typed(&mut self, expr: &Expr, draws: bool, ty: Type, role: &str) -> Result<Id, LoadError> {
        let typed = self.expression(expr, draws)?;
        check_type(expr.text(), typed.ty, ty, role).map(|()| typed.id)
    }

    /// Compiles the assignments in `field`. Returns the members assigned, and their new values.
    pub(crate) fn assignments(
        &mut self,
        map: &Map<Expr>,
        classes: &[Class],
        field: &str,
    ) -> Result<(Vec<Member>, Vec<Id>), LoadError> {
        let assign = |(name, expr): &(Text, Expr)| {
            let member = self.target(name, classes, field)?;
            let ty = member.value.map_or(Type::Number, |value| value.ty);
            Ok((member, self.typed(expr, true, ty, &format!("`{name}`"))?))
        };
        map.iter().map(assign).collect()
    }

    pub(crate) fn program(&self, results: &[Id]) -> Arc<Program> {
        Arc::new(self.graph.program(results))
    }

    /// Whether `op` is `time` or `elapsed`.
    pub(crate) fn is_clock(frame: &Frame, op: Op) -> bool {
        matches!(op, Op::Arg(offset) if matches!(frame.0[offset as usize], Initial::Clock | Initial::Follows(Slot::TIME)))
    }
}

/// The scope inside a model. Parameters and clocks get their slots when they are first used.
struct Members<'a> {
    names: &'a Names,
    symbols: &'a mut Symbols,
    frame: &'a mut Frame,
    members: &'a mut IndexMap<String, Member>,
    phases: &'a [Symbol],
    timed: bool,
    wanted: &'a mut Option<String>,
    draws: bool,
}

impl Scope for Members<'_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError> {
        let (class, ty, initial) = match (self.members.get(name), name, self.names.find(name)) {
            (Some(Member { value: Some(value), .. }), ..) => return Ok(*value),
            (Some(_), ..) => {
                *self.wanted = Some(name.to_owned());
                return Err(ParseError::new(
                    format!("the output `{name}` has no value yet at this point"),
                    0..0,
                ));
            }
            (_, "time", _) => (Class::BuiltIn, Type::Number, Initial::Follows(Slot::TIME)),
            (_, "elapsed", _) if self.timed => (Class::BuiltIn, Type::Number, Initial::Clock),
            (.., Some((index, ty))) => (Class::Param, ty, Initial::Param(index)),
            _ if name.contains('.') => {
                let error = ParseError::new(format!("a model cannot read `{name}` by its path"), 0..0);
                return Err(error.help("declare an input, and couple the signal to it"));
            }
            _ => {
                let known = self.members.keys().map(String::as_str).chain(self.names.iter()).chain(["time"]);
                let known: indexmap::IndexSet<&str> = known.chain(self.timed.then_some("elapsed")).collect();
                return Err(ParseError::unknown(name, known));
            }
        };
        let offset = self.frame.0.len() as u32;
        self.frame.0.push(initial);
        let value = Typed { id: graph.arg(offset), ty };
        self.members.insert(name.to_owned(), Member { class, offset, value: Some(value) });
        Ok(value)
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

    fn check_symbol(&self, subject: Id, symbol: Symbol) -> Result<(), ParseError> {
        let phase =
            self.members.get("phase").and_then(|member| member.value).filter(|_| !self.phases.is_empty());
        if phase.is_none_or(|phase| phase.id != subject) || self.phases.contains(&symbol) {
            return Ok(());
        }
        let name = self.symbols.name(symbol);
        let error = ParseError::new(format!("the model has no phase `{name}`"), 0..0);
        Err(did_you_mean(name, self.phases.iter().map(|&phase| self.symbols.name(phase)))
            .into_iter()
            .fold(error, ParseError::help))
    }
}
