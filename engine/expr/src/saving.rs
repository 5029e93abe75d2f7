//! Symbols and random streams inside serialised state.
//!
//! serde gives a `Serialize` no context, so the table of symbols is lent to a thread-local.

use std::cell::RefCell;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::random::Random;
use crate::symbols::Symbols;
use crate::value::Symbol;

const NO_TABLE: &str = "a symbol has a name only in the state of a simulation";

struct Loan {
    symbols: Symbols,
    reseeding: Option<Random>,
}

thread_local! {
    static LOAN: RefCell<Option<Loan>> = const { RefCell::new(None) };
}

/// Gives the table back, also when a model's own `Serialize` panics.
struct Lender<'a>(&'a mut Symbols);

impl Drop for Lender<'_> {
    fn drop(&mut self) {
        if let Some(loan) = LOAN.take() {
            *self.0 = loan.symbols;
        }
    }
}

impl Symbols {
    /// Runs `work`, in which serde writes and reads each [`Symbol`] as its name in this table. With
    /// `reseeding`, each [`Random`] that is read is replaced by a new one, seeded from that stream.
    pub fn lend<R>(&mut self, reseeding: Option<Random>, work: impl FnOnce() -> R) -> R {
        LOAN.set(Some(Loan { symbols: std::mem::take(self), reseeding }));
        let _lender = Lender(self);
        work()
    }
}

impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        LOAN.with_borrow(|loan| match loan {
            Some(loan) => serializer.serialize_str(loan.symbols.name(*self)),
            None => Err(ser::Error::custom(NO_TABLE)),
        })
    }
}

impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        LOAN.with_borrow_mut(|loan| loan.as_mut().map(|loan| loan.symbols.intern(&name)))
            .ok_or_else(|| de::Error::custom(NO_TABLE))
    }
}

impl<'de> Deserialize<'de> for Random {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let saved = Xoshiro256PlusPlus::deserialize(deserializer)?;
        let seed = LOAN.with_borrow_mut(|loan| Some(loan.as_mut()?.reseeding.as_mut()?.unit().to_bits()));
        Ok(Random(seed.map_or(saved, Xoshiro256PlusPlus::seed_from_u64)))
    }
}
