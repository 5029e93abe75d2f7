//! An FMU with no scenario around it: what is in it, and its default experiment.

use std::fmt::Write;
use std::path::Path;

use bevy_app::App;
use portato_core::Simulation;
use portato_expr::{Type, did_you_mean};
use portato_scenario::{Diagnosis, Scenario, Settings};

use crate::archive::Archive;
use crate::description::{Capabilities, Causality, Description, Mode, Variable, plain_name};
use crate::import::find_variable;

/// Whether `path` names an FMU rather than a scenario.
pub fn is_fmu(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("fmu"))
}

/// Lists what the FMU at `path` offers and its variables, and says whether it has a binary for this
/// platform. None of its code is run.
pub fn describe(path: &Path) -> Result<(String, Result<(), Diagnosis>), Diagnosis> {
    let mut archive = Archive::open(path).map_err(Diagnosis::new)?;
    let description = archive.description().map_err(Diagnosis::new)?;
    let Description { version, name, tool, modes, experiment, states, indicators, variables, .. } =
        &description;
    let tool = tool.as_ref().map(|tool| format!(", made by {tool}")).unwrap_or_default();
    let mut text = format!("{name}: FMI {}.0{tool}\n", *version as u8);
    for offered in modes {
        let _ = match offered.mode {
            Mode::CoSimulation => writeln!(text, "CoSimulation: {}", abilities(offered)),
            Mode::ModelExchange => {
                writeln!(text, "ModelExchange: states {states}, event indicators {indicators}")
            }
        };
    }
    let settings = [
        ("start", experiment.start),
        ("stop", experiment.stop),
        ("step", experiment.step),
        ("tolerance", experiment.tolerance),
    ];
    let settings: Vec<_> =
        settings.iter().filter_map(|(name, value)| Some(format!("{name} {}", (*value)?))).collect();
    text.extend((!settings.is_empty()).then(|| format!("Default experiment: {}\n", settings.join(", "))));

    let mut variables: Vec<&Variable> = variables.iter().collect();
    variables.sort_by_key(|variable| variable.causality);
    let heading =
        ["Variable", "In a scenario", "Causality", "Type", "Start", "Unit", "Description"].map(str::to_owned);
    let rows: Vec<_> = [heading].into_iter().chain(variables.into_iter().map(row)).collect();
    let widths: [usize; 7] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0).min(60));
    for row in &rows {
        let line: String = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        let _ = write!(text, "\n{}", line.trim_end());
    }
    let binary =
        description.capabilities(None).and_then(|offered| archive.binary(*version, &offered.identifier));
    Ok((text + "\n", binary.map(drop).map_err(Diagnosis::new)))
}

fn abilities(offered: &Capabilities) -> String {
    let abilities = [
        (true, if offered.variable_step { "variable step" } else { "fixed step" }),
        (offered.saves_state, "saves its state"),
        (offered.early_return, "early return"),
        (offered.event_mode, "event mode"),
        (offered.needs_tool, "needs the tool that made it"),
    ];
    abilities.iter().filter(|(has, _)| *has).map(|(_, ability)| *ability).collect::<Vec<_>>().join(", ")
}

fn row(variable: &Variable) -> [String; 7] {
    let usable = variable.can_be_port() || variable.can_be_param();
    [
        variable.name.clone(),
        if usable { variable.port.clone() } else { "-".to_owned() },
        format!("{:?}", variable.causality).to_lowercase(),
        format!("{:?}", variable.storage),
        variable.written_start.clone().unwrap_or_default(),
        variable.unit.clone(),
        variable.about.split_whitespace().collect::<Vec<_>>().join(" "),
    ]
}

/// Builds the default experiment of the FMU at `path`. The params of `settings` are its variables, and
/// a method there asks for Model Exchange.
pub fn experiment(path: &Path, app: App, settings: &Settings) -> Result<(Scenario, Simulation), Diagnosis> {
    let mut archive = Archive::open(path).map_err(Diagnosis::new)?;
    let description = archive.description().map_err(Diagnosis::new)?;
    let offered =
        description.capabilities(settings.method.map(|_| Mode::ModelExchange)).map_err(|message| {
            Diagnosis::new(if description.modes.is_empty() {
                message
            } else {
                format!("{message}, so it takes no solver")
            })
        })?;
    archive.binary(description.version, &offered.identifier).map_err(Diagnosis::new)?;

    // Each `--set` becomes one of a scenario param, so that it is checked like any other.
    let (mut settings, mut declared, mut assigned) = (settings.clone(), Vec::new(), [Vec::new(), Vec::new()]);
    for (name, value) in &mut settings.params {
        let is_input = |variable: &Variable| variable.causality == Causality::Input && variable.can_be_port();
        let fits = |variable: &Variable| is_input(variable) || variable.can_be_param();
        let index = find_variable(&description, &name.as_str().into(), "set", fits).map_err(|error| {
            let known =
                description.variables.iter().filter(|variable| fits(variable)).map(|variable| &variable.name);
            Diagnosis::new(
                did_you_mean(name, known).map_or(error.to_string(), |hint| format!("{error}; {hint}")),
            )
        })?;
        let variable = &description.variables[index];
        name.clone_from(&variable.port);
        let default = match variable.ty() {
            Some(Type::Symbol) => {
                *value = format!("'{}'", value.trim_matches('\''));
                "\"''\""
            }
            Some(Type::Boolean) => "false",
            _ => "0",
        };
        let declaration = format!("\"{name}\": {default}");
        if !declared.contains(&declaration) {
            declared.push(declaration);
            assigned[usize::from(is_input(variable))].push(format!("\"{name}\": \"{name}\""));
        }
    }
    let experiment = description.experiment;
    let start = experiment.start.unwrap_or(0.0);
    let until = experiment.stop.map_or(1.0, |stop| stop - start);
    // With no outputs, there would be nothing to see.
    let has_outputs = description.variables.iter().any(|variable| variable.causality == Causality::Output);
    let locals = description
        .variables
        .iter()
        .filter(|variable| !has_outputs && variable.causality == Causality::Local && variable.can_be_port());
    let outputs: Vec<&str> = locals.map(|variable| &*variable.port).collect();
    let [params, inputs] = assigned.map(|entries| entries.join(", "));
    let (declared, mode, tolerance) =
        (declared.join(", "), offered.mode, experiment.tolerance.unwrap_or(1e-6));
    let every = experiment.step.unwrap_or(settings.until.unwrap_or(until) / 500.0).max(1e-9);
    let [file, stem] =
        [path.file_name(), path.file_stem()].map(|part| part.unwrap_or_default().to_string_lossy());
    let (title, model) = (&description.name, plain_name(&stem));
    let text = format!(
        "Scenario(
    name: {title:?}, until: {until:?}, record: (every: {every:?}), solver: Auto(rtol: {tolerance:?}),
    params: {{ {declared} }},
    models: {{ \"{model}\": Fmu(
        path: {file:?}, mode: {mode:?}, start_time: {start:?},
        params: {{ {params} }}, inputs: {{ {inputs} }},
        outputs: {outputs:?},
    ) }},
)"
    );
    let scenario = Scenario::parse(&text, path, &app)?;
    let simulation = scenario.build(app, &settings)?;
    Ok((scenario, simulation))
}
