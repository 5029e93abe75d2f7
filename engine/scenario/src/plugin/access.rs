//! Reads and feeds a running simulation by the paths that scenarios use.

use portato_core::{
    Agenda, Definition, Horizon, Lane, ModelId, Network, PortType, Role, Routes, Signals, Simulation,
};
use portato_expr::Value;

use crate::constant::Names;
use crate::diagnosis::Diagnosis;
use crate::error::LoadError;
use crate::path::Path;
use crate::recording::{Finder, Offer};
use crate::source::Sources;

/// Access to a [`Simulation`] between calls of [`run_until`](Simulation::run_until).
pub trait ByPath {
    /// The current value of a signal or a held input, such as `plant.cell[3].u`.
    fn value(&mut self, path: &str) -> Result<Value, Diagnosis>;

    /// Sends a number, a boolean or a symbol to an input of an atomic or sampled model. It arrives at
    /// the current time, when the run goes on.
    fn send(&mut self, path: &str, value: impl Into<Value>) -> Result<(), Diagnosis>;
}

impl ByPath for Simulation {
    fn value(&mut self, path: &str) -> Result<Value, Diagnosis> {
        read(self, path).map_err(diagnose)
    }

    fn send(&mut self, path: &str, value: impl Into<Value>) -> Result<(), Diagnosis> {
        send(self, path, &value.into()).map_err(diagnose)
    }
}

fn diagnose(error: LoadError) -> Diagnosis {
    Diagnosis::of(error, &Sources::default())
}

fn parse(simulation: &mut Simulation, path: &str) -> Result<Path, LoadError> {
    let mut network = simulation.world_mut().resource_mut::<Network>();
    Path::parse(&path.into(), &Names::default(), network.symbols_mut())
}

fn read(simulation: &mut Simulation, path: &str) -> Result<Value, LoadError> {
    let (path, world) = (parse(simulation, path)?, simulation.world());
    let finder = Finder { network: world.resource(), routes: world.resource::<Routes>(), values: &[] };
    let column = finder.column(finder.one(&path, Offer::Signal)?);
    let column = column.ok_or_else(|| path.text.error(format!("`{}` is not a signal", path.text)))?;
    let raw = simulation.read(column.slot);
    Ok(simulation.world().resource::<Network>().symbols().value(column.ty, raw))
}

fn send(simulation: &mut Simulation, path: &str, value: &Value) -> Result<(), LoadError> {
    let (path, now, world) = (parse(simulation, path)?, simulation.clock().now(), simulation.world_mut());
    let refuse = |why: &str| Err(path.text.error(format!("cannot send {value} to `{}`: {why}", path.text)));
    let (network, signals) = (world.resource::<Network>(), world.resource::<Signals>());
    let &[port] = &path.ports(network, ModelId::ROOT, &[], true)?[..] else {
        return refuse("the path must name one input");
    };
    let follows =
        |slot| signals.resolve(slot) != slot || !matches!(signals.definition(slot), Definition::Constant);
    match (network.spec(port).role, network.spec(port).ty()) {
        (_, None) => return refuse("it is a coupled model's port; name the input inside that it leads to"),
        (_, Some(ty)) if !ty.accepts(PortType::Value(value.ty())) => {
            return refuse(&format!("it takes a {ty}"));
        }
        (Role::Hold(_), _) if network.slot(port).is_some_and(follows) => {
            return refuse("it follows a signal");
        }
        _ if value.number().is_some_and(f64::is_nan) => return refuse("that is not a number"),
        _ => {}
    }
    let (model, index) = network.owner(port);
    let raw = world.resource_mut::<Network>().symbols_mut().raw(value);
    world.resource_mut::<Agenda>().inject(model, index, raw);
    world.resource_mut::<Horizon>().wake(Lane::EVENTS, now);
    Ok(())
}
