//! Tells each transition as a line of text.

use std::fmt::Write;

use bevy_ecs::prelude::*;
use portato_expr::{Type, Value};
use rustc_hash::FxHashMap;

use super::Kernel;
use super::driver::{Access, Step};
use crate::agenda::{IMMINENT, Inputs};
use crate::id::ModelId;
use crate::network::Network;
use crate::port::PortType;
use crate::sampling::Sampler;
use crate::signals::{Definition, Signals, Slot};
use crate::time::Tick;

pub(crate) struct Tracer {
    wanted: Box<dyn Fn(&str) -> bool + Send>,
    write: Box<dyn FnMut(&str) + Send>,
    /// `None` for a model that is not wanted.
    subjects: FxHashMap<ModelId, Option<Subject>>,
}

struct Subject {
    path: String,
    parts: Vec<Part>,
}

/// A named part of a model's state.
struct Part {
    slot: Slot,
    name: String,
    ty: Type,
    /// Its value as last told.
    told: f64,
}

impl Tracer {
    pub(crate) fn new(
        wanted: Box<dyn Fn(&str) -> bool + Send>,
        write: Box<dyn FnMut(&str) + Send>,
    ) -> Tracer {
        Tracer { wanted, write, subjects: FxHashMap::default() }
    }

    /// Has `act` take a step of `model`, and tells what that did.
    pub(super) fn follow(
        &mut self,
        (model, access): (ModelId, Access),
        world: &mut World,
        kernel: &mut Kernel,
        act: impl FnOnce(&mut World, &mut Kernel),
    ) {
        let Some(step) = kernel.step else { return };
        let (now, record) = (kernel.context.clock.now(), kernel.agenda.records[model.0 as usize]);
        let subject = self.subjects.entry(model).or_insert_with(|| {
            let network = world.resource::<Network>();
            let path =
                Some(network.path(model)).filter(|path| !network.is_hidden(model) && (self.wanted)(path))?;
            Some(Subject { path, parts: parts(model, access, world, kernel.context.signals, now) })
        });
        let Some(subject) = subject.as_mut().filter(|_| step != Step::Output) else {
            return act(world, kernel);
        };

        let transitions = kernel.agenda.transitions(model);
        let first_write = kernel.context.signals.pending().len();
        kernel.context.signals.causes = Some(Vec::new());
        act(world, kernel);
        let named = kernel.context.signals.causes.take().unwrap_or_default();

        let network = world.resource::<Network>();
        let mut causes = Vec::new();
        if step == Step::Transition {
            if record.marks & IMMINENT != 0 && named.is_empty() {
                // A model that only sends what an earlier transition emitted is due, too.
                let counted = kernel.agenda.transitions(model) > transitions;
                let ticks = world.get::<Sampler>(network.entity(model)).is_some();
                causes.extend(ticks.then_some("tick").or(counted.then_some("due")).map(str::to_owned));
            }
            let inputs = Inputs { mail: &kernel.agenda.mail, last: record.mail };
            causes.extend(inputs.raw().map(|(port, value)| message(model, port, value, network)));
        }
        // A line for each named transition, with the writes up to the next one.
        let writes = kernel.context.signals.pending();
        for line in 0..named.len().max(1) {
            causes.extend(named.get(line).map(|(_, cause)| cause.to_string()));
            let from = if line == 0 { first_write } else { named[line].0 };
            let to = named.get(line + 1).map_or(writes.len(), |next| next.0);
            let changes = subject.changes(&writes[from..to], line == 0, kernel, network);
            if causes.is_empty() && changes.is_empty() {
                continue;
            } else if causes.is_empty() {
                causes.push(if step == Step::Start { "start" } else { "update" }.to_owned());
            }
            let (time, microstep) =
                (Value::Number(kernel.context.clock.seconds()), kernel.context.clock.microstep());
            let mut text = format!("t={time} #{microstep}  {}  {}", subject.path, causes.join(", "));
            if !changes.is_empty() {
                let _ = write!(text, "  |  {}", changes.join(", "));
            }
            (self.write)(&text.replace(char::is_control, " "));
            causes.clear();
        }
    }
}

impl Subject {
    /// What `writes` change. The `first` line of a step also has what was written between microsteps,
    /// as a sampled model's state is.
    fn changes(
        &mut self,
        writes: &[(Slot, f64)],
        first: bool,
        kernel: &Kernel,
        network: &Network,
    ) -> Vec<String> {
        let mut changes = Vec::new();
        for Part { slot, name, ty, told } in &mut self.parts {
            let mut after = *told;
            if first {
                after = kernel.context.signals.leaf(*slot, kernel.context.clock.now());
                if kernel.context.signals.varies(*slot) {
                    *told = after;
                }
            }
            after = writes.iter().rfind(|write| write.0 == *slot).map_or(after, |write| write.1);
            if after.to_bits() != told.to_bits() {
                let [before, after] = [*told, after].map(|raw| network.symbols().value(*ty, raw));
                changes.push(format!("{name}: {before} -> {after}"));
            }
            *told = after;
        }
        changes
    }
}

/// The state that a model writes itself: not its inputs, clocks or computed outputs.
fn parts(model: ModelId, access: Access, world: &mut World, signals: &Signals, now: Tick) -> Vec<Part> {
    let entity = world.resource::<Network>().entity(model);
    let private = access(world, entity).map(|behaviour| behaviour.private()).unwrap_or_default();
    let ports = world.resource::<Network>().ports(model);
    let shown =
        ports.layout.ports.iter().filter(|port| !port.is_input()).filter_map(|port| match port.ty()? {
            PortType::Value(ty) => Some((port.offset?, port.name.to_string(), ty)),
            PortType::Rust(..) => None,
        });
    let mut named: Vec<_> = shown.chain(private).collect();
    named.sort_by_key(|part| part.0);
    named.dedup_by_key(|part| part.0);
    let part = |(offset, name, ty)| {
        let slot = ports.frame.at(offset);
        let is_clock = matches!(signals.definition(slot), Definition::Clock(_));
        (signals.leaf_state(slot, now).is_some() && !is_clock).then(|| Part {
            slot,
            name,
            ty,
            told: signals.leaf(slot, now),
        })
    };
    named.into_iter().filter_map(part).collect()
}

/// `port?value`
fn message(model: ModelId, port: u32, raw: f64, network: &Network) -> String {
    let spec = &network.ports(model).layout.ports[port as usize];
    match spec.ty() {
        Some(PortType::Value(ty)) => format!("{}?{}", spec.name, network.symbols().value(ty, raw)),
        _ => format!("{}?", spec.name),
    }
}
