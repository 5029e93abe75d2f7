//! From a part of a built scenario to a finite network.
//!
//! Each `Atomic` is unfolded on its own, against every message that it might be sent. That can be
//! endless where the network is not: a buffer may count without a bound of its own. So unfolding
//! has a budget, which grows only while runs of the whole network reach its edge.

mod alphabet;
mod step;
mod unfold;
mod unit;
mod wiring;

use portato_core::{ModelId, Network, Simulation};
use portato_expr::Symbols;
use portato_finite::{Input, Method, Search, Stopped, Supervisor, Value, first_reached};
use portato_scenario::LoadError;

use crate::{Control, Crossing, Error, unplaced};
use unfold::Unfolding;
use unit::Unit;
use wiring::{Source, Wiring};

/// A step of unfolding takes about the memory of this many global states.
const STEP_WEIGHT: usize = 20;
const FIRST_BUDGET: usize = 512;

/// A model in finite form.
pub struct Plant {
    network: portato_finite::Network,
    parts: Vec<Unfolding>,
}

/// What a plant is lowered for.
#[derive(Clone, Copy)]
struct Purpose {
    method: Method,
    /// Timers keep their time windows, which can tell states apart that are otherwise alike.
    has_windows: bool,
}

impl Plant {
    /// Lowers the model at `path`, or the whole scenario, to be explored by `method`.
    pub fn for_exploration(
        simulation: &mut Simulation,
        path: Option<&str>,
        control: Option<&Control>,
        method: Method,
        search: &mut Search,
    ) -> Result<Plant, Error> {
        let network = simulation.world().resource::<Network>();
        let models = || network.models().filter(|&model| !network.is_hidden(model));
        let root = path.map_or(Ok(ModelId::ROOT), |path| {
            models().find(|&model| network.path(model) == path).ok_or_else(|| {
                unplaced(format!("there is no model `{path}`"))
                    .suggest(path, models().map(|m| network.path(m)))
            })
        })?;
        Plant::new(simulation, root, control, Purpose { method, has_windows: false }, search)
    }

    /// Lowers the plant that `control` names.
    pub fn for_synthesis(
        simulation: &mut Simulation,
        control: &Control,
        search: &mut Search,
    ) -> Result<Plant, Error> {
        let network = simulation.world().resource::<Network>();
        let root = control.plant(network)?;
        if network.selects().iter().any(|&(coupled, _)| coupled == ModelId::ROOT) {
            let error =
                control.plant.error("the scenario's own `select` would hold the supervisor's commands back");
            return Err(error.help("move the `select` into a `Coupled`").into());
        }
        let purpose = Purpose { method: Method::Reachable, has_windows: control.watch.is_some() };
        Plant::new(simulation, root, Some(control), purpose, search)
    }

    /// The flat network. Its components are named by their paths inside the model.
    pub fn network(&self) -> &portato_finite::Network {
        &self.network
    }

    /// The transitions that were derived from continuous models.
    pub fn crossings(&self) -> impl Iterator<Item = &Crossing> {
        self.parts.iter().filter_map(|part| part.unit.flow.as_ref()).flat_map(|flow| &flow.crossings)
    }

    fn new(
        simulation: &mut Simulation,
        root: ModelId,
        control: Option<&Control>,
        purpose: Purpose,
        search: &mut Search,
    ) -> Result<Plant, Error> {
        let network = simulation.world().resource::<Network>();
        let mut wiring = Wiring::new(network, root)?;
        let plant =
            control.map(|control| Ok::<_, LoadError>((control, control.plant(network)?))).transpose()?;
        let mut symbols = network.symbols().clone();
        let mut units = Vec::new();
        for &model in &wiring.models {
            units.push(Unit::new(simulation, root, model, plant, purpose.has_windows)?);
        }
        unit::attach_sensors(simulation.world(), &mut wiring, &mut units);
        let control = plant.filter(|&(_, plant)| plant == root).map(|(control, _)| control);
        if let Some(control) = control {
            unit::check_subjects(control, &units)?;
        }
        let inputs = alphabet::inputs(simulation.world(), &wiring, &units, control, &mut symbols)?;

        let mut parts = Vec::new();
        for unit in units {
            parts.push(Unfolding::new(unit, purpose.method, FIRST_BUDGET, &symbols)?);
        }
        let mut network = wiring.flat(simulation.world().resource(), |at| &parts[at].unit.name);
        for (at, (values, is_command)) in inputs.into_iter().enumerate() {
            for value in &values {
                let raw = symbols.raw(value);
                for &(receiver, port) in wiring.receivers(Source::Outside(at)) {
                    parts[receiver].listen_for(port, finite(value.clone()), raw);
                }
            }
            let input = if is_command { Input::command } else { Input::disturbance };
            network.inputs.push(input(&wiring.inputs[at].name, values.into_iter().map(finite)));
        }
        let mut plant = Plant { network, parts };
        plant.unfold(&wiring, purpose.method, &symbols, search)?;
        Ok(plant)
    }

