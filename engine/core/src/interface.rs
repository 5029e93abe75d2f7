//! How a Rust model declares its ports, and reads and writes those that have a value at all times.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::{Arc, LazyLock};

use portato_expr::{Binary, Graph, Id, Program, Type, Unary};

use crate::agenda::Inputs;
use crate::behaviour::Context;
use crate::id::ModelId;
use crate::port::{Input, Output, Payload, PortSpec, Role, Scalar};
use crate::signals::{Signals, Slot};

/// An input that holds the last message or follows a signal. Nothing on it causes a transition.
#[derive(Clone, Copy, Debug)]
pub struct Held<T>(Slot, PhantomData<fn(T)>);

/// An output that keeps its value until the model sets another.
#[derive(Clone, Copy, Debug)]
pub struct Signal<T>(Slot, PhantomData<fn(T)>);

/// An output that follows a cubic in time until the model sets another.
#[derive(Clone, Copy, Debug)]
pub struct Trajectory(Slot);

/// A held input that causes an external transition when it strays from a cubic in time.
#[derive(Clone, Copy, Debug)]
pub struct Band(Slot);

// The slots of a trajectory and of a band. Both start with the four coefficients and a clock.
const CLOCK: u32 = 4;
const VALUE: u32 = 5;
const WIDTH: u32 = 6;
const OUTSIDE: u32 = 7;

fn cubic(graph: &mut Graph) -> Id {
    let (since, highest) = (graph.arg(CLOCK), graph.arg(CLOCK - 1));
    (0..CLOCK - 1).rev().fold(highest, |higher, term| {
        let (scaled, coefficient) = (graph.binary(Binary::Mul, higher, since), graph.arg(term));
        graph.binary(Binary::Add, scaled, coefficient)
    })
}

static CUBIC: LazyLock<Arc<Program>> = LazyLock::new(|| {
    let mut graph = Graph::default();
    let value = cubic(&mut graph);
    Arc::new(graph.program(&[value]))
});

static STRAYS: LazyLock<Arc<Program>> = LazyLock::new(|| {
    let mut graph = Graph::default();
    let (centre, value, width) = (cubic(&mut graph), graph.arg(VALUE), graph.arg(WIDTH));
    let gap = graph.binary(Binary::Sub, value, centre);
    let distance = graph.unary(Unary::Abs, gap);
    let outside = graph.binary(Binary::Less, width, distance);
    Arc::new(graph.program(&[outside]))
});

/// The ports of a Rust model that is being made.
#[derive(Debug)]
pub struct Interface {
    pub(crate) ports: Vec<PortSpec>,
    /// The first slot of the model's frame, and what each of its slots starts with.
    pub(crate) frame: Slot,
    values: Vec<f64>,
    trajectories: Vec<Slot>,
    bands: Vec<Slot>,
    /// Whether event outputs keep their last value, as those of a sampled model do.
    pub(crate) sampled: bool,
}

impl Interface {
    pub(crate) fn new(frame: Slot, ports: Vec<PortSpec>) -> Interface {
        let (values, trajectories, bands) = Default::default();
        Interface { ports, frame, values, trajectories, bands, sampled: false }
    }

    /// Declares an input on which each message causes an external transition.
    pub fn input<T: Payload>(&mut self, name: impl Into<Cow<'static, str>>) -> Input<T> {
        self.ports.push(PortSpec::new(name, Role::Trigger(T::port_type())));
        Input::new(self.ports.len() as u32 - 1)
    }

    /// Declares an output that sends messages.
    pub fn output<T: Payload>(&mut self, name: impl Into<Cow<'static, str>>) -> Output<T> {
        let port = PortSpec::new(name, Role::Event(T::port_type()));
        if self.sampled {
            self.keep(port, 0, &[0.0]);
        } else {
            self.ports.push(port);
        }
        Output::new(self.ports.len() as u32 - 1)
    }

    /// Declares an input that the model reads with [`Context::get`].
    pub fn held<T: Scalar>(&mut self, name: impl Into<Cow<'static, str>>, initial: T) -> Held<T> {
        Held(self.keep(PortSpec::new(name, Role::Hold(T::TYPE)), 0, &[initial.to_raw()]), PhantomData)
    }

    /// Declares an output that the model writes with [`Context::set`].
    pub fn signal<T: Scalar>(&mut self, name: impl Into<Cow<'static, str>>, initial: T) -> Signal<T> {
        Signal(self.keep(PortSpec::new(name, Role::Signal(T::TYPE)), 0, &[initial.to_raw()]), PhantomData)
    }

    /// Declares an output that the model writes with [`Context::steer`].
    pub fn trajectory(&mut self, name: impl Into<Cow<'static, str>>, initial: f64) -> Trajectory {
        let values = [initial, 0.0, 0.0, 0.0, 0.0, initial];
        let first = self.keep(PortSpec::new(name, Role::Signal(Type::Number)), VALUE, &values);
        self.trajectories.push(first);
        Trajectory(first)
    }

    /// Declares a band. Also returns the offset in the frame of the condition that it has been left,
    /// which the caller must make a guard: the kernel alone sees only what events do to it.
    #[doc(hidden)]
    pub fn unguarded_band(&mut self, name: Cow<'static, str>, initial: f64, width: f64) -> (Band, u32) {
        let values = [initial, 0.0, 0.0, 0.0, 0.0, initial, width, 0.0];
        let first = self.keep(PortSpec::new(name, Role::Hold(Type::Number)), VALUE, &values);
        self.bands.push(first);
        (Band(first), first.0 - self.frame.0 + OUTSIDE)
    }

