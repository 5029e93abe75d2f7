//! Carries values between an instance and its ports, and initializes it together with the other FMUs.
//!
//! The frame starts with the inputs and the outputs, the continuous ones of each first. Then come the
//! discrete inputs as the FMU last saw them, and then what each mode needs.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use portato_continuous::Guard;
use portato_core::{Context, Inputs, Signals, Slot};
use portato_expr::{Binary, Graph};

use super::blueprint::Imported;
use crate::binding::{Access, Instance};
use crate::description::Variable;

/// Microsteps after which initialization ends although inputs still change.
const MOST_ROUNDS: u32 = 1000;

/// The inputs or the outputs, with their latest values.
pub(super) struct Side {
    pub(super) continuous: Access,
    pub(super) discrete: Access,
    pub(super) values: Vec<f64>,
    /// How many are continuous.
    pub(super) split: usize,
}

impl Side {
    fn new(all: &[Variable], indexes: &[usize], values: Vec<f64>) -> Side {
        let split = indexes.partition_point(|&index| all[index].continuous);
        let [continuous, discrete] = [&indexes[..split], &indexes[split..]]
            .map(|part| Access::new(part.iter().map(|&index| &all[index])));
        Side { continuous, discrete, values, split }
    }

    pub(super) fn discrete_range(&self) -> Range<usize> {
        self.split..self.values.len()
    }
}

pub(super) struct Interface {
    pub(super) instance: Instance,
    pub(super) inputs: Side,
    pub(super) outputs: Side,
    pub(super) frame: Slot,
    /// Where the values of the continuous outputs are written.
    pub(super) shown: Slot,
    /// The FMU's time when the run starts.
    pub(super) start: f64,
    /// Until initialization ends, the last microstep in which any FMU had new inputs.
    unsettled: Option<Arc<AtomicU32>>,
}

impl Interface {
    /// For an instance in Initialization Mode, whose inputs have these `values` until they are coupled.
    pub(super) fn new(
        instance: Instance,
        imported: &Imported,
        values: Vec<f64>,
        start: f64,
        unsettled: Arc<AtomicU32>,
    ) -> Result<Interface, String> {
        let all = &imported.description.variables;
        let mut interface = Interface {
            inputs: Side::new(all, &imported.inputs, values),
            outputs: Side::new(all, &imported.outputs, vec![0.0; imported.outputs.len()]),
            frame: Slot::TIME,
            shown: Slot::TIME,
            unsettled: Some(unsettled),
            instance,
            start,
        };
        interface.probe()?;
        Ok(interface)
    }

    /// Finds the outputs for inputs that may not be the final ones, and so may not make sense.
    fn probe(&mut self) -> Result<(), String> {
        self.set_inputs(true)?;
        self.fetch_outputs()?;
        self.outputs.values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        Ok(())
    }

    /// Makes the frame. Returns the offset of the `extra` values.
    pub(super) fn allocate(&mut self, signals: &mut Signals, extra: &[f64]) -> u32 {
        let Interface { inputs, outputs, .. } = self;
        let own = [&inputs.values[..], &outputs.values, &inputs.values[inputs.discrete_range()]].concat();
        self.frame = signals.allocate(&[&own, extra].concat());
        self.shown = self.frame.at(self.output_offset(0));
        own.len() as u32
    }

    pub(super) fn output_offset(&self, output: usize) -> u32 {
        (self.inputs.values.len() + output) as u32
    }

    fn seen_offset(&self, input: usize) -> u32 {
        self.output_offset(self.outputs.values.len() + input - self.inputs.split)
    }

    /// A guard that has the model examined when a discrete input changes with no event to say so, as
    /// a comparison of states does.
    pub(super) fn guard(&self, input: usize) -> Guard {
        let mut graph = Graph::default();
        let [now, seen] = [input as u32, self.seen_offset(input)].map(|offset| graph.arg(offset));
        let same = graph.binary(Binary::Equal, now, seen);
        let differs = graph.not(same);
        let text =
            format!("the discrete input {} changes", self.inputs.discrete.name(input - self.inputs.split));
        Guard { program: Arc::new(graph.program(&[differs])), gate: None, text: text.into() }
    }