    fn unfold(
        &mut self,
        wiring: &Wiring,
        method: Method,
        symbols: &Symbols,
        search: &mut Search,
    ) -> Result<(), Error> {
        let most =
            (search.limit() / STEP_WEIGHT).max(search.limit().min(Search::DEFAULT_LIMIT / STEP_WEIGHT));
        self.exchange(wiring, symbols, search)?;
        if method != Method::Reachable {
            self.parts.iter_mut().for_each(|part| part.listen_for_named(symbols));
        }
        loop {
            self.exchange(wiring, symbols, search)?;
            self.network.components = self.parts.iter().map(|part| part.component(method)).collect();
            let edge = match (self.first_edge(), method) {
                (Some(_), Method::Reachable) => {
                    self.reached_edge(&self.network, search).map_err(|error| self.blame(error))?
                }
                (edge, _) => edge,
            };
            let Some((at, state)) = edge else { return Ok(()) };
            if let Some(error) = self.parts[at].fault(state) {
                return Err(error.clone().into());
            } else if self.parts[at].budget >= most {
                return Err(self.endless(at, method).into());
            }
            self.parts[at].budget = self.parts[at].budget.saturating_mul(8).min(most);
        }
    }

    /// Unfolds the parts, and tells each what the others send, until nothing is new or affordable.
    fn exchange(&mut self, wiring: &Wiring, symbols: &Symbols, search: &mut Search) -> Result<(), Error> {
        let mut is_new = true;
        while std::mem::take(&mut is_new) {
            for at in 0..self.parts.len() {
                for (port, value, raw) in self.parts[at].advance(symbols, search).map_err(Error::Stopped)? {
                    for &(receiver, port) in wiring.receivers(Source::Model(at, port)) {
                        is_new |= self.parts[receiver].listen_for(port, value.clone(), raw);
                    }
                }
            }
        }
        Ok(())
    }

    fn first_edge(&self) -> Option<(usize, usize)> {
        self.parts.iter().enumerate().find_map(|(at, part)| Some((at, part.first_edge()?)))
    }

    fn reached_edge(
        &self,
        network: &portato_finite::Network,
        search: &mut Search,
    ) -> Result<Option<(usize, usize)>, Error> {
        let is_edge = |at: usize, state| self.parts.get(at).is_some_and(|part| part.is_edge(state));
        Ok(first_reached(network, is_edge, search)?)
    }

    /// A supervisor acts in the middle of an instant, which can lead where the open plant never goes.
    pub(crate) fn check_within_bounds(
        &self,
        supervisor: &Supervisor,
        search: &mut Search,
    ) -> Result<(), Error> {
        if self.first_edge().is_some()
            && let Some((at, state)) =
                self.reached_edge(&self.network.closed_by(supervisor.component().clone()), search)?
        {
            let fault = self.parts[at].fault(state).cloned();
            return Err(fault.unwrap_or_else(|| self.endless(at, Method::Reachable)).into());
        }
        Ok(())
    }

    /// A search that runs into its limit while a part keeps outgrowing its budget does so for that part.
    fn blame(&self, error: Error) -> Error {
        let is_growing = |part: &Unfolding| part.budget > FIRST_BUDGET && part.is_spent();
        match (&error, self.parts.iter().position(is_growing)) {
            (Error::Stopped(Stopped::Limit(_)), Some(at)) => self.endless(at, Method::Reachable).into(),
            _ => error,
        }
    }

    fn endless(&self, at: usize, method: Method) -> LoadError {
        // A model that is only sent endless values is not to blame for them.
        let unfinished = self.parts.iter().filter(|part| part.is_spent());
        let part = Some(&self.parts[at])
            .filter(|part| part.widest_variable().is_some())
            .or_else(|| unfinished.max_by_key(|part| part.widest_variable().map(|(_, count)| count)))
            .unwrap_or(&self.parts[at]);
        let hint = if method == Method::Reachable {
            ""
        } else {
            "; if other models bound it, use the method `reachable`"
        };
        part.endless()
            .help(format!("bound it with a condition, `min` or `%`, or raise the limit on states{hint}"))
    }
}

fn finite(value: portato_expr::Value) -> Value {
    match value {
        portato_expr::Value::Number(number) => Value::Number(number),
        portato_expr::Value::Boolean(truth) => Value::Bool(truth),
        portato_expr::Value::Symbol(name) => Value::Symbol(name),
    }
}
