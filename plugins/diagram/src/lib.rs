//! Block diagrams and state diagrams, from plain data to SVG and DOT.
//!
//! [`Block::of`] and [`StateDiagram::of`] describe the models of a simulation.
//!
//! The SVG is laid out here, so nothing need be installed, and it follows the reader's light or
//! dark theme. Names are always drawn as text, whatever they contain.
//!
//! ```
//! use portato_diagram::{Block, Pin, Wire};
//!
//! let mut scenario = Block::new("Thermostat", "");
//! scenario.children = vec![
//!     Block::new("room", "Atomic").with_ports(["heat"], ["temp"]),
//!     Block::new("relay", "Atomic").with_ports(["temp"], ["heat"]),
//! ];
//! scenario.wires = vec![
//!     Wire::signal(Pin::of("room", "temp"), Pin::of("relay", "temp")),
//!     Wire::event(Pin::of("relay", "heat"), Pin::of("room", "heat")),
//! ];
//! assert!(scenario.svg()?.contains(">relay</text>"));
//! # Ok::<(), portato_diagram::Error>(())
//! ```

mod blocks;
mod layout;
mod states;
mod svg;
mod text;
mod world;

pub use blocks::{Block, Pin, Wire};
pub use states::{State, StateDiagram, Transition};

/// Why a diagram cannot be drawn.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A wire ends at a port that is missing, or that faces the other way.
    #[error("a wire in `{block}` cannot {verb} at `{pin}`: there is no such port in that direction")]
    UnknownPort {
        /// The block that holds the wire.
        block: String,
        /// `start` or `end`.
        verb: &'static str,
        /// The port, written as in a coupling.
        pin: String,
    },
    /// A transition or the start names a state that is missing.
    #[error("there is no state `{0}`")]
    UnknownState(String),
    /// Two states, or two children of one block, share a name.
    #[error("the name `{0}` is used twice")]
    RepeatedName(String),
    /// Blocks are nested more deeply than anyone could read.
    #[error("blocks are nested more than {} deep", blocks::MAX_DEPTH)]
    TooDeep,
    /// There is too much on one level for a legible SVG. DOT has no such limit.
    #[error("{nodes} boxes and {edges} arrows are too many to draw as SVG; use DOT")]
    TooLarge {
        /// The number of blocks or states.
        nodes: usize,
        /// The number of wires or transitions.
        edges: usize,
    },
}

/// The place of each name in its list.
fn places<'a>(
    names: impl Iterator<Item = &'a str>,
) -> Result<std::collections::HashMap<&'a str, usize>, Error> {
    let mut places = std::collections::HashMap::new();
    for (place, name) in names.enumerate() {
        if places.insert(name, place).is_some() {
            return Err(Error::RepeatedName(name.into()));
        }
    }
    Ok(places)
}