    /// Makes those guards false again.
    pub(super) fn rearm(&self, context: &mut Context) {
        for input in self.inputs.discrete_range() {
            let value = context.read(self.frame.at(input as u32));
            context.write(self.frame.at(self.seen_offset(input)), value);
        }
    }

    pub(super) fn receive(&self, messages: &Inputs, context: &mut Context) {
        messages.raw().for_each(|(port, value)| context.write(self.frame.at(port), value));
        if let Some(unsettled) = self.unsettled.as_ref().filter(|_| !messages.is_empty()) {
            unsettled.store(context.clock().microstep(), Relaxed);
        }
    }

    pub(super) fn has_changed(&self, input: usize, context: &mut Context) -> bool {
        context.read(self.frame.at(input as u32)).to_bits() != self.inputs.values[input].to_bits()
    }

    /// Reads the input ports. Returns whether any has changed.
    #[inline]
    pub(super) fn sample(&mut self, context: &mut Context) -> bool {
        let mut changed = false;
        for (value, offset) in self.inputs.values.iter_mut().zip(0..) {
            let before = std::mem::replace(value, context.read(self.frame.at(offset)));
            changed |= before.to_bits() != value.to_bits();
        }
        changed
    }

    /// Gives the FMU its continuous inputs, and the `discrete` ones too if its mode allows that.
    pub(super) fn set_inputs(&mut self, discrete: bool) -> Result<(), String> {
        let (inputs, instance) = (&mut self.inputs, &mut self.instance);
        let (smooth, stepped) = inputs.values.split_at(inputs.split);
        if let Some(input) = smooth.iter().position(|value| value.is_nan()) {
            return Err(format!("the input `{}` is not a number (NaN)", inputs.continuous.name(input)));
        }
        let accepted = inputs.continuous.set(instance, smooth)?
            && (!discrete || inputs.discrete.set(instance, stepped)?);
        if accepted { Ok(()) } else { Err("the FMU refuses the values of its inputs".to_owned()) }
    }

    #[inline]
    fn fetch_outputs(&mut self) -> Result<(), String> {
        let (smooth, stepped) = self.outputs.values.split_at_mut(self.outputs.split);
        self.outputs.continuous.get(&mut self.instance, smooth)?;
        self.outputs.discrete.get(&mut self.instance, stepped)
    }

    #[inline]
    pub(super) fn get_outputs(&mut self) -> Result<(), String> {
        self.fetch_outputs()?;
        let Side { continuous, discrete, values, split } = &self.outputs;
        values.iter().position(|value| value.is_nan()).map_or(Ok(()), |at| {
            let name = if at < *split { continuous.name(at) } else { discrete.name(at - split) };
            Err(format!("the FMU's output `{name}` is not a number (NaN)"))
        })
    }

    /// Writes the outputs to their ports.
    #[inline]
    pub(super) fn show(&self, context: &mut Context) {
        for (output, &value) in self.outputs.values.iter().enumerate() {
            let is_continuous = output < self.outputs.split;
            let slot = if is_continuous {
                self.shown.at(output as u32)
            } else {
                self.frame.at(self.output_offset(output))
            };
            context.write(slot, value);
        }
    }

    pub(super) fn is_initializing(&self) -> bool {
        self.unsettled.is_some()
    }

    /// Takes one round of initialization, in which values pass one FMU further. Returns whether all
    /// have settled, so that the FMU has left Initialization Mode.
    pub(super) fn initialize(&mut self, context: &mut Context) -> Result<bool, String> {
        let (microstep, changed) = (context.clock().microstep(), self.sample(context));
        if changed {
            self.probe()?;
            self.show(context);
            self.unsettled.iter().for_each(|unsettled| unsettled.store(microstep, Relaxed));
        }
        let since = self.unsettled.as_ref().map_or(0, |unsettled| unsettled.load(Relaxed));
        if microstep <= since + 1 && microstep < MOST_ROUNDS {
            return Ok(false);
        } else if changed {
            self.instance
                .note("its inputs had not settled when initialization ended; look for an algebraic loop");
        }
        self.unsettled = None;
        self.instance.exit_initialization().map(|()| true)
    }

    pub(super) fn note_end(&self, context: &Context) {
        self.instance.note(&format!(
            "the FMU ended its simulation at time {}; its outputs keep their values",
            context.time()
        ));
    }
}
