//! Classical supervisory control: finite automata, libFAUDES `.gen` files, and the supremal
//! controllable nonblocking supervisor of Ramadge and Wonham.
//!
//! ```
//! use portato_automata::{Automaton, Search, supremal_supervisor};
//!
//! let mut search = Search::default();
//! let machine = Automaton::from_gen(
//!     "<Generator> machine
//!        <Alphabet> start +C+ finish </Alphabet>
//!        <TransRel> idle start busy   busy finish idle </TransRel>
//!        <InitStates> idle </InitStates> <MarkedStates> idle </MarkedStates>
//!      </Generator>",
//!     &search,
//! )?;
//! let one_job = Automaton::from_gen(
//!     "<Generator> <T> 1 finish 2 </T> <I> 1 </I> <M> 1 2 </M> </Generator>",
//!     &search,
//! )?;
//!
//! // A second `finish` cannot be refused, so the supervisor refuses the second `start`.
//! let supervisor = supremal_supervisor(&[machine], &[one_job], &mut search)?;
//! assert_eq!((supervisor.state_count(), supervisor.transition_count()), (3, 2));
//! supervisor.write_gen(std::io::stdout())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod automaton;
pub mod benchmarks;
mod faudes;
mod search;
mod synthesis;

pub use automaton::{Automaton, Event};
pub use faudes::ReadError;
pub use search::{Progress, Search, Stopped};
pub use synthesis::{SynthesisError, supremal_supervisor};
