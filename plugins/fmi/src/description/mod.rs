//! Reads `modelDescription.xml`, of either version, into one form.

mod variable;

use std::ops::Range;
use std::str::FromStr;

use portato_expr::{is_name, is_reserved};
use roxmltree::{Document, Node};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use variable::{Causality, Storage, Variable};

/// More scalar variables, states or event indicators than this would exhaust memory.
const MOST_VALUES: usize = 1 << 22;

/// A version of the standard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Version {
    /// FMI 2.0
    Two = 2,
    /// FMI 3.0
    #[default]
    Three = 3,
}

/// How an FMU is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub(crate) enum Mode {
    CoSimulation,
    ModelExchange,
}

/// What an FMU can do in one mode.
#[derive(Clone, Debug)]
pub(crate) struct Capabilities {
    pub(crate) mode: Mode,
    pub(crate) identifier: String,
    pub(crate) once_per_process: bool,
    pub(crate) needs_tool: bool,
    pub(crate) saves_state: bool,
    pub(crate) variable_step: bool,
    pub(crate) event_mode: bool,
    pub(crate) early_return: bool,
    pub(crate) needs_completed_step: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Experiment {
    pub(crate) start: Option<f64>,
    pub(crate) stop: Option<f64>,
    pub(crate) step: Option<f64>,
    pub(crate) tolerance: Option<f64>,
}

#[derive(Debug)]
pub(crate) struct Description {
    pub(crate) version: Version,
    pub(crate) name: String,
    pub(crate) token: String,
    pub(crate) tool: Option<String>,
    /// Co-Simulation first, if it is offered.
    pub(crate) modes: Vec<Capabilities>,
    pub(crate) experiment: Experiment,
    pub(crate) log_categories: Vec<String>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) states: usize,
    pub(crate) indicators: usize,
}

impl Description {
    pub(crate) fn parse(text: &str) -> Result<Description, String> {
        let document = Document::parse(text).map_err(|error| format!("the XML is malformed: {error}"))?;
        let root = document.root_element();
        let version = match required::<String>(root, "fmiVersion")?.as_str() {
            version if version.starts_with("2.") => Version::Two,
            version if version.starts_with("3.") => Version::Three,
            version => return Err(format!("the FMI version is {version}, and Portato runs 2.0 and 3.0")),
        };
        let modes = [Mode::CoSimulation, Mode::ModelExchange].into_iter();
        let modes =
            modes.filter_map(|mode| Some(capabilities(child(root, &format!("{mode:?}"))?, mode, version)));
        let experiment = child(root, "DefaultExperiment").map(|node| {
            let [start, stop, step, tolerance] =
                ["startTime", "stopTime", "stepSize", "tolerance"].map(|name| attribute::<f64>(node, name));
            let positive = |value: Option<f64>| value.filter(|&value| value > 0.0 && value.is_finite());
            Ok::<_, String>(Experiment {
                start: start?,
                stop: stop?,
                step: positive(step?),
                tolerance: positive(tolerance?),
            })
        });
        let categories = elements(child(root, "LogCategories")).filter_map(|node| node.attribute("name"));
        let mut description = Description {
            version,
            name: required(root, "modelName")?,
            token: required(root, if version == Version::Two { "guid" } else { "instantiationToken" })?,
            tool: attribute(root, "generationTool")?,
            modes: modes.collect::<Result<_, _>>()?,
            experiment: experiment.transpose()?.unwrap_or_default(),
            log_categories: categories.map(str::to_owned).collect(),
            variables: Vec::new(),
            states: 0,
            indicators: attribute(root, "numberOfEventIndicators")?
                .filter(|_| version == Version::Two)
                .unwrap_or(0),
        };
        description.read_variables(root)?;
        description.name_ports();
        Ok(description)
    }

    fn read_variables(&mut self, root: Node) -> Result<(), String> {
        let nodes: Vec<Node> = elements(child(root, "ModelVariables")).collect();
        // The model's structure counts variables from 1 in FMI 2, and gives value references in FMI 3.
        let key = |(node, index): (&Node, u32)| match self.version {
            Version::Two => Ok(index),
            Version::Three => required(*node, "valueReference"),
        };
        let keys: Vec<u32> = nodes.iter().zip(1..).map(key).collect::<Result<_, _>>()?;
        let by_key: FxHashMap<u32, Node> = keys.iter().copied().zip(nodes.iter().copied()).collect();
        let mut places: FxHashMap<u32, Range<usize>> = FxHashMap::default();
        for (&node, &key) in nodes.iter().zip(&keys) {
            let first = self.variables.len();
            variable::read(node, self.version, &by_key, &mut self.variables)?;
            places.insert(key, first..self.variables.len());
        }
        let place = |key: u32| places.get(&key).cloned().ok_or_else(|| format!("there is no variable {key}"));
        for node in nodes.iter().flat_map(Node::descendants) {
            if let Some(state) = attribute(node, "derivative")? {
                self.variables[place(state)?].iter_mut().for_each(|state| state.depends = Some([].into()));
            }
        }
        for node in child(root, "ModelStructure").iter().flat_map(Node::descendants).filter(Node::is_element)
        {
            let (list, key) = match node.parent().filter(|_| node.has_tag_name("Unknown")) {
                Some(list) => (list.tag_name().name(), "index"),
                None => (node.tag_name().name(), "valueReference"),
            };
            let Some(own) = attribute(node, key)?.map(place).transpose()? else { continue };
            match (list, node.attribute("dependencies")) {
                ("Derivatives" | "ContinuousStateDerivative", _) => self.states += own.len(),
                ("EventIndicator", _) => self.indicators += own.len(),
                ("Outputs" | "Output", Some(keys)) => {
                    let keys = keys.split_whitespace().filter_map(|key| places.get(&key.parse().ok()?));
                    let depends: std::sync::Arc<[Range<usize>]> = keys.cloned().collect();
                    self.variables[own].iter_mut().for_each(|output| output.depends = Some(depends.clone()));
                }
                _ => {}
            }
        }
        if self.states.max(self.indicators) > MOST_VALUES {
            return Err(format!("there are more than {MOST_VALUES} states or event indicators"));
        }
        Ok(())
    }

