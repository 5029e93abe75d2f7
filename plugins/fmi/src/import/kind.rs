//! Checks an `Fmu(...)` against the FMU's own description.

use std::sync::{Arc, Mutex};

use portato_core::{Layout, PortSpec, Role};
use portato_expr::Type;
use portato_scenario::{
    Blueprint, Constant, Definer, Expr, Kind, KindInfo, LoadError, Map, SolverField, Text,
};
use serde::Deserialize;

use super::blueprint::Imported;
use crate::archive::Archive;
use crate::description::{Causality, Description, Mode, Variable};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Fmu {
    path: Text,
    mode: Option<Mode>,
    step: Option<Expr>,
    #[serde(default)]
    params: Map<Expr>,
    #[serde(default)]
    inputs: Map<Expr>,
    #[serde(default)]
    outputs: Vec<Text>,
    solver: Option<SolverField>,
    start_time: Option<Expr>,
    rollback: Option<bool>,
    #[serde(default)]
    logging: bool,
}

impl Kind for Fmu {
    const INFO: KindInfo = KindInfo {
        name: "Fmu",
        summary: "An FMU of FMI 2.0 or 3.0; it is native code, and runs with your rights",
        fields: &[
            ("path", "the file, relative to this one"),
            ("mode", "`CoSimulation` (the default, if it is offered) or `ModelExchange`"),
            ("step", "the communication step, or in Model Exchange the longest solver step"),
            ("params", "parameters and start values, which `Use` can override"),
            ("inputs", "initial values of inputs"),
            ("outputs", "further variables to make ports of"),
            ("solver", "integrates a Model Exchange FMU; its `rtol` is passed to any FMU"),
            ("start_time", "the FMU's own time when the run starts, default 0"),
            ("rollback", "`false` keeps a Co-Simulation FMU from saving and restoring its state"),
            ("logging", "`true` passes on all of its messages, not only warnings and errors"),
        ],
        ports: &[
            ("its inputs", "in: hold the last message, or follow a signal"),
            ("its outputs", "out: signals; `portato check FILE.fmu` lists the names"),
        ],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let (path, at_path) = (definer.path(&self.path), |message| self.path.error(message));
        let mut archive = Archive::open(&path).map_err(at_path)?;
        let description = archive.description().map_err(at_path)?;
        let capabilities = description.capabilities(self.mode).map_err(at_path)?.clone();
        archive.binary(description.version, &capabilities.identifier).map_err(at_path)?;
        let variables = &description.variables;

        // Before the params come into scope: their names are the FMU's choice, and might hide any.
        let [step, start_time] = [(&self.step, "the step"), (&self.start_time, "the start time")]
            .map(|(expr, role)| expr.as_ref().map(|expr| definer.number(expr, role)).transpose());
        let solver = SolverField::define(&self.solver, definer)?;
        let is_input = |variable: &Variable| variable.causality == Causality::Input && variable.can_be_port();
        let mut initial = Vec::new();
        for (index, (_, expr)) in find_all(&description, &self.inputs, "an input", is_input)? {
            initial.push((index, typed(definer.constant(expr)?, expr, &variables[index])?));
        }

        let assigned = find_all(&description, &self.params, "a param", Variable::can_be_param)?;
        let port = |index: usize| variables[index].port.as_str();
        let params = definer.params(
            &assigned.iter().map(|&(index, (_, expr))| (port(index).into(), expr.clone())).collect(),
        )?;
        let mut starts = Vec::new();
        for (index, (_, expr)) in assigned {
            starts.push((index, typed(definer.constant(&port(index).into())?, expr, &variables[index])?));
        }

        let mut shown: Vec<bool> =
            variables.iter().map(|variable| variable.causality == Causality::Output).collect();
        for name in &self.outputs {
            let readable =
                |variable: &Variable| variable.can_be_port() && variable.causality != Causality::Input;
            shown[find_variable(&description, name, "an output", readable)?] = true;
        }
        let mut inputs: Vec<usize> =
            (0..variables.len()).filter(|&index| is_input(&variables[index])).collect();
        let mut outputs: Vec<usize> =
            (0..variables.len()).filter(|&index| shown[index] && variables[index].can_be_port()).collect();
        [&mut inputs, &mut outputs]
            .into_iter()
            .for_each(|side| side.sort_by_key(|&index| !variables[index].continuous));
        let ty = |index: usize| variables[index].ty().unwrap_or(Type::Number);
        let roles = (inputs.iter().map(|&index| (index, Role::Hold(ty(index)))))
            .chain(outputs.iter().map(|&index| (index, Role::Signal(ty(index)))));
        let ports = roles
            .zip(0..)
            .map(|((index, role), offset)| PortSpec::new(port(index).to_owned(), role).at(offset));
        Ok(Arc::new(Imported {
            layout: Arc::new(Layout { kind: "Fmu", ports: ports.collect() }),
            written: self.path.clone(),
            package: Mutex::new((archive, None)),
            step: step?,
            start_time: start_time?,
            rollback: self.rollback.unwrap_or(true),
            logging: self.logging,
            path,
            description,
            capabilities,
            params,
            starts,
            initial,
            inputs,
            outputs,
            solver,
        }))
    }
}

/// The variable called `name`, which must be fit to be `role`.
pub(crate) fn find_variable(
    description: &Description,
    name: &Text,
    role: &str,
    fits: impl Fn(&Variable) -> bool,
) -> Result<usize, LoadError> {
    let Some(index) = description.find(name.as_str()) else {
        let known =
            description.variables.iter().filter(|variable| fits(variable)).map(|variable| &variable.name);
        return Err(name.error(format!("the FMU has no variable `{name}`")).suggest(name.as_str(), known));
    };
    let variable = &description.variables[index];
    let why = match variable.causality {
        _ if fits(variable) => return Ok(index),
        Causality::Structural => "a structural parameter keeps its start value",
        _ if variable.clocked || variable.ty().is_none() => {
            "binaries, clocks and clocked variables cannot be used"
        }
        Causality::Input if variable.can_be_port() => "it is an input; its initial value goes in `inputs`",
        _ if variable.can_be_param() => "its start value goes in `params`",
        _ if !variable.can_be_port() => "a string cannot be a port",
        _ => "the FMU computes it",
    };
    Err(name.error(format!("the variable `{name}` cannot be {role}: {why}")))
}

type Assignment<'a> = (usize, &'a (Text, Expr));

fn find_all<'a>(
    description: &Description,
    map: &'a Map<Expr>,
    role: &str,
    fits: impl Fn(&Variable) -> bool,
) -> Result<Vec<Assignment<'a>>, LoadError> {
    let mut found: Vec<Assignment> = Vec::new();
    for entry @ (name, _) in map.iter() {
        let index = find_variable(description, name, role, &fits)?;
        if let Some((_, (first, _))) = found.iter().find(|&&(other, _)| other == index) {
            return Err(name.error(format!("`{name}` and `{first}` are the same variable")));
        }
        found.push((index, entry));
    }
    Ok(found)
}

/// `constant`, which was written as `expr`, if `variable` can take it.
fn typed(constant: Constant, expr: &Expr, variable: &Variable) -> Result<Constant, LoadError> {
    match variable.ty().filter(|wanted| !wanted.accepts(constant.ty())) {
        Some(wanted) => Err(expr.text().error(format!(
            "`{}` is a {}, but `{}` takes a {wanted}",
            expr.text(),
            constant.ty(),
            variable.name
        ))),
        None => Ok(constant),
    }
}
