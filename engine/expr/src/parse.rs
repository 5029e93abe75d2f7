//! Parses and types an expression, straight into a graph.

use std::ops::Range;

use crate::custom::Custom;
use crate::error::ParseError;
use crate::functions::{FUNCTIONS, Function};
use crate::graph::Graph;
use crate::lex::{self, Token};
use crate::op::{Binary, Id, Op, Unary};
use crate::random::Draw;
use crate::suggest::did_you_mean;
use crate::symbols::Symbols;
use crate::value::{Symbol, Type};

/// How deeply brackets, calls and signs may nest.
const DEEPEST: usize = 200;

/// An expression with its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Typed {
    /// Its place in the graph.
    pub id: Id,
    /// Its type.
    pub ty: Type,
}

/// What the names in an expression mean.
pub trait Scope {
    /// The expression that `name` stands for. The caller fills in the span of an error.
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError>;

    /// The symbol written `'name'`.
    fn symbol(&mut self, name: &str) -> Symbol;

    /// Whether the expression is evaluated once per event or at the start, so that it may draw random
    /// numbers and call Rust functions.
    fn allows_draws(&self) -> bool;

    /// The table with the functions that plugins have added.
    fn table(&mut self) -> Option<&Symbols> {
        None
    }

    /// Refuses a comparison of `subject` with a symbol that it can never hold.
    fn check_symbol(&self, _subject: Id, _symbol: Symbol) -> Result<(), ParseError> {
        Ok(())
    }
}

/// Whether `text` can be written as a name in an expression.
pub fn is_name(text: &str) -> bool {
    text.starts_with(lex::starts_name) && text.chars().all(lex::continues_name)
}

/// Whether `name` is a constant of the language, which nothing can hide.
pub fn is_reserved(name: &str) -> bool {
    matches!(name, "true" | "false" | "inf")
}

/// Parses `text` into `graph`.
pub fn parse(text: &str, graph: &mut Graph, scope: &mut dyn Scope) -> Result<Typed, ParseError> {
    let (token, span) = lex::token(text, 0)?;
    let mut parser = Parser { text, graph, scope, token, span, consumed: 0, depth: 0 };
    let whole = parser.expression(0)?;
    match parser.token {
        Token::End => Ok(whole.typed),
        _ => Err(parser.unexpected("an operator")),
    }
}

/// A parsed piece and the text that it came from.
struct Piece {
    typed: Typed,
    span: Range<usize>,
}

const COMPARISON: u8 = 3;
/// Between `*` and `^`, so that `-x^2` is `-(x^2)`.
const PREFIX: u8 = 6;

fn precedence(mark: &str) -> Option<u8> {
    Some(match mark {
        "||" => 1,
        "&&" => 2,
        "<" | "<=" | ">" | ">=" | "==" | "!=" => COMPARISON,
        "+" | "-" => 4,
        "*" | "/" | "%" => 5,
        "^" => 7,
        _ => return None,
    })
}

struct Parser<'a> {
    text: &'a str,
    graph: &'a mut Graph,
    scope: &'a mut dyn Scope,
    token: Token<'a>,
    span: Range<usize>,
    /// The end of the last token taken.
    consumed: usize,
    depth: usize,
}

