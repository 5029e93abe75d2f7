//! Networks of finite DEVS models: their state spaces, and supervisors that keep them safe.
//!
//! Describe a plant as a [`Network`], then [`explore`] it, [`verify`] it against [`Objectives`], or
//! [`synthesize`] a [`Supervisor`] for it.
//!
//! ```
//! use portato_finite::*;
//!
//! let switch = |on: bool| Trigger::Input(Message::new("power", on));
//! let later = Trigger::After(Delay::Positive);
//! let kettle = Component::from_phases("kettle", [
//!     ("cold", switch(true), vec![], "heating"),
//!     ("heating", later.clone(), vec![Message::new("whistle", true)], "boiling"),
//!     ("boiling", later.clone(), vec![], "dry"),
//!     ("boiling", switch(false), vec![], "done"),
//! ]);
//! let mut plant = Network::new(vec![kettle], [("power", "kettle.power"), ("kettle.whistle", "whistle")]);
//! plant.inputs.push(Input::command("power", [true, false]));
//!
//! let phase = |phase| Pattern::new([("kettle", phase)]);
//! let mut objectives = Objectives::default();
//! objectives.forbidden_states.push(phase("dry"));
//! objectives.required_paths.push((phase("cold"), phase("done")));
//!
//! let synthesis = synthesize(&plant, &objectives, Watch::Off, &mut Search::default())?;
//! assert_eq!(synthesis.controllability, Controllability::Strong);
//! println!("{}", synthesis.outcome?.to_ron());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod error;
mod message;
mod network;
mod objectives;
mod semantics;
mod space;
mod supervisor;
mod synthesis;
mod verify;

pub use error::Error;
pub use message::{Message, Value};
pub use network::{Component, Delay, Input, LocalState, Network, Transition, Trigger};
pub use objectives::{Breach, Objectives, Pattern};
pub use portato_automata::{Progress, Search, Stopped};
pub use space::{Method, StateSpace, Step, Trace, explore, first_reached};
pub use supervisor::{Supervisor, Watch};
pub use synthesis::{Controllability, Synthesis, synthesize};
pub use verify::{Verification, Violation, verify};

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
