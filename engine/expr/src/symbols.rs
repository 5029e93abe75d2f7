//! The table that gives symbols their numbers.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::custom::Custom;
use crate::value::{Symbol, Type, Value};

/// The symbols of one simulation, and the functions that its plugins have added.
#[derive(Clone, Debug)]
pub struct Symbols {
    names: Vec<Arc<str>>,
    index: FxHashMap<Arc<str>, Symbol>,
    pub(crate) functions: Vec<Custom>,
}

impl Default for Symbols {
    fn default() -> Self {
        let mut symbols = Symbols { names: Vec::new(), index: FxHashMap::default(), functions: Vec::new() };
        symbols.intern("");
        symbols
    }
}

impl Symbols {
    /// The symbol called `name`, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> Symbol {
        if let Some(&symbol) = self.index.get(name) {
            return symbol;
        }
        let symbol = Symbol(self.names.len() as u32);
        let name: Arc<str> = name.into();
        self.names.push(name.clone());
        self.index.insert(name, symbol);
        symbol
    }

    /// A symbol's name.
    pub fn name(&self, symbol: Symbol) -> &str {
        self.names.get(symbol.0 as usize).map_or("", |name| name)
    }

    /// Every name, in the order of the symbols' numbers.
    pub fn names(&self) -> &[Arc<str>] {
        &self.names
    }

    /// The value that the run-time number `raw` stands for.
    pub fn value(&self, ty: Type, raw: f64) -> Value {
        match ty {
            Type::Number => Value::Number(raw),
            Type::Boolean => Value::Boolean(raw != 0.0),
            Type::Symbol => Value::Symbol(self.name(Symbol::from_raw(raw)).to_owned()),
        }
    }

    /// The run-time number that stands for `value`.
    pub fn raw(&mut self, value: &Value) -> f64 {
        match value {
            Value::Number(number) => *number,
            Value::Boolean(flag) => f64::from(*flag),
            Value::Symbol(name) => self.intern(name).raw(),
        }
    }
}
