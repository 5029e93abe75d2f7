//! The field `control` of a scenario: the plant, its objectives, and how to abstract it.

use bevy_ecs::prelude::World;
use portato_core::{ModelId, Network};
use portato_finite::{Objectives, Pattern};
use portato_scenario::{Expr, LoadError, Map, Text};
use ron::value::RawValue;
use serde::Deserialize;

use crate::Error;

/// What a scenario asks of a supervisor. Read it with `Scenario::control`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Control {
    pub(crate) plant: Text,
    pub(crate) against: Option<Text>,
    #[serde(default)]
    pub(crate) inputs: Map<Vec<Expr>>,
    #[serde(default)]
    pub(crate) disturbances: Vec<Text>,
    #[serde(default)]
    pub(crate) regions: Map<Map<Expr>>,
    #[serde(default)]
    pub(crate) vary: Map<(Expr, Expr)>,
    pub(crate) samples: Option<Expr>,
    #[serde(default)]
    forbid: Vec<Map<Expr>>,
    #[serde(default)]
    forbid_transitions: Vec<Pair>,
    #[serde(default)]
    require_paths: Vec<Pair>,
    pub(crate) watch: Option<Expr>,
    pub(crate) until: Option<Expr>,
    pub(crate) expect: Option<Box<RawValue>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Pair {
    from: Map<Expr>,
    to: Map<Expr>,
}

impl Control {
    /// The model to be controlled.
    pub fn plant(&self, network: &Network) -> Result<ModelId, LoadError> {
        own_model(network, &self.plant)
    }

    /// What must never happen, and what must stay possible.
    pub fn objectives(&self) -> Objectives {
        let pairs =
            |pairs: &[Pair]| pairs.iter().map(|pair| (pattern(&pair.from), pattern(&pair.to))).collect();
        let mut objectives = Objectives::default();
        objectives.forbidden_states = self.forbid.iter().map(pattern).collect();
        objectives.forbidden_transitions = pairs(&self.forbid_transitions);
        objectives.required_paths = pairs(&self.require_paths);
        objectives
    }

    /// Points an error of an analysis at the text that caused it, where that is in this field.
    pub fn locate(&self, error: portato_finite::Error) -> Error {
        let pairs = self.forbid_transitions.iter().chain(&self.require_paths);
        let mut patterns = self.forbid.iter().chain(pairs.flat_map(|pair| [&pair.from, &pair.to]));
        let text = match &error {
            portato_finite::Error::Objective { pattern: wrong, .. } => {
                patterns.find(|map| pattern(map).to_string() == *wrong).and_then(|map| map.names().next())
            }
            portato_finite::Error::Margin => self.watch.as_ref().map(Expr::text),
            _ => None,
        };
        text.map_or_else(|| error.clone().into(), |text| text.error(error.to_string()).into())
    }
}

fn pattern(conditions: &Map<Expr>) -> Pattern {
    Pattern::new(conditions.iter().map(|(subject, wanted)| (subject.as_str(), wanted.text().as_str())))
}

/// The one of the scenario's own models that is called `name`.
pub(crate) fn own_model(network: &Network, name: &Text) -> Result<ModelId, LoadError> {
    let own = network.children(ModelId::ROOT).iter().copied().filter(|&model| !network.is_hidden(model));
    own.clone().find(|&model| network.path(model) == name.as_str()).ok_or_else(|| {
        name.error(format!("`{name}` is not one of the scenario's own `models`"))
            .suggest(name.as_str(), own.map(|model| network.path(model)))
    })
}

pub(crate) fn number(expr: &Expr, world: &World) -> Result<f64, LoadError> {
    expr.value_in(world)?
        .number()
        .ok_or_else(|| expr.text().error(format!("`{}` is not a number", expr.text())))
}
