//! Dotted paths with indexes and wildcards, such as `plant.cell[n-1].u` and `cell[*].*`.

use portato_core::{ModelId, Network, PortId};
use portato_expr::{Symbols, Type, Value, is_name};

use crate::constant::{Constant, Names, check_type};
use crate::error::LoadError;
use crate::limits;
use crate::syntax::Text;

/// What a path names, which is most often one thing.
pub(crate) type Few<T> = smallvec::SmallVec<[T; 4]>;

#[derive(Clone, Debug)]
enum Index {
    None,
    All,
    At(Constant),
}

#[derive(Clone, Debug)]
struct Segment {
    /// A name, or `*`.
    name: Text,
    index: Index,
}

/// A path to models, or to ports.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) text: Text,
    segments: Vec<Segment>,
}

impl Path {
    /// Parses `text`, whose indexes are expressions of `names`.
    pub(crate) fn parse(text: &Text, names: &Names, symbols: &mut Symbols) -> Result<Path, LoadError> {
        let (whole, mut rest, mut segments) = (text.trimmed(), text.trimmed(), Vec::new());
        loop {
            if segments.len() > limits::NESTING {
                return Err(whole.error(format!("the path goes more than {} models deep", limits::NESTING)));
            }
            let chars = rest.as_str();
            let (name, mut tail) = rest.split(chars.find(['.', '[']).unwrap_or(chars.len()), 0);
            if !(is_name(name.as_str()) || name.as_str() == "*") {
                let error = if name.as_str().is_empty() {
                    whole.error(format!("a name is missing in `{whole}`"))
                } else {
                    name.error(format!("`{name}` is not a name"))
                };
                return Err(error.help("a path is written like `plant.cell[0].level`"));
            }
            let mut index = Index::None;
            if tail.as_str().starts_with('[') {
                let (inside, after) =
                    tail.split_once("]").ok_or_else(|| tail.error("this `[` is never closed"))?;
                let (_, inside) = inside.split(0, 1);
                index = if inside.as_str() == "*" {
                    Index::All
                } else {
                    Index::At(number(&inside, names, symbols, "an index")?)
                };
                tail = after;
            }
            segments.push(Segment { name, index });
            match tail.as_str().chars().next() {
                None => return Ok(Path { text: whole, segments }),
                Some('.') => rest = tail.split(0, 1).1,
                Some(_) => return Err(tail.error(format!("expected `.`, found `{tail}`"))),
            }
        }
    }

    /// Whether the path has a `*` in it.
    pub(crate) fn has_wildcard(&self) -> bool {
        self.segments
            .iter()
            .any(|segment| segment.name.as_str() == "*" || matches!(segment.index, Index::All))
    }

    /// Whether the path is one name.
    pub(crate) fn is_bare(&self) -> bool {
        self.segments.len() == 1
    }

    /// The last name, which in a path to ports is the port's.
    pub(crate) fn port(&self) -> Result<&Text, LoadError> {
        match &self.segments[self.segments.len() - 1] {
            Segment { name, index: Index::None } => Ok(name),
            _ => Err(self
                .text
                .error(format!("`{}` names a model, not a port", self.text))
                .help("add `.` and the port's name")),
        }
    }

    /// The models that the whole path names, starting in `within`. An array stands for its elements.
    pub(crate) fn models(
        &self,
        network: &Network,
        within: ModelId,
        values: &[f64],
    ) -> Result<Few<ModelId>, LoadError> {
        walk(&self.segments, network, within, values, true)
    }

    /// The models whose ports the path names.
    pub(crate) fn owners(
        &self,
        network: &Network,
        within: ModelId,
        values: &[f64],
    ) -> Result<Few<ModelId>, LoadError> {
        walk(&self.segments[..self.segments.len() - 1], network, within, values, false)
    }

    /// The ports that the path names, starting in `within`: inputs if `input`, else outputs.
    pub(crate) fn ports(
        &self,
        network: &Network,
        within: ModelId,
        values: &[f64],
        input: bool,
    ) -> Result<Few<PortId>, LoadError> {
        let name = self.port()?;
        let find = |model| {
            network
                .find_port(model, name.as_str(), input)
                .map_err(|error| LoadError::linking(error, name.span()))
        };
        self.owners(network, within, values)?.into_iter().map(find).collect()
    }
}

/// Compiles a number in a path or a coupling.
pub(crate) fn number(
    text: &Text,
    names: &Names,
    symbols: &mut Symbols,
    role: &str,
) -> Result<Constant, LoadError> {
    let constant = names.constant(text, symbols, false)?;
    check_type(text, constant.ty, Type::Number, role).map(|()| constant)
}

fn walk(
    segments: &[Segment],
    network: &Network,
    within: ModelId,
    values: &[f64],
    whole_arrays: bool,
) -> Result<Few<ModelId>, LoadError> {
    let (mut found, mut searching) = (Few::from_elem(within, 1), false);
    for Segment { name, index } in segments {
        let mut next = Few::new();
        for &parent in &found {
            if name.as_str() == "*" {
                next.extend(
                    network.children(parent).iter().copied().filter(|&child| !network.is_hidden(child)),
                );
                continue;
            }
            let named = network.children_named(parent, name.as_str());
            let Some(&first) = named.first() else {
                if searching {
                    continue;
                }
                return Err(unknown_model(name, network, parent));
            };
            match (index, network.place(first).index.is_some()) {
                (Index::None, true) if !whole_arrays => {
                    return Err(name
                        .error(format!("`{name}` is an array"))
                        .help(format!("write `{name}[0]` for one element, or `{name}[*]` for all")));
                }
                (Index::None, _) | (Index::All, true) => next.extend_from_slice(named),
                (_, false) => return Err(name.error(format!("`{name}` is not an array"))),
                (Index::At(constant), true) => next.push(element(constant, name, named, values)?),
            }
        }
        // After a wildcard, not every model need have what follows.
        searching |= name.as_str() == "*";
        found = next;
    }
    Ok(found)
}

fn element(
    index: &Constant,
    name: &Text,
    elements: &[ModelId],
    values: &[f64],
) -> Result<ModelId, LoadError> {
    let at = index.program.value(values);
    // Atomic elements are numbered in a row, and looking one up in a large array would miss the cache.
    let (first, last) = (elements[0].0, elements[elements.len() - 1].0);
    let is_unbroken = last.wrapping_sub(first) as usize == elements.len() - 1;
    let found = |element: &ModelId| if is_unbroken { ModelId(first + at as u32) } else { *element };
    elements.get(at as usize).map(found).filter(|_| at >= 0.0 && at.fract() == 0.0).ok_or_else(|| {
        let (at, last) = (Value::Number(at), elements.len() - 1);
        index.text.error(format!(
            "the index `{}` is {at}, out of range: `{name}` has the elements 0 to {last}",
            index.text
        ))
    })
}

fn unknown_model(name: &Text, network: &Network, parent: ModelId) -> LoadError {
    let visible = network.children(parent).iter().filter(|&&child| !network.is_hidden(child));
    let mut known: Vec<&str> = visible.map(|&child| network.place(child).name).collect();
    known.dedup();
    let inside =
        if parent == ModelId::ROOT { String::new() } else { format!(" in `{}`", network.path(parent)) };
    name.error(format!("unknown model `{name}`{inside}")).suggest(name.as_str(), known)
}
