//! The supremal controllable nonblocking supervisor.

mod nonblocking;
mod product;
mod safe;

use crate::{Automaton, Search, Stopped};
use product::Product;

/// Why no supervisor was computed. An empty supervisor is an answer, not an error.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum SynthesisError {
    #[error("synthesis needs at least one plant")]
    NoPlant,
    #[error("`{automaton}` has {count} initial states; synthesis needs exactly one")]
    InitialStates { automaton: String, count: usize },
    #[error("`{automaton}` is not deterministic: state {state} has several transitions on `{event}`")]
    Nondeterministic { automaton: String, state: String, event: String },
    #[error("the specification `{automaton}` has the event `{event}`, which no plant has")]
    UnknownEvent { automaton: String, event: String },
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// The largest behaviour of the `plants` that keeps to all `specs`, never disables an
/// uncontrollable event, and can always reach a state that every automaton marks.
///
/// Automata synchronise on the events they share and do not restrict the others. An event is
/// controllable if any plant says so. The result is the surviving part of the synchronous product,
/// and has no states if no such behaviour exists.
pub fn supremal_supervisor(
    plants: &[Automaton],
    specs: &[Automaton],
    search: &mut Search,
) -> Result<Automaton, SynthesisError> {
    let product = Product::new(plants, specs)?;
    let safe = safe::explore(&product, search)?;
    Ok(nonblocking::restrict(safe, search)?)
}