    /// Gives each variable a name that a scenario can write. One that has such a name keeps it.
    fn name_ports(&mut self) {
        let mut taken = FxHashSet::default();
        let mut order: Vec<&mut Variable> = self.variables.iter_mut().collect();
        order
            .sort_by_cached_key(|variable| (plain_name(&variable.name) != variable.name, variable.causality));
        for variable in order {
            let plain = plain_name(&variable.name);
            let mut numbered =
                (1..).map(|count| if count == 1 { plain.clone() } else { format!("{plain}_{count}") });
            variable.port = numbered.find(|name| taken.insert(name.clone())).unwrap_or_default();
        }
    }

    /// The number of the variable with this name, or else with this name in a scenario.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let by_name = self.variables.iter().position(|variable| variable.name == name);
        by_name.or_else(|| self.variables.iter().position(|variable| variable.port == name))
    }

    /// What the FMU can do in `mode`, or else in the mode that it is best run in.
    pub(crate) fn capabilities(&self, mode: Option<Mode>) -> Result<&Capabilities, String> {
        self.modes.iter().find(|offered| mode.is_none_or(|mode| mode == offered.mode)).ok_or_else(|| {
            match (mode, self.modes.first()) {
                (Some(mode), Some(other)) => format!("the FMU offers {:?}, but not {mode:?}", other.mode),
                _ => "the FMU offers neither Co-Simulation nor Model Exchange".to_owned(),
            }
        })
    }
}

/// `name` as a scenario can write it: `mass.v` is `mass_v`, and `der(x[1])` is `der_x_1`.
pub(crate) fn plain_name(name: &str) -> String {
    let words = name.split(|letter: char| !is_name(&format!("_{letter}"))).filter(|word| !word.is_empty());
    match words.collect::<Vec<_>>().join("_") {
        name if is_reserved(&name) || matches!(&*name, "time" | "elapsed") => name + "_",
        name if is_name(&name) => name,
        name => format!("_{name}"),
    }
}

fn capabilities(node: Node, mode: Mode, version: Version) -> Result<Capabilities, String> {
    let flag = |name: &str| matches!(node.attribute(name), Some("true" | "1"));
    let identifier: String = required(node, "modelIdentifier")?;
    if identifier.contains(['/', '\\']) {
        return Err(format!("the model identifier `{identifier}` is not the name of a file"));
    }
    Ok(Capabilities {
        mode,
        identifier,
        once_per_process: flag("canBeInstantiatedOnlyOncePerProcess"),
        needs_tool: flag("needsExecutionTool"),
        saves_state: flag("canGetAndSetFMUstate") || flag("canGetAndSetFMUState"),
        variable_step: flag("canHandleVariableCommunicationStepSize"),
        event_mode: version == Version::Three && flag("hasEventMode"),
        early_return: version == Version::Three && flag("mightReturnEarlyFromDoStep"),
        needs_completed_step: match version {
            Version::Two => !flag("completedIntegratorStepNotNeeded"),
            Version::Three => flag("needsCompletedIntegratorStep"),
        },
    })
}

fn child<'a, 'x>(node: Node<'a, 'x>, tag: &str) -> Option<Node<'a, 'x>> {
    node.children().find(|child| child.has_tag_name(tag))
}

fn elements<'a, 'x>(node: Option<Node<'a, 'x>>) -> impl Iterator<Item = Node<'a, 'x>> {
    node.into_iter().flat_map(|node| node.children()).filter(Node::is_element)
}

/// The start of a message about `node`.
fn locate(node: Node) -> String {
    format!("`{}` on line {}", node.tag_name().name(), node.document().text_pos_at(node.range().start).row)
}

fn attribute<T: FromStr>(node: Node, name: &str) -> Result<Option<T>, String> {
    let parse = |text: &str| {
        text.trim().parse().map_err(|_| format!("{} has the invalid {name} `{text}`", locate(node)))
    };
    node.attribute(name).map(parse).transpose()
}

fn required<T: FromStr>(node: Node, name: &str) -> Result<T, String> {
    attribute(node, name)?.ok_or_else(|| format!("{} has no `{name}`", locate(node)))
}
