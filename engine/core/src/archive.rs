//! What a model saves and restores itself with.

use portato_expr::{Random, Symbols, Type, Value};
use ron::value::RawValue;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::port::{Layout, PortType};
use crate::saved::Saved;
use crate::time::Clock;

/// A piece of state as it stands in a checkpoint.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct State(Box<RawValue>);

impl State {
    /// Stores `value`, which holds no `Symbol`.
    pub fn of(value: &impl Serialize) -> Result<State, String> {
        RawValue::from_rust(value).map(State).map_err(|error| error.to_string())
    }

    /// The value that was stored.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T, String> {
        self.0.into_rust().map_err(|error| error.code.to_string())
    }
}

/// A slot of a model's frame that no port shows: its offset, its name in checkpoints, and its type.
pub type Private = (u32, String, Type);

/// Turns one model's run-time numbers into names and back.
pub struct Archive<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) symbols: &'a mut Symbols,
    /// The source of the seeds, if the model is to get new random streams.
    pub(crate) reseeding: Option<Random>,
    pub(crate) clock: Clock,
}

impl Archive<'_> {
    /// The symbols in use.
    pub fn symbols(&self) -> &Symbols {
        self.symbols
    }

    /// The clock at the moment of saving.
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Whether the model is being restored into a trial. It should then draw again whatever it has
    /// drawn about the future, such as the end of a delay.
    pub fn is_reseeding(&self) -> bool {
        self.reseeding.is_some()
    }

    /// The number that stands for a stored value in this simulation.
    pub fn load_value(&mut self, value: &Value) -> f64 {
        self.symbols.raw(value)
    }

    /// Stores `value`, with its symbols by name.
    pub fn store(&mut self, value: &impl Serialize) -> Result<State, String> {
        self.symbols.lend(None, || State::of(value))
    }

    /// The value that was stored. In a reseeded fork, each `Random` in it is a new one.
    pub fn load<T: DeserializeOwned>(&mut self, state: &State) -> Result<T, String> {
        self.reading(|| state.read())
    }

    /// Stores what a model offers as its state.
    pub(crate) fn store_offered(&mut self, offered: Option<&mut dyn Saved>) -> Result<State, String> {
        let offered = offered.ok_or(NO_STATE)?;
        let text = self.symbols.lend(None, || offered.save())?;
        RawValue::from_boxed_ron(text.into()).map(State).map_err(|error| error.code.to_string())
    }

    pub(crate) fn load_offered(
        &mut self,
        offered: Option<&mut dyn Saved>,
        state: &State,
    ) -> Result<(), String> {
        let offered = offered.ok_or(NO_STATE)?;
        self.reading(|| offered.restore(state.0.get_ron()))
    }

    fn reading<R>(&mut self, work: impl FnOnce() -> R) -> R {
        let branch = self.reseeding.as_mut().map(|source| Random::new(source.unit().to_bits(), ""));
        self.symbols.lend(branch, work)
    }

    /// A message at the port at `index` in the layout, as the port's name and a value.
    pub fn store_message(&self, index: u32, raw: f64) -> Result<(String, Value), String> {
        let port = &self.layout.ports[index as usize];
        match port.ty() {
            Some(PortType::Value(ty)) => Ok((port.name.to_string(), self.symbols.value(ty, raw))),
            _ => Err(format!("a message on `{}` is of a Rust type", port.name)),
        }
    }

    /// The place and the number of a stored message at an `input`, or else at an output.
    pub fn load_message(
        &mut self,
        input: bool,
        (name, value): &(String, Value),
    ) -> Result<(u32, f64), String> {
        let ty = Some(PortType::Value(value.ty()));
        let index = self.layout.find(name, input).filter(|&at| self.layout.ports[at as usize].ty() == ty);
        let index = index.ok_or_else(|| format!("it has no port `{name}` that carries a {}", value.ty()))?;
        Ok((index, self.symbols.raw(value)))
    }
}

const NO_STATE: &str = "it offers no `state`";