    /// The ports so far.
    #[doc(hidden)]
    pub fn declared(&self) -> &[PortSpec] {
        &self.ports
    }

    /// Adds slots to the frame, of which `port` shows the one at `shown`. Returns the first.
    fn keep(&mut self, port: PortSpec, shown: u32, values: &[f64]) -> Slot {
        let offset = self.values.len() as u32;
        self.ports.push(port.at(offset + shown));
        self.values.extend_from_slice(values);
        self.frame.at(offset)
    }

    pub(crate) fn has_frame(&self) -> bool {
        !self.values.is_empty()
    }

    /// Allocates the frame of `model`.
    pub(crate) fn install(&self, model: ModelId, signals: &mut Signals) -> Wiring {
        let frame = signals.allocate(&self.values);
        debug_assert!(
            frame == self.frame || !self.has_frame(),
            "slots were allocated while the model was being made"
        );
        for &first in &self.trajectories {
            signals.make_clock(first.at(CLOCK));
            signals.make_formula(first.at(VALUE), CUBIC.clone(), first);
        }
        for &first in &self.bands {
            signals.make_clock(first.at(CLOCK));
            signals.make_formula(first.at(OUTSIDE), STRAYS.clone(), first);
            signals.listen(first.at(VALUE), model);
        }
        let held = |port: &PortSpec| port.offset.filter(|_| port.is_input()).map(|offset| frame.at(offset));
        Wiring { held: self.ports.iter().map(held).collect(), bands: self.bands.clone() }
    }
}

/// What a running model needs to know of its held inputs.
#[derive(Debug)]
pub(crate) struct Wiring {
    /// By port.
    held: Vec<Option<Slot>>,
    bands: Vec<Slot>,
}

impl Wiring {
    /// Takes in the messages on held inputs, and calls `act` with whether there are others.
    ///
    /// Other models see a write when the microstep ends, but `act` must see these at once.
    pub(crate) fn receive(
        &self,
        inputs: &Inputs,
        context: &mut Context,
        act: impl FnOnce(bool, &mut Context),
    ) {
        let (mut before, mut triggered) = (smallvec::SmallVec::<[(Slot, f64); 4]>::new(), false);
        for (port, value) in inputs.raw() {
            let Some(slot) = self.held[port as usize] else {
                triggered = true;
                continue;
            };
            before.push((slot, context.read(slot)));
            context.signals.set_private(slot, value);
            context.write(slot, value);
        }
        act(triggered, context);
        before.iter().rev().for_each(|&(slot, value)| context.signals.set_private(slot, value));
    }

    pub(crate) fn has_bands(&self) -> bool {
        !self.bands.is_empty()
    }

    /// Whether an input is outside its band.
    pub(crate) fn has_strayed(&self, context: &mut Context) -> bool {
        let outside = self.bands.iter().map(|first| context.read(first.at(OUTSIDE))).sum::<f64>();
        if outside.is_nan() {
            context.fail("an input is not a finite number");
        }
        outside > 0.0
    }
}

impl Band {
    /// The input itself.
    pub fn input(self) -> Held<f64> {
        Held(self.0.at(VALUE), PhantomData)
    }
}

impl Context<'_> {
    /// The value of a held input, the messages of this microstep included.
    #[inline]
    pub fn get<T: Scalar>(&mut self, input: Held<T>) -> T {
        T::from_raw(self.read(input.0))
    }

    /// Gives a signal a new value, from the end of this microstep.
    #[inline]
    pub fn set<T: Scalar>(&mut self, output: Signal<T>, value: T) {
        self.write_numbers(output.0, &[value.to_raw()]);
    }

    /// Puts an output on the cubic in the seconds from now that has these coefficients, the
    /// constant first.
    pub fn steer(&mut self, output: Trajectory, coefficients: [f64; 4]) {
        self.write_numbers(output.0, &coefficients);
        self.write(output.0.at(CLOCK), 0.0);
    }

    /// Moves a band to within `width` of a cubic, which is given as to [`steer`](Self::steer).
    pub fn watch(&mut self, band: Band, coefficients: [f64; 4], width: f64) {
        self.steer(Trajectory(band.0), coefficients);
        self.write_numbers(band.0.at(WIDTH), &[width]);
        self.request_examination();
    }

    #[inline]
    fn write_numbers(&mut self, first: Slot, values: &[f64]) {
        for (&value, offset) in values.iter().zip(0..) {
            if value.is_nan() {
                return self.fail("it gives a port a value that is not a number (NaN)");
            }
            self.write(first.at(offset), value);
        }
    }
}

impl<'a> Inputs<'a> {
    /// The messages on several ports in their order of arrival, each with its port's place in `ports`.
    pub fn among<T: Scalar, const N: usize>(
        &self,
        ports: [Input<T>; N],
    ) -> impl Iterator<Item = (usize, T)> + use<'a, T, N> {
        self.raw().filter_map(move |(index, raw)| {
            Some((ports.iter().position(|port| port.index == index)?, T::from_raw(raw)))
        })
    }
}