impl Parser<'_> {
    fn advance(&mut self) -> Result<(), ParseError> {
        self.consumed = self.span.end;
        (self.token, self.span) = lex::token(self.text, self.span.end)?;
        Ok(())
    }

    fn take(&mut self, mark: &'static str) -> Result<bool, ParseError> {
        let found = self.token == Token::Mark(mark);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn unexpected(&self, wanted: &str) -> ParseError {
        let message = match self.token {
            Token::End => format!("the expression ends where {wanted} should follow"),
            _ => format!("expected {wanted}, found `{}`", &self.text[self.span.clone()]),
        };
        let error = ParseError::new(message, self.span.clone());
        match self.token {
            Token::Name("and") => error.help("write `&&`"),
            Token::Name("or") => error.help("write `||`"),
            Token::Name(_) | Token::Mark("(") => error.help("a product needs its `*`"),
            Token::Mark(",") => error.help("decimals are written with a point"),
            _ => error,
        }
    }

    /// Operators that bind at least as tightly as `weakest`.
    fn expression(&mut self, weakest: u8) -> Result<Piece, ParseError> {
        self.depth += 1;
        if self.depth > DEEPEST {
            let message = format!("the expression is nested more than {DEEPEST} deep");
            return Err(ParseError::new(message, self.span.clone()));
        }
        let start = self.span.start;
        let mut left = Piece { typed: self.operand()?, span: start..self.consumed };
        let mut compared = false;
        while let Token::Mark(mark) = self.token
            && let Some(strength) = precedence(mark).filter(|&strength| strength >= weakest)
        {
            if compared && strength == COMPARISON {
                let error = ParseError::new("comparisons cannot be chained", self.span.clone());
                return Err(error.help("write `a < b && b < c`"));
            }
            compared = strength == COMPARISON;
            self.advance()?;
            let right = self.expression(if mark == "^" { PREFIX } else { strength + 1 })?;
            left = Piece { typed: self.infix(mark, &left, &right)?, span: start..self.consumed };
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Typed, ParseError> {
        let (token, span) = (self.token, self.span.clone());
        if matches!(token, Token::End) || matches!(token, Token::Mark(mark) if !"-+!(".contains(mark)) {
            return Err(ParseError { help: None, ..self.unexpected("a value") });
        }
        self.advance()?;
        let (value, ty) = match token {
            Token::Name(name) if self.take("(")? => return self.call(name, span),
            Token::Number(number) => (number, Type::Number),
            Token::Symbol(name) => (self.scope.symbol(name).raw(), Type::Symbol),
            Token::Name("true") => (1.0, Type::Boolean),
            Token::Name("false") => (0.0, Type::Boolean),
            Token::Name("inf") => (f64::INFINITY, Type::Number),
            Token::Name(name) => match self.scope.resolve(self.graph, name) {
                // A model's own `pi` hides the constant.
                Err(_) if name == "pi" => (std::f64::consts::PI, Type::Number),
                resolved => return resolved.map_err(|error| ParseError { span, ..error }),
            },
            Token::Mark("(") => {
                let inner = self.expression(0)?;
                return if self.take(")")? { Ok(inner.typed) } else { Err(self.unexpected("`)`")) };
            }
            sign => return self.prefix(sign),
        };
        Ok(Typed { id: self.graph.constant(value), ty })
    }

    fn prefix(&mut self, sign: Token) -> Result<Typed, ParseError> {
        let operand = self.expression(PREFIX)?;
        if sign == Token::Mark("!") {
            let id = self.want(Type::Boolean, &operand)?;
            return Ok(Typed { id: self.graph.not(id), ty: Type::Boolean });
        }
        let id = self.want(Type::Number, &operand)?;
        let id = if sign == Token::Mark("-") { self.graph.unary(Unary::Neg, id) } else { id };
        Ok(Typed { id, ty: Type::Number })
    }

    fn infix(&mut self, mark: &str, left: &Piece, right: &Piece) -> Result<Typed, ParseError> {
        let operands = match mark {
            "&&" | "||" => Type::Boolean,
            "==" | "!=" => self.common(left, right)?,
            _ => Type::Number,
        };
        let (a, b) = (self.want(operands, left)?, self.want(operands, right)?);
        if operands == Type::Symbol {
            self.check_symbol(a, right)?;
            self.check_symbol(b, left)?;
        }
        let graph = &mut *self.graph;
        let id = match mark {
            "&&" => graph.and(a, b),
            "||" => graph.or(a, b),
            "<" => graph.binary(Binary::Less, a, b),
            ">" => graph.binary(Binary::Less, b, a),
            "<=" => graph.binary(Binary::AtMost, a, b),
            ">=" => graph.binary(Binary::AtMost, b, a),
            "==" => graph.binary(Binary::Equal, a, b),
            "!=" => {
                let equal = graph.binary(Binary::Equal, a, b);
                graph.not(equal)
            }
            "+" => graph.binary(Binary::Add, a, b),
            "-" => graph.binary(Binary::Sub, a, b),
            "*" => graph.binary(Binary::Mul, a, b),
            "/" => graph.binary(Binary::Div, a, b),
            "%" => graph.binary(Binary::Rem, a, b),
            _ => graph.binary(Binary::Pow, a, b),
        };
        let logical = precedence(mark) <= Some(COMPARISON);
        Ok(Typed { id, ty: if logical { Type::Boolean } else { Type::Number } })
    }

    fn check_symbol(&self, subject: Id, literal: &Piece) -> Result<(), ParseError> {
        let Op::Const(bits) = self.graph.op(literal.typed.id) else { return Ok(()) };
        let checked = self.scope.check_symbol(subject, Symbol::from_raw(f64::from_bits(bits)));
        checked.map_err(|error| ParseError { span: literal.span.clone(), ..error })
    }

    /// A call whose opening bracket has been taken.
    fn call(&mut self, name: &str, span: Range<usize>) -> Result<Typed, ParseError> {
        let Some(function) = Function::named(name) else { return self.custom_call(name, span) };
        if matches!(function, Function::Draw(..)) && !self.scope.allows_draws() {
            let error =
                ParseError::new(format!("`{name}` draws a random number, which is not allowed here"), span);
            return Err(error.help("draw into a variable in a transition's `set`, and read that variable"));
        }
        let pieces = self.arguments(name, span, function.arity(), matches!(function, Function::Fold(_)))?;
        let (first, rest, ty) = match function {
            Function::If => {
                let ty = self.common(&pieces[1], &pieces[2])?;
                (Type::Boolean, ty, ty)
            }
            Function::Draw(Draw::Bernoulli, _) => (Type::Number, Type::Number, Type::Boolean),
            _ => (Type::Number, Type::Number, Type::Number),
        };
        let typed =
            pieces.iter().enumerate().map(|(at, piece)| self.want(if at == 0 { first } else { rest }, piece));
        let operands = typed.collect::<Result<Vec<Id>, _>>()?;
        Ok(Typed { id: function.build(self.graph, &operands), ty })
    }

    /// The same, for a name that is not built in.
    fn custom_call(&mut self, name: &str, span: Range<usize>) -> Result<Typed, ParseError> {
        let added: &[Custom] = self.scope.table().map_or(&[], |table| &table.functions);
        let Some(function) = added.iter().find(|function| function.name == name).cloned() else {
            let known = FUNCTIONS.iter().map(|(name, _)| *name).chain(added.iter().map(|added| &*added.name));
            let help = match name {
                "log" => Some("write `ln`, `log10` or `log2`".to_owned()),
                _ => did_you_mean(name, known),
            };
            return Err(ParseError { help, ..ParseError::new(format!("unknown function `{name}`"), span) });
        };
        if function.is_opaque() && !self.scope.allows_draws() {
            let message =
                format!("`{name}` is Rust code, which the engine cannot differentiate or bound here");
            let help = "call it in a transition's `set` or in a `Dtss`, or define it by an expression";
            return Err(ParseError::new(message, span).help(help));
        }
        let pieces = self.arguments(name, span, function.arity, false)?;
        let operands = pieces.iter().map(|piece| self.want(Type::Number, piece));
        let operands = operands.collect::<Result<Vec<Id>, _>>()?;
        Ok(Typed { id: function.build(self.graph, &operands), ty: function.ty })
    }

    /// The arguments of a call, up to its closing bracket.
    fn arguments(
        &mut self,
        name: &str,
        span: Range<usize>,
        wanted: usize,
        open_ended: bool,
    ) -> Result<Vec<Piece>, ParseError> {
        let mut pieces = Vec::new();
        while !self.take(")")? {
            if !pieces.is_empty() && !self.take(",")? {
                return Err(self.unexpected("`,` or `)`"));
            }
            pieces.push(self.expression(0)?);
        }
        if pieces.len() < wanted || (pieces.len() > wanted && !open_ended) {
            let (least, plural) =
                (if open_ended { "at least " } else { "" }, if wanted == 1 { "" } else { "s" });
            let message = format!("`{name}` takes {least}{wanted} argument{plural}, not {}", pieces.len());
            return Err(ParseError::new(message, span.start..self.consumed));
        }
        Ok(pieces)
    }

    fn want(&self, ty: Type, piece: &Piece) -> Result<Id, ParseError> {
        if ty.accepts(piece.typed.ty) {
            return Ok(piece.typed.id);
        }
        let text = &self.text[piece.span.clone()];
        let error = ParseError::new(
            format!("`{text}` is a {}, but a {ty} is needed", piece.typed.ty),
            piece.span.clone(),
        );
        Err(match (ty, piece.typed.ty) {
            (Type::Boolean, Type::Number) => error.help(format!("compare it, as in `{text} != 0`")),
            _ => error,
        })
    }

    fn common(&self, a: &Piece, b: &Piece) -> Result<Type, ParseError> {
        a.typed.ty.join(b.typed.ty).ok_or_else(|| {
            let [first, second] =
                [a, b].map(|piece| format!("`{}` is a {}", &self.text[piece.span.clone()], piece.typed.ty));
            ParseError::new(format!("{first}, but {second}"), a.span.start..b.span.end)
        })
    }
}
