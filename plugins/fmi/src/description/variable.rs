//! An FMU's variables. Each element of an array is one.

use std::ops::Range;
use std::sync::Arc;

use portato_expr::Type;
use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::{MOST_VALUES, Version, attribute, child, elements, locate, required};

/// The C type of a variable, by its name in FMI 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Float64,
    Float32,
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
    Boolean,
    String,
    Binary,
    Clock,
}

impl Storage {
    pub(crate) const ALL: [Storage; 14] = {
        use Storage::*;
        [
            Float64, Float32, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64, Boolean, String,
            Binary, Clock,
        ]
    };

    fn named(tag: &str, version: Version) -> Option<Storage> {
        match (tag, version) {
            ("Real", _) => Some(Storage::Float64),
            ("Integer", _) | ("Enumeration", Version::Two) => Some(Storage::Int32),
            ("Enumeration", _) => Some(Storage::Int64),
            _ => Storage::ALL.into_iter().find(|storage| format!("{storage:?}") == tag),
        }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Storage::Float64 | Storage::Float32)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Causality {
    Input,
    Output,
    Parameter,
    /// A parameter that gives arrays their size.
    Structural,
    Calculated,
    Local,
    Independent,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    /// Its name in a scenario.
    pub(crate) port: String,
    pub(crate) reference: u32,
    pub(crate) storage: Storage,
    pub(crate) causality: Causality,
    pub(crate) continuous: bool,
    /// Whether it can be given another start value.
    pub(crate) settable: bool,
    /// Whether it has a value only while a clock ticks.
    pub(crate) clocked: bool,
    /// The start values of its whole array, which is read and written at once, and its place there.
    pub(crate) starts: Arc<[f64]>,
    pub(crate) element: usize,
    pub(crate) written_start: Option<String>,
    pub(crate) unit: String,
    pub(crate) about: String,
    /// The variables that it depends on directly, if that is known.
    pub(crate) depends: Option<Arc<[Range<usize>]>>,
}

impl Variable {
    /// Its type in a scenario, if it can have one.
    pub(crate) fn ty(&self) -> Option<Type> {
        match self.storage {
            Storage::Binary | Storage::Clock => None,
            Storage::String => (self.starts.len() == 1).then_some(Type::Symbol),
            Storage::Boolean => Some(Type::Boolean),
            _ => Some(Type::Number),
        }
    }

    pub(crate) fn can_be_port(&self) -> bool {
        !self.clocked && self.ty().is_some_and(|ty| ty != Type::Symbol)
    }

    pub(crate) fn can_be_param(&self) -> bool {
        self.settable
            && self.ty().is_some()
            && !matches!(self.causality, Causality::Input | Causality::Structural)
    }

    pub(crate) fn start(&self) -> f64 {
        self.starts[self.element]
    }
}

/// Adds the variable, or the elements of the array, that `node` declares.
pub(super) fn read(
    node: Node,
    version: Version,
    by_key: &FxHashMap<u32, Node>,
    variables: &mut Vec<Variable>,
) -> Result<(), String> {
    let candidates = elements(Some(node)).filter(|_| version == Version::Two).chain([node]);
    let (typed, storage) = candidates
        .filter_map(|typed| Some((typed, Storage::named(typed.tag_name().name(), version)?)))
        .next()
        .ok_or_else(|| format!("{} has no known type", locate(node)))?;
    let causality = match node.attribute("causality").unwrap_or("local") {
        "input" => Causality::Input,
        "output" => Causality::Output,
        "parameter" => Causality::Parameter,
        "structuralParameter" => Causality::Structural,
        "calculatedParameter" => Causality::Calculated,
        "local" => Causality::Local,
        "independent" => Causality::Independent,
        other => return Err(format!("{} has the unknown causality `{other}`", locate(node))),
    };
    let extent =
        |dimension: Node| match attribute(dimension, "valueReference")?.and_then(|key| by_key.get(&key)) {
            Some(&parameter) => required::<usize>(parameter, "start"),
            None => required(dimension, "start"),
        };
    let dimensions = elements(Some(node)).filter(|node| node.has_tag_name("Dimension"));
    let extents: Vec<usize> = dimensions.map(extent).collect::<Result<_, _>>()?;
    let size = extents.iter().fold(1, |size: usize, &extent| size.saturating_mul(extent));
    if size.saturating_add(variables.len()) > MOST_VALUES {
        return Err(format!("with {} there are more than {MOST_VALUES} values", locate(node)));
    }

    let start = typed.attribute("start").or_else(|| child(typed, "Start")?.attribute("value"));
    let is_text = matches!(storage, Storage::String | Storage::Binary);
    let words: Vec<&str> = if is_text {
        Vec::from_iter(start)
    } else {
        start.iter().flat_map(|all| all.split_whitespace()).collect()
    };
    // A single value stands for all elements.
    let word = |element: usize| words.get(element).or(words.first()).copied();
    let number = |element| match word(element).filter(|_| !is_text) {
        None | Some("false") => Ok(0.0),
        Some("true") => Ok(1.0),
        Some(word) => word.parse().map_err(|_| format!("{} has the invalid start `{word}`", locate(typed))),
    };
    let starts: Arc<[f64]> = (0..size).map(number).collect::<Result<_, _>>()?;
    let (name, reference): (String, u32) = (required(node, "name")?, required(node, "valueReference")?);
    let variability = node.attribute("variability");
    let is_parameter =
        matches!(causality, Causality::Parameter | Causality::Structural | Causality::Calculated);
    variables.extend((0..size).map(|element| Variable {
        name: format!("{name}{}", subscript(element, &extents)),
        port: String::new(),
        continuous: storage.is_float() && !is_parameter && matches!(variability, None | Some("continuous")),
        settable: start.is_some()
            && variability != Some("constant")
            && node.attribute("initial") != Some("calculated"),
        clocked: node.has_attribute("clocks"),
        starts: starts.clone(),
        written_start: word(element).map(str::to_owned),
        unit: typed.attribute("unit").unwrap_or_default().to_owned(),
        about: node.attribute("description").unwrap_or_default().to_owned(),
        depends: None,
        reference,
        storage,
        causality,
        element,
    }));
    Ok(())
}

/// `[2,1]`, counted from 1 and by rows, as the standard does.
fn subscript(mut element: usize, extents: &[usize]) -> String {
    let mut indexes = Vec::new();
    for extent in extents.iter().rev() {
        indexes.insert(0, (element % extent + 1).to_string());
        element /= extent;
    }
    if indexes.is_empty() { String::new() } else { format!("[{}]", indexes.join(",")) }
}
