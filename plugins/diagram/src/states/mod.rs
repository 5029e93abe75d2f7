//! State diagrams in the notation of the DEVS literature: an external transition is solid and
//! reads `port?value`, and an internal one is dashed and reads `port!value`.

mod dot;
mod svg;

use crate::{Error, places};

/// The phases of an atomic model, or the states of a supervisor.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StateDiagram {
    /// The model's name.
    pub name: String,
    /// Its states.
    pub states: Vec<State>,
    /// The name of the state that it starts in. `None` means the first.
    pub start: Option<String>,
    /// Its transitions.
    pub transitions: Vec<Transition>,
}

/// A phase or state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// What transitions call it.
    pub name: String,
    /// Lines shown under the name, such as its equations.
    pub notes: Vec<String>,
    /// Whether it is a goal, which is drawn with a double outline.
    pub marked: bool,
}

impl State {
    /// An unmarked state with no notes.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), notes: Vec::new(), marked: false }
    }
}

/// An arrow between two states, which may be the same. Its label has a line for each part, in the
/// order in which they were added.
#[derive(Clone, Debug)]
pub struct Transition {
    from: String,
    to: String,
    internal: bool,
    label: Vec<String>,
}

impl Transition {
    /// A transition that the model takes by itself, on a timer or a guard.
    pub fn internal(from: impl Into<String>, to: impl Into<String>) -> Self {
        Self { from: from.into(), to: to.into(), internal: true, label: Vec::new() }
    }

    /// A transition on receiving `value`, which may be empty, at `port`.
    pub fn external(from: impl Into<String>, to: impl Into<String>, port: &str, value: &str) -> Self {
        Self { internal: false, ..Self::internal(from, to) }.with_note(format!("{port}?{value}"))
    }

    /// Adds a message that the transition sends.
    pub fn with_output(self, port: &str, value: &str) -> Self {
        self.with_note(format!("{port}!{value}"))
    }

    /// Adds a line such as `after 5` or `when level > 2`.
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.label.push(note.into());
        self
    }
}

/// The start, if there is any state, and the ends of each transition, as places in `states`.
struct Resolved {
    start: Option<usize>,
    ends: Vec<[usize; 2]>,
}

impl StateDiagram {
    /// A diagram of `states` with no transitions yet.
    pub fn new(name: impl Into<String>, states: impl IntoIterator<Item = State>) -> Self {
        Self { name: name.into(), states: states.into_iter().collect(), ..Self::default() }
    }

    /// The diagram as an SVG document.
    pub fn svg(&self) -> Result<String, Error> {
        svg::document(self, &self.resolve()?)
    }

    /// The diagram as Graphviz source.
    pub fn dot(&self) -> Result<String, Error> {
        Ok(dot::document(self, &self.resolve()?))
    }

    fn resolve(&self) -> Result<Resolved, Error> {
        let places = places(self.states.iter().map(|state| state.name.as_str()))?;
        let find = |name: &str| places.get(name).copied().ok_or_else(|| Error::UnknownState(name.into()));
        let ends =
            self.transitions.iter().map(|transition| Ok([find(&transition.from)?, find(&transition.to)?]));
        Ok(Resolved {
            start: self.start.as_deref().map(find).transpose()?.or((!self.states.is_empty()).then_some(0)),
            ends: ends.collect::<Result<_, _>>()?,
        })
    }
}
