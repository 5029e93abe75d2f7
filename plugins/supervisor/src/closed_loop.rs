//! Writes a scenario again, with its supervisor in it.

use std::fmt;
use std::path::Path;

use bevy_ecs::prelude::World;
use indexmap::IndexMap;
use portato_core::Network;
use portato_finite::Supervisor;
use portato_scenario::{Expr, LoadError, Scenario, Settings};
use ron::value::RawValue;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::control::own_model;
use crate::{Control, unplaced};

/// The text of `scenario` with `supervisor` as its last model, coupled to the plant.
///
/// The scenario was read from `path` and built into `world` with `settings`, whose params, end time
/// and seed become part of the text. Models keep their wording and the comments inside them.
pub fn closed_loop(
    scenario: &Scenario,
    path: &Path,
    settings: &Settings,
    world: &World,
    control: &Control,
    supervisor: &Supervisor,
) -> Result<String, LoadError> {
    let mut fields = read::<Fields>(scenario.text())?.0;
    let part = |name: &str, empty: &'static str| fields.get(name).map_or(empty, String::as_str);
    let (mut models, mut params) = (entries(part("models", "{}"))?, entries(part("params", "{}"))?);
    let mut couplings: Vec<String> = read(part("couplings", "[]"))?;
    let includes: Vec<String> = read(part("include", "[]"))?;

    let (network, plant) = (world.resource::<Network>(), control.plant.as_str());
    let target = control.against.as_ref().unwrap_or(&control.plant);
    let controlled = own_model(network, target)?;
    let mut name = "supervisor".to_owned();
    while models.contains_key(&name) {
        name.push('_');
    }
    for (port, is_input) in supervisor.ports() {
        network.find_port(controlled, port, !is_input).map_err(|error| {
            target
                .error(error.message)
                .help(format!("it needs the ports of `{plant}` that the supervisor uses"))
        })?;
    }
    // A model that only stood in for the real plant would run on beside it, uncontrolled.
    let stand_in = control.plant(network)?;
    let mut ends = network.couplings().flat_map(|(from, to)| from.map(|from| (from, to)));
    let is_coupled = ends.any(|(from, to)| {
        let is_outer =
            |port, as_input| network.owner(port).0 == stand_in && network.spec(port).is_input() == as_input;
        is_outer(from, false) || is_outer(to, true)
    });
    if stand_in != controlled && !is_coupled {
        models.shift_remove(plant);
    }
    models.insert(name.clone(), supervisor.to_ron().replace('\n', "\n        "));
    couplings.extend(supervisor.couplings(target.as_str(), &name));

    for (param, _) in &settings.params {
        params[param] = format!("{:?}", Expr::from(param.as_str()).value_in(world)?.to_string());
    }
    // The closed loop is written to another folder.
    let folder = path.parent().unwrap_or(Path::new(""));
    let includes = includes.iter().map(|include| std::path::absolute(folder.join(include)));
    let includes: Vec<_> = includes.collect::<Result<_, _>>().map_err(|error| unplaced(error.to_string()))?;
    let until = control.until.as_ref().map(|until| format!("{:?}", until.text().as_str()));
    let changes = [
        ("name", Some(format!("{:?}", format!("{}, supervised", scenario.title())))),
        ("until", settings.until.map(|until| format!("{until:?}")).or(until)),
        ("seed", settings.seed.map(|seed| seed.to_string())),
        ("params", (!settings.params.is_empty()).then(|| map(&params))),
        ("include", (!includes.is_empty()).then(|| format!("{includes:?}"))),
        ("models", Some(map(&models))),
        ("couplings", Some(block(['[', ']'], couplings.iter().map(|coupling| format!("{coupling:?}"))))),
        ("expect", control.expect.as_ref().map(|raw| raw.trim().get_ron().replace("\n    ", "\n"))),
    ];
    fields.extend(changes.into_iter().filter_map(|(field, text)| Some((field.to_owned(), text?))));
    fields.shift_remove("control");
    fields.sort_by_key(|field, _| field == "expect");
    let body: String = fields.iter().map(|(field, text)| format!("    {field}: {text},\n")).collect();
    Ok(format!(
        "// Written by `portato synth`. The supervisor was verified as the last model.\nScenario(\n{body})\n"
    ))
}

fn read<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, LoadError> {
    ron::from_str(text).map_err(|error| unplaced(format!("cannot copy the scenario: {error}")))
}

fn entries(text: &str) -> Result<IndexMap<String, String>, LoadError> {
    let raw: IndexMap<String, &RawValue> = read(text)?;
    Ok(raw.into_iter().map(|(name, value)| (name, value.trim().get_ron().to_owned())).collect())
}

fn map(entries: &IndexMap<String, String>) -> String {
    block(['{', '}'], entries.iter().map(|(name, text)| format!("{name:?}: {text}")))
}

fn block([open, close]: [char; 2], items: impl Iterator<Item = String>) -> String {
    format!("{open}\n{}    {close}", items.map(|item| format!("        {item},\n")).collect::<String>())
}

/// The text of each field of a scenario, whichever fields it has.
struct Fields(IndexMap<String, String>);

impl<'de> Deserialize<'de> for Fields {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct("Scenario", &[], Fields(IndexMap::new()))
    }
}

impl<'de> Visitor<'de> for Fields {
    type Value = Fields;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a scenario")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut access: A) -> Result<Fields, A::Error> {
        while let Some((name, value)) = access.next_entry::<String, &RawValue>()? {
            self.0.insert(name, value.trim().get_ron().to_owned());
        }
        Ok(self)
    }
}
