//! The names through which expressions see a graph.

use portato_expr::{ParseError, Symbols, Type};

use super::Reading;
use crate::domain::literal;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Feature {
    /// `self`
    Own,
    /// `i`
    Number,
    Degree,
    /// The sum of the neighbours' values, or with `[value]` how many of them have it.
    Neighbours(Option<f64>),
    /// The same, of all nodes.
    Total(Option<f64>),
    /// `node[label]`
    Node(String),
}

impl Feature {
    /// The names that can be used in `reading`.
    pub(crate) fn names(reading: Reading) -> &'static [&'static str] {
        match reading {
            Reading::Nodes => &[],
            Reading::Start => &["i", "degree"],
            Reading::Rule => &["self", "neighbours", "degree", "i"],
            Reading::Whole => &["total", "node"],
        }
    }

    pub(crate) fn is_named(name: &str) -> bool {
        [Reading::Rule, Reading::Whole]
            .into_iter()
            .any(|reading| Feature::names(reading).contains(&split(name).0))
    }

    /// What `name` means in a graph whose nodes are of type `ty`.
    pub(crate) fn read(
        name: &str,
        reading: Reading,
        ty: Type,
        symbols: &mut Symbols,
    ) -> Result<(Type, Feature), ParseError> {
        let error = |message: String| ParseError::new(message, 0..0);
        let (stem, index) = split(name);
        if !Feature::names(reading).contains(&stem) {
            let known = Feature::names(reading).join("`, `");
            return Err(
                error(format!("`{stem}` cannot be used here")).help(format!("a graph has `{known}` here"))
            );
        }
        let mut counted = || match index {
            None if ty == Type::Symbol => {
                Err(error("symbols cannot be added up".to_owned()).help(format!("count one: `{stem}['A']`")))
            }
            _ => index.map(|value| literal(value, ty, symbols).map_err(error)).transpose(),
        };
        Ok(match (stem, index) {
            ("self", None) => (ty, Feature::Own),
            ("i", None) => (Type::Number, Feature::Number),
            ("degree", None) => (Type::Number, Feature::Degree),
            ("neighbours", _) => (Type::Number, Feature::Neighbours(counted()?)),
            ("total", _) => (Type::Number, Feature::Total(counted()?)),
            ("node", Some(label)) => (ty, Feature::Node(label.trim().trim_matches('\'').to_owned())),
            ("node", None) => return Err(error("say which node, as in `node[0]`".to_owned())),
            _ => return Err(error(format!("`{stem}` takes no index"))),
        })
    }
}

/// A name, and what stands in brackets after it.
fn split(name: &str) -> (&str, Option<&str>) {
    let indexed = name.strip_suffix(']').and_then(|name| name.split_once('['));
    indexed.map_or((name, None), |(stem, index)| (stem, Some(index)))
}
