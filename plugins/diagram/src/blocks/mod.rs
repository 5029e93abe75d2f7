//! Block diagrams: models as boxes, and couplings as wires between their ports.

mod dot;
mod svg;

use crate::{Error, places};

pub(crate) const MAX_DEPTH: usize = 64;

/// A model. One with children or wires is drawn as a frame around them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Block {
    /// Its name within its parent.
    pub name: String,
    /// Its kind or type, shown under the name. May be empty.
    pub kind: String,
    /// For an array, the number of instances. It is drawn once, as a stack.
    pub count: Option<usize>,
    /// The ports on its left.
    pub inputs: Vec<String>,
    /// The ports on its right.
    pub outputs: Vec<String>,
    /// The models inside it.
    pub children: Vec<Block>,
    /// The couplings inside it.
    pub wires: Vec<Wire>,
}

/// One end of a wire.
#[derive(Clone, Debug)]
pub struct Pin {
    child: Option<String>,
    port: String,
}

impl Pin {
    /// A port of a child of the block that holds the wire.
    pub fn of(child: impl Into<String>, port: impl Into<String>) -> Self {
        Self { child: Some(child.into()), port: port.into() }
    }

    /// A port of the block that holds the wire.
    pub fn own(port: impl Into<String>) -> Self {
        Self { child: None, port: port.into() }
    }
}

/// A coupling.
#[derive(Clone, Debug)]
pub struct Wire {
    from: Pin,
    to: Pin,
    is_event: bool,
    label: String,
}

impl Wire {
    /// A wire that carries a value at all times. It is drawn solid.
    pub fn signal(from: Pin, to: Pin) -> Self {
        Self { from, to, is_event: false, label: String::new() }
    }

    /// A wire that carries messages. It is drawn dashed.
    pub fn event(from: Pin, to: Pin) -> Self {
        Self { is_event: true, ..Self::signal(from, to) }
    }

    /// Adds text, such as which members of an array the wire joins.
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }
}

/// A [`Pin`] as places in the lists of children and of ports.
#[derive(Clone, Copy)]
struct End {
    child: Option<usize>,
    port: usize,
}

impl Block {
    /// A block with no ports and nothing inside.
    pub fn new(name: impl Into<String>, kind: impl Into<String>) -> Self {
        Self { name: name.into(), kind: kind.into(), ..Self::default() }
    }

    /// Sets the ports.
    pub fn with_ports<S: Into<String>>(
        mut self,
        inputs: impl IntoIterator<Item = S>,
        outputs: impl IntoIterator<Item = S>,
    ) -> Self {
        self.inputs = inputs.into_iter().map(Into::into).collect();
        self.outputs = outputs.into_iter().map(Into::into).collect();
        self
    }

    /// An SVG document of what is inside this block, or of the block itself if that is nothing.
    pub fn svg(&self) -> Result<String, Error> {
        svg::document(self)
    }

    /// The same diagram as Graphviz source.
    pub fn dot(&self) -> Result<String, Error> {
        dot::document(self)
    }

    fn is_coupled(&self) -> bool {
        !self.children.is_empty() || !self.wires.is_empty()
    }

    fn title(&self) -> String {
        self.count.map_or_else(|| self.name.clone(), |count| format!("{} ×{count}", self.name))
    }

    /// The start and end of each wire, for a block at `depth`.
    fn ends(&self, depth: usize) -> Result<Vec<[End; 2]>, Error> {
        if depth > MAX_DEPTH {
            return Err(Error::TooDeep);
        }
        let children = places(self.children.iter().map(|child| child.name.as_str()))?;
        let find = |pin: &Pin, starts: bool| {
            let child = match &pin.child {
                Some(name) => Some(*children.get(name.as_str())?),
                None => None,
            };
            let block = child.map_or(self, |child| &self.children[child]);
            // Seen from inside, a block's own inputs are sources.
            let ports = if starts == child.is_some() { &block.outputs } else { &block.inputs };
            Some(End { child, port: ports.iter().position(|port| *port == pin.port)? })
        };
        let end = |pin: &Pin, starts: bool| {
            find(pin, starts).ok_or_else(|| Error::UnknownPort {
                block: self.name.clone(),
                verb: if starts { "start" } else { "end" },
                pin: pin
                    .child
                    .as_ref()
                    .map_or_else(|| pin.port.clone(), |child| format!("{child}.{}", pin.port)),
            })
        };
        self.wires.iter().map(|wire| Ok([end(&wire.from, true)?, end(&wire.to, false)?])).collect()
    }
}
