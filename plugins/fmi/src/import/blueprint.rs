//! Instantiates an FMU, and takes it as far as Initialization Mode.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use portato_core::{Layout, Place, Tick};
use portato_expr::Symbol;
use portato_scenario::{Blueprint, Constant, LoadError, Overrides, Params, Site, SolverChoice, Text};

use super::interface::Interface;
use super::{Fmus, exchange, stepping};
use crate::archive::Archive;
use crate::binding::{Access, Instance, Library, Log, Options};
use crate::description::{Capabilities, Description, Mode, Storage};

/// A run this long, in seconds, is one whose end is not known.
pub(crate) const OPEN_END: f64 = 4e9;
/// Steps in a run for which neither the scenario nor the FMU gives a step.
const STEPS: f64 = 500.0;

pub(super) struct Imported {
    pub(super) written: Text,
    pub(super) path: PathBuf,
    /// The library is loaded for the first instance.
    pub(super) package: Mutex<(Archive, Option<Arc<Library>>)>,
    pub(super) description: Description,
    pub(super) capabilities: Capabilities,
    pub(super) layout: Arc<Layout>,
    /// The variables of the ports, the continuous ones first.
    pub(super) inputs: Vec<usize>,
    pub(super) outputs: Vec<usize>,
    pub(super) params: Params,
    /// Variables with their start values, and inputs with their initial ones.
    pub(super) starts: Vec<(usize, Constant)>,
    pub(super) initial: Vec<(usize, Constant)>,
    pub(super) step: Option<Constant>,
    pub(super) start_time: Option<Constant>,
    pub(super) solver: Option<SolverChoice>,
    pub(super) rollback: bool,
    pub(super) logging: bool,
}

impl Imported {
    fn library(&self) -> Result<Arc<Library>, String> {
        let (archive, loaded) = &mut *self.package.lock().unwrap_or_else(PoisonError::into_inner);
        match loaded.as_ref().filter(|_| !self.capabilities.once_per_process) {
            Some(library) => Ok(library.clone()),
            None => {
                let library = Library::load(archive, self.description.version, &self.capabilities)?;
                Ok(loaded.insert(Arc::new(library)).clone())
            }
        }
    }

    fn instantiate(&self, model: &str, options: &mut Options, log: &Log) -> Result<Instance, String> {
        let library = self.library()?;
        let attempt =
            |options| Instance::new(library.clone(), &self.description, model, options, log.clone());
        attempt(*options).or_else(|message| {
            // Some FMUs declare an Event Mode that they do not have.
            if !std::mem::take(&mut options.event_mode) {
                return Err(message);
            }
            attempt(*options).inspect(|instance| instance.note("the FMU runs without its Event Mode"))
        })
    }

    /// The step in seconds, for a run of `length`.
    fn step(&self, site: &mut Site, length: f64) -> Result<f64, LoadError> {
        let resolution = site.clock().resolution();
        if let Some(step) = &self.step {
            let wanted = format!("a finite step of at least one tick ({:e} s)", resolution.length());
            return site.require(step, &wanted, |step| step.is_finite() && resolution.ticks(step) >= 1.0);
        }
        let experiment = self.description.experiment;
        let length = if length < OPEN_END { length } else { experiment.stop.unwrap_or(1.0) };
        let suggested = experiment.step.filter(|_| self.capabilities.mode == Mode::CoSimulation);
        Ok(suggested.unwrap_or(length / STEPS).max(resolution.length()))
    }

    fn set_starts(&self, instance: &mut Instance, values: &[f64], site: &Site) -> Result<(), String> {
        let (mut variables, mut numbers, mut accepted) = (Vec::new(), Vec::new(), true);
        for (&(index, _), &value) in self.starts.iter().zip(values) {
            let variable = &self.description.variables[index];
            if variable.storage == Storage::String {
                accepted &= instance
                    .set_string(variable, site.builder.network().symbols().name(Symbol::from_raw(value)))?;
            } else {
                variables.push(variable);
                numbers.push(value);
            }
        }
        accepted &= Access::new(variables).set(instance, &numbers)?;
        if accepted { Ok(()) } else { Err("the FMU refuses the values of its params".to_owned()) }
    }
}

impl Blueprint for Imported {
    fn build(&self, site: &mut Site, place: Place, overrides: &Overrides) -> Result<(), LoadError> {
        site.params(&self.params, overrides)?;
        site.choose_solver(&self.solver, overrides)?;
        let (clock, model) = (site.clock(), site.builder.network().path_of(&place));
        if clock.now() > Tick::ZERO {
            return Err(self
                .written
                .error(format!("`{model}` is an FMU, which cannot join a run that has begun")));
        }
        let Some(length) = clock.end().map(|end| clock.resolution().seconds(end)) else {
            let error =
                self.written.error(format!("the field `until` is missing, and `{model}` would run for ever"));
            return Err(
                error.help("a scenario with an FMU needs an end time: `until: 10.0`, or `--until 10`")
            );
        };
        let step = self.step(site, length)?;
        let start = self
            .start_time
            .as_ref()
            .map_or(Ok(0.0), |time| site.require(time, "a finite time", f64::is_finite))?;
        let starts: Vec<f64> =
            self.starts.iter().map(|(_, value)| site.evaluate(value)).collect::<Result<_, _>>()?;
        let initial = |&index: &usize| match self.initial.iter().find(|&&(given, _)| given == index) {
            Some((_, value)) => site.evaluate(value),
            None => Ok(self.description.variables[index].start()),
        };
        let inputs: Vec<f64> = self.inputs.iter().map(initial).collect::<Result<_, _>>()?;

        let fmus = Fmus::of(site.builder.world());
        fmus.files.extend((!fmus.files.contains(&self.path)).then(|| self.path.clone()));
        let (log, unsettled) = (fmus.log.clone(), fmus.unsettled.clone());
        let Capabilities { mode, event_mode, early_return, variable_step, .. } = self.capabilities;
        let mut options =
            Options { mode, event_mode, early_return: early_return && variable_step, logging: self.logging };
        let begin = || {
            let mut instance = self.instantiate(&model, &mut options, &log)?;
            self.set_starts(&mut instance, &starts, site)?;
            instance.enter_initialization(
                site.solver.rtol,
                start,
                (length < OPEN_END).then_some(start + length),
            )?;
            Interface::new(instance, self, inputs, start, unsettled)
        };
        let interface = begin().map_err(|message| self.written.error(format!("in `{model}`, {message}")))?;
        let model = match mode {
            Mode::CoSimulation => stepping::build(self, interface, options, step, site, place),
            Mode::ModelExchange => exchange::build(self, interface, step, site, place),
        };
        let frame = site.builder.network().ports(model).frame;
        (0..self.inputs.len() as u32).for_each(|input| site.builder.signals().listen(frame.at(input), model));
        Ok(())
    }

    fn params(&self) -> Option<&Params> {
        Some(&self.params)
    }
}
