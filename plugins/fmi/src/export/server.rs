//! Runs an exported scenario for the shim. `shim/server.rs` describes what the two say to each other.

use std::fmt::Write as _;
use std::io::{self, BufRead, Write};
use std::path::Path;

use bevy_app::App;
use portato_core::{Agenda, Horizon, Lane, ModelId, Network, Notices, Routes, Simulation, Slot};
use portato_expr::{Type, Value};
use portato_scenario::{Diagnosis, Scenario};

use super::boundary::{Boundary, Connected, Paths};
use super::manifest::{MANIFEST, MODEL, Manifest, Role};
use super::pack::Staged;
use crate::import::OPEN_END;

/// Starts each line for the shim, so that models may print what they like.
const MARK: char = '\u{1}';

struct Run {
    simulation: Simulation,
    outside: ModelId,
    /// The outputs' numbers and slots.
    outputs: Vec<(usize, Slot)>,
    /// How many notices have been passed on.
    told: usize,
}

struct Server<'a> {
    manifest: &'a Manifest,
    scenario: Scenario,
    factory: &'a dyn Fn() -> App,
    values: Vec<Value>,
    /// The importer's times of the start and of the end.
    start: f64,
    stop: Option<f64>,
    /// Until initialization is over, each change has the run built afresh.
    run: Option<Run>,
    initialized: bool,
    answer: String,
}

/// Serves one instance of the exported FMU whose resources are in `folder`, on the standard streams,
/// until the input is closed.
pub fn serve(folder: &Path, factory: &dyn Fn() -> App) -> Result<(), Diagnosis> {
    let read = || Ok::<Manifest, io::Error>(serde_json::from_slice(&std::fs::read(folder.join(MANIFEST))?)?);
    let manifest = read().map_err(|error| {
        Diagnosis::new(format!("cannot read `{MANIFEST}` in `{}`: {error}", folder.display()))
    })?;
    let mut server = Server::new(&folder.join(MODEL), &manifest, factory)?;
    let mut failure = None;
    for line in io::stdin().lock().lines().map_while(Result::ok) {
        let (command, rest) = line.split_once(' ').unwrap_or((&line, ""));
        failure = failure.or_else(|| server.obey(command, rest).err());
        if command != "set" {
            match failure.take() {
                Some(message) => server.say("error", message),
                None => server.say("ok", ""),
            }
            if io::stdout().write_all(std::mem::take(&mut server.answer).as_bytes()).is_err() {
                break;
            }
        }
    }
    Ok(())
}

/// Builds the scenario from the files that go into the FMU, so that what would fail there fails now.
pub(super) fn rehearse(
    staged: &Staged,
    manifest: &Manifest,
    stop: Option<f64>,
    factory: &dyn Fn() -> App,
) -> Result<(), Diagnosis> {
    let server = Server { stop, ..Server::new(staged.folder(), manifest, factory)? };
    let outside = server.scenario.files().find(|file| !file.starts_with(staged.folder())).map(Path::to_owned);
    let run = server.build().map_err(|message| {
        Diagnosis::new(format!(
            "the scenario cannot run as an FMU: {message}; if its models read files, name those with `--with`"
        ))
    })?;
    let nested =
        run.simulation.world().get_resource::<crate::import::Fmus>().into_iter().flat_map(|fmus| &fmus.files);
    match outside.iter().chain(nested).find(|file| !file.starts_with(staged.folder())) {
        Some(file) => Err(Diagnosis::new(format!(
            "`{}` is named by an absolute path, which would lead out of the FMU",
            file.display()
        ))),
        None => Ok(()),
    }
}

