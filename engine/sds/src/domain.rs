//! The values that a node or an input can take.

use portato_expr::{Symbols, Type, Value};
use portato_scenario::{Constant, Definer, Expr, LoadError, Site, Text, check_type};

const MOST_VALUES: usize = 1 << 16;
/// How many values a message lists.
const LISTED: usize = 12;

#[derive(Debug)]
enum Entry {
    One(Constant),
    /// The whole numbers from the first up to, but not including, the second.
    Range(Constant, Constant),
}

/// A domain as it was written, whose values may depend on parameters.
#[derive(Debug)]
pub(crate) struct Written {
    ty: Type,
    entries: Option<Vec<Entry>>,
    owner: Text,
}

impl Written {
    /// Checks the `values`, if any were given, of `owner`, which is a `ty`.
    pub(crate) fn define(
        values: Option<&[Expr]>,
        ty: Type,
        owner: &Text,
        definer: &mut Definer,
    ) -> Result<Written, LoadError> {
        let role = "a value of this domain, like the initial one,";
        let entry = |value: &Expr| {
            let text = value.text();
            let Some(dots) = text.as_str().find("..").filter(|_| !text.as_str().contains('\'')) else {
                let value = definer.constant(value)?;
                return check_type(text, value.ty(), ty, role).map(|()| Entry::One(value));
            };
            check_type(text, Type::Number, ty, role)?;
            let mut end = |part| definer.number(&text.part(part).into(), "the end of a range");
            Ok(Entry::Range(end(0..dots)?, end(dots + 2..text.as_str().len())?))
        };
        let entries = values.map(|values| values.iter().map(entry).collect()).transpose()?;
        Ok(Written { ty, entries, owner: owner.clone() })
    }

    /// The domain of the model being built. Only booleans have one without being given it.
    pub(crate) fn build(&self, site: &mut Site) -> Result<Option<Domain>, LoadError> {
        let mut values = Vec::new();
        match &self.entries {
            None if self.ty == Type::Boolean => values.extend([0.0, 1.0]),
            None => return Ok(None),
            Some(_) => {}
        }
        for entry in self.entries.iter().flatten() {
            match entry {
                Entry::One(value) => values.push(site.require(value, "finite", f64::is_finite)? + 0.0),
                Entry::Range(first, end) => {
                    let mut whole = |end| site.require(end, "a whole number", |end| end.fract() == 0.0);
                    let range = whole(first)? as i64..whole(end)? as i64;
                    values.extend(range.take(MOST_VALUES + 1).map(|value| value as f64));
                }
            }
            if values.len() > MOST_VALUES {
                return Err(self.owner.error(format!("a domain can have at most {MOST_VALUES} values")));
            }
        }
        values.sort_by(f64::total_cmp);
        values.dedup();
        if values.is_empty() {
            return Err(self.owner.error("the domain is empty").help("a range excludes its end"));
        }
        let symbols = site.builder.network().symbols();
        let mut listed: Vec<_> =
            values.iter().take(LISTED).map(|&raw| symbols.value(self.ty, raw).to_string()).collect();
        listed.extend((values.len() > LISTED).then(|| "...".to_owned()));
        Ok(Some(Domain { ty: self.ty, values, listed: listed.join(", ") }))
    }
}

/// A finite set of values. A value's code is its place among them.
#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub(crate) ty: Type,
    /// Ascending.
    pub(crate) values: Vec<f64>,
    listed: String,
}

impl Domain {
    #[inline]
    pub(crate) fn code(&self, value: f64) -> Option<usize> {
        // Most domains count from 0, and need no search.
        if self.values.get(value as usize) == Some(&value) {
            return Some(value as usize);
        }
        let at = self.values.partition_point(|&known| known < value);
        (self.values.get(at) == Some(&value)).then_some(at)
    }

    /// The code of `value`, or else the rest of a sentence about it.
    #[inline]
    pub(crate) fn require(&self, value: f64, symbols: &Symbols) -> Result<usize, String> {
        self.code(value).ok_or_else(|| self.refuse(value, symbols))
    }

    #[cold]
    fn refuse(&self, value: f64, symbols: &Symbols) -> String {
        let value = if value.is_nan() { Value::Number(value) } else { symbols.value(self.ty, value) };
        format!("{value}, which is outside its domain ({})", self.listed)
    }
}

/// Reads a value as it is written on a command line or between brackets. Quotes may be left out.
pub(crate) fn literal(text: &str, ty: Type, symbols: &mut Symbols) -> Result<f64, String> {
    match (ty, text.trim()) {
        (Type::Symbol, name) => Some(symbols.intern(name.trim_matches('\'')).raw()),
        (Type::Boolean, "true" | "1") => Some(1.0),
        (Type::Boolean, "false" | "0") => Some(0.0),
        (Type::Boolean, _) => None,
        (Type::Number, number) => number.parse().ok().filter(|number: &f64| number.is_finite()),
    }
    .ok_or_else(|| format!("`{}` is not a {ty} written out", text.trim()))
}