impl<'a> Server<'a> {
    fn new(
        folder: &Path,
        manifest: &'a Manifest,
        factory: &'a dyn Fn() -> App,
    ) -> Result<Server<'a>, Diagnosis> {
        Ok(Server {
            scenario: Scenario::read(folder.join(&manifest.file), &factory())?.unobserved(),
            values: manifest.variables.iter().map(|variable| variable.start.clone()).collect(),
            start: 0.0,
            stop: None,
            run: None,
            initialized: false,
            answer: String::new(),
            manifest,
            factory,
        })
    }

    fn say(&mut self, word: &str, rest: impl std::fmt::Display) {
        let _ = writeln!(self.answer, "{MARK}{word} {}", rest.to_string().replace('\n', " "));
    }

    fn obey(&mut self, command: &str, rest: &str) -> Result<(), String> {
        let number = |text: &str| {
            text.parse()
                .ok()
                .filter(|number: &f64| !number.is_nan())
                .ok_or(format!("`{text}` is not a number"))
        };
        let (first, second) = rest.split_once(' ').unwrap_or((rest, ""));
        match command {
            "reset" if rest != self.manifest.token => {
                return Err("the instantiation token is not this FMU's".to_owned());
            }
            "reset" => self.reset(),
            "set" => {
                let index = (number(first)? as usize).wrapping_sub(1);
                let value = match self.values.get(index).ok_or("there is no such variable")?.ty() {
                    Type::Number => Value::Number(number(second)?),
                    Type::Boolean => Value::Boolean(number(second)? != 0.0),
                    Type::Symbol => Value::Symbol(second.to_owned()),
                };
                self.set(index, value);
            }
            "setup" => {
                (self.start, self.stop, self.run) =
                    (number(first)?, Some(number(second)?).filter(|stop| stop.is_finite()), None)
            }
            "read" => return self.advance(None),
            "begin" => return self.advance(None).map(|()| self.initialized = true),
            "step" => return self.advance(Some(number(rest)?)),
            _ => return Err(format!("`{command}` is not a command")),
        }
        Ok(())
    }

    fn reset(&mut self) {
        (self.run, self.initialized, self.start, self.stop) = (None, false, 0.0, None);
        for (index, variable) in self.manifest.variables.iter().enumerate() {
            let role =
                if variable.is_output() { "Output".to_owned() } else { format!("{:?}", variable.role) };
            self.say("variable", format_args!("{} {role} {}", variable.start.ty(), variable.name));
            self.tell(index, variable.start.clone());
        }
    }

    fn tell(&mut self, index: usize, value: Value) {
        match &value {
            Value::Symbol(name) => self.say("value", format_args!("{} {name}", index + 1)),
            _ => self.say("value", format_args!("{} {:?}", index + 1, value.number().unwrap_or_default())),
        }
        self.values[index] = value;
    }

    /// A new value of an input is a message.
    fn set(&mut self, index: usize, value: Value) {
        if std::mem::replace(&mut self.values[index], value.clone()) == value {
            return;
        }
        let Some(run) = self.run.as_mut().filter(|_| self.initialized) else { return self.run = None };
        let (now, world) = (run.simulation.clock().now(), run.simulation.world_mut());
        let raw = world.resource_mut::<Network>().symbols_mut().raw(&value);
        world.resource_mut::<Agenda>().inject(run.outside, index as u32, raw);
        world.resource_mut::<Horizon>().wake(Lane::EVENTS, now);
    }

    fn build(&self) -> Result<Run, String> {
        let mut settings = self.manifest.settings(&self.values);
        let mut attempt = |until| {
            let mut app = (self.factory)();
            app.add_plugins(Boundary {
                variables: self.manifest.variables.clone(),
                values: self.values.clone(),
            });
            settings.until = until;
            self.scenario.build(app, &settings).map_err(|error| error.message().to_owned())
        };
        // With a fine `resolution` the clock cannot count to the open end, and the scenario's own must do.
        let simulation = match self.stop {
            Some(stop) => attempt(Some(stop - self.start)),
            None => attempt(Some(OPEN_END)).or_else(|_| attempt(None)),
        }?;
        let world = simulation.world();
        let (network, outside) = (world.resource::<Network>(), world.resource::<Connected>().0.clone()?);
        let (paths, mut outputs) = (Paths::new(network), Vec::new());
        for (index, variable) in self.manifest.variables.iter().enumerate() {
            let port = match variable.role {
                Role::Signal => paths.find(&variable.path, false)?,
                Role::Event => network.ports(outside).id(index as u32),
                Role::Param | Role::Input => continue,
            };
            let signal = world.resource::<Routes>().signal(network, port);
            outputs.push((index, signal.ok_or_else(|| format!("`{}` is not a signal", variable.path))?.1));
        }
        Ok(Run { simulation, outside, outputs, told: 0 })
    }

    /// Runs up to the importer's `time`, or through the present instant, and tells the new outputs.
    fn advance(&mut self, time: Option<f64>) -> Result<(), String> {
        let mut run = self.run.take().map_or_else(|| self.build(), Ok)?;
        let clock = run.simulation.clock();
        let (time, resolution) = (time.map_or(clock.seconds(), |time| time - self.start), clock.resolution());
        let outcome = match clock.end().map(|end| resolution.seconds(end)) {
            Some(end) if time > end * (1.0 + 1e-9) + resolution.length() => {
                Err(format!("the step goes past the stop time, {}", self.start + end))
            }
            _ => run.simulation.run_until(time).map_err(|fault| fault.to_string()),
        };
        for notice in &run.simulation.world().resource::<Notices>().all()[run.told..] {
            self.say("log", notice);
            run.told += 1;
        }
        for &(index, slot) in &run.outputs {
            let raw = run.simulation.read(slot);
            let value =
                run.simulation.world().resource::<Network>().symbols().value(self.values[index].ty(), raw);
            if value != self.values[index] {
                self.tell(index, value);
            }
        }
        self.run = Some(run);
        outcome
    }
}
