//! Model Exchange: an ODE island integrates the FMU, and the event kernel takes it through Event Mode.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy_ecs::prelude::Component;
use portato_continuous::{Family, Guards, Method, Solver};
use portato_core::{Behaviour, Context, Examination, Inputs, ModelId, Outputs, Place, Tick};
use portato_ode::{Block, Opaque, Wiring};
use portato_scenario::Site;

use super::blueprint::Imported;
use super::interface::Interface;

/// The FMU, which the island and the kernel take turns with.
struct Exchanged {
    interface: Interface,
    /// The offset of the alarm. The states follow it, and then the inputs from before an event.
    alarm: u32,
    /// The point that the FMU is at, in its own time, and whether it has accepted it.
    time: f64,
    states: Vec<f64>,
    defined: bool,
    /// The solver sees each state divided by this, so that its absolute tolerance suits them all.
    nominals: Vec<f64>,
    /// Whether each event indicator was positive after the last event.
    positive: Vec<bool>,
    /// The FMU's times of the last event, the last completed step, the next time event and the end.
    last_event: f64,
    completed: f64,
    next_event: f64,
    stop: f64,
    /// How far the island may go, and in what steps.
    horizon: f64,
    step: f64,
    needs_completed_step: bool,
    wants_event: bool,
    terminated: bool,
}

#[derive(Component)]
struct Exchange {
    fmu: Arc<Mutex<Exchanged>>,
    due: Tick,
    /// The instant of the last event.
    handled: Tick,
}

pub(super) fn build(
    imported: &Imported,
    mut interface: Interface,
    step: f64,
    site: &mut Site,
    place: Place,
) -> ModelId {
    let (description, clock) = (&imported.description, site.clock());
    let (states, inputs) = (description.states, interface.inputs.split);
    let extra = [&[-1.0], &vec![0.0; states][..], &interface.inputs.values[..inputs]].concat();
    let alarm = interface.allocate(site.builder.signals(), &extra);
    let before = alarm + 1 + states as u32;
    let feeds = |output: usize| {
        let depends = description.variables[imported.outputs[output]].depends.as_ref();
        let reaches = |input: &usize| {
            depends.is_none_or(|all| all.iter().any(|range| range.contains(&imported.inputs[*input])))
        };
        (interface.output_offset(output), (0..inputs).filter(reaches).collect())
    };
    let wiring = Wiring {
        states: (alarm + 1..before).collect(),
        inputs: (0..inputs as u32).map(|input| (input, before + input)).collect(),
        outputs: (0..interface.outputs.split).map(feeds).collect(),
        margins: description.indicators + 1,
        alarm,
    };
    let mut solver = site.solver;
    if solver.method.family() != Family::Ode {
        interface
            .instance
            .note(&format!("{} needs a model's equations, so Auto integrates this FMU", solver.method));
        solver = Solver { method: Method::Auto, ..solver };
    }
    let mut guards: Vec<_> = interface.inputs.discrete_range().map(|input| interface.guard(input)).collect();
    let (frame, start) = (interface.frame, interface.start);
    let fmu = Arc::new(Mutex::new(Exchanged {
        time: start,
        states: vec![0.0; states],
        defined: true,
        nominals: vec![1.0; states],
        positive: vec![false; description.indicators],
        last_event: start,
        completed: start,
        next_event: f64::INFINITY,
        stop: start + clock.resolution().seconds(clock.end().unwrap_or(Tick::BEYOND)),
        horizon: 0.0,
        needs_completed_step: imported.capabilities.needs_completed_step,
        wants_event: false,
        terminated: false,
        interface,
        alarm,
        step,
    }));
    let (opaque, state, guard) =
        Opaque::declare(fmu.clone(), wiring, (site.builder.signals(), frame), solver);
    guards.push(guard);
    let behaviour = Exchange { fmu, due: Tick::ZERO, handled: Tick::ZERO };
    site.builder.active(
        place,
        imported.layout.clone(),
        frame,
        behaviour,
        (opaque, state, Guards(guards.into())),
    )
}

impl Block for Exchanged {
    fn set(&mut self, time: f64, states: &[f64], inputs: &[f64]) -> Result<(), String> {
        let time = (self.interface.start + time).min(self.next_event).min(self.stop).max(self.last_event);
        self.move_to(time, states, inputs)
    }

    fn outputs(&mut self, outputs: &mut [f64]) -> Result<(), String> {
        let Interface { instance, outputs: side, .. } = &mut self.interface;
        match (self.terminated, self.defined) {
            (true, _) => outputs.copy_from_slice(&side.values[..side.split]),
            (_, false) => outputs.fill(f64::NAN),
            _ => side.continuous.get(instance, outputs)?,
        }
        Ok(())
    }

    fn derivatives(&mut self, derivatives: &mut [f64]) -> Result<(), String> {
        match (self.terminated, self.defined) {
            (true, _) => derivatives.fill(0.0),
            (_, false) => derivatives.fill(f64::NAN),
            _ => self.interface.instance.derivatives(derivatives)?,
        }
        derivatives.iter_mut().zip(&self.nominals).for_each(|(derivative, nominal)| *derivative /= nominal);
        Ok(())
    }

    fn margins(&mut self, margins: &mut [f64]) -> Result<(), String> {
        margins.fill(1.0);
        let (indicators, request) = margins.split_at_mut(self.positive.len());
        if self.wants_event {
            request.fill(-1.0);
        }
        if self.defined && !self.terminated {
            self.interface.instance.indicators(indicators)?;
            for (margin, &positive) in indicators.iter_mut().zip(&self.positive) {
                // The standard's two domains are `z > 0` and `z <= 0`.
                *margin = if positive { margin.next_down() } else { -*margin };
            }
        }
        Ok(())
    }

    fn complete_step(&mut self) -> Result<(), String> {
        if self.needs_completed_step && !self.terminated && self.time > self.completed {
            self.completed = self.time;
            let [event, terminate] = self.interface.instance.complete_step()?;
            self.wants_event |= event || terminate;
            if terminate {
                self.interface.get_outputs()?;
                self.terminated = true;
            }
        }
        Ok(())
    }

    fn limit(&self, time: f64) -> f64 {
        if time < self.horizon { self.horizon.min(time + self.step) } else { time + self.step }
    }
}

impl Exchanged {
    /// Tells the FMU what has changed, and nothing else, since that clears its caches.
    fn move_to(&mut self, time: f64, states: &[f64], inputs: &[f64]) -> Result<(), String> {
        let Interface { instance, inputs: side, .. } = &mut self.interface;
        if self.terminated {
            return Ok(());
        } else if std::mem::replace(&mut self.time, time) != time {
            instance.set_time(time)?;
        }
        let retry = !std::mem::replace(&mut self.defined, true);
        let mut moved = retry;
        for ((own, state), nominal) in self.states.iter_mut().zip(states).zip(&self.nominals) {
            moved |= std::mem::replace(own, state * nominal) != *own;
        }
        if moved {
            self.defined &= instance.set_states(&self.states)?;
        }
        if retry || side.values[..side.split] != *inputs {
            side.values[..side.split].copy_from_slice(inputs);
            self.defined &= side.continuous.set(instance, inputs)?;
        }
        Ok(())
    }

    /// Brings the FMU to the present, from wherever the island has left it, and into Event Mode.
    fn enter_event(&mut self, timed: bool, context: &mut Context) -> Result<(), String> {
        let (first, count) =
            (self.interface.frame.at(self.alarm + 1), self.states.len() + self.interface.inputs.split);
        let values: Vec<f64> = (0..count as u32).map(|offset| context.read(first.at(offset))).collect();
        let (states, inputs) = values.split_at(self.states.len());
        // A time event is on the nearest tick, but the FMU is told the very time that it asked for.
        if timed {
            self.move_to(self.next_event, states, inputs)
        } else {
            self.set(context.time(), states, inputs)
        }?;
        self.complete_step()?;
        if !self.terminated {
            self.interface.instance.enter_event_mode()?;
            self.interface.sample(context);
            self.interface.set_inputs(true)?;
        }
        Ok(())
    }

    /// Takes the FMU from Event Mode to Continuous-Time Mode, and shows where the event has left it.
    /// Returns when its next time event is.
    fn leave_event(&mut self, context: &mut Context) -> Result<Tick, String> {
        let (interface, clock) = (&mut self.interface, *context.clock());
        if !self.terminated {
            let settled = interface.instance.iterate_event()?;
            self.next_event = if settled.next_time > self.time { settled.next_time } else { f64::INFINITY };
            self.terminated = settled.terminate;
            interface.get_outputs()?;
        }
        let mut due = Tick::NEVER;
        if self.terminated {
            interface.note_end(context);
        } else {
            let (instance, mut indicators) = (&mut interface.instance, vec![0.0; self.positive.len()]);
            instance.enter_continuous_time_mode()?;
            instance.states(&mut self.states)?;
            instance.nominals(&mut self.nominals)?;
            instance.indicators(&mut indicators)?;
            self.positive = indicators.into_iter().map(|indicator| indicator > 0.0).collect();
            due = clock.resolution().nearest(self.next_event - interface.start).max(clock.now().plus(1));
        }
        let alarm = interface.frame.at(self.alarm);
        context.write(alarm, -1.0);
        for nominal in &mut self.nominals {
            // Scaling by a power of two loses nothing.
            *nominal = if nominal.is_normal() { nominal.abs().log2().round().exp2() } else { 1.0 };
        }
        let states = self.states.iter().zip(&self.nominals).map(|(state, nominal)| state / nominal);
        let inputs = interface.inputs.values[..interface.inputs.split].iter().copied();
        states.chain(inputs).zip(1..).for_each(|(value, offset)| context.write(alarm.at(offset), value));
        interface.show(context);
        interface.rearm(context);
        (self.last_event, self.completed, self.wants_event) = (self.time, self.time, false);
        self.horizon = clock.resolution().seconds(due.min(clock.end().unwrap_or(Tick::NEVER)));
        context.count_transition();
        Ok(due)
    }
}

impl Exchange {
    fn lock(&self) -> MutexGuard<'_, Exchanged> {
        self.fmu.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes a round of initialization, or else an event.
    fn act(&mut self, timed: bool, context: &mut Context) {
        let mut fmu = self.lock();
        let entered = match fmu.interface.is_initializing() {
            true => fmu.interface.initialize(context),
            false => fmu.enter_event(timed, context).map(|()| true),
        };
        let due = entered.and_then(|entered| if entered { fmu.leave_event(context) } else { Ok(Tick::ZERO) });
        drop(fmu);
        match due {
            Ok(due) => (self.due, self.handled) = (due, context.clock().now()),
            Err(message) => context.fail(message),
        }
    }
}

impl Behaviour for Exchange {
    fn start(&mut self, context: &mut Context) {
        self.act(false, context);
    }

    fn due(&self) -> Tick {
        self.due
    }

    fn output(&mut self, _: &mut Outputs, _: &mut Context) {}

    fn transition(&mut self, due: bool, inputs: &Inputs, context: &mut Context) {
        self.lock().interface.receive(inputs, context);
        // Inputs that change in this microstep belong to the same event, so that waits for `examine`.
        if due && self.lock().interface.is_initializing() {
            self.act(false, context);
        } else if due {
            context.request_examination();
        }
    }

    fn examine(&mut self, examination: Examination, context: &mut Context) {
        let (fmu, now) = (self.lock(), context.clock().now());
        let interface = &fmu.interface;
        if interface.is_initializing() {
            return;
        } else if examination == Examination::Rearm {
            return context.request_examination();
        } else if fmu.terminated && !fmu.wants_event {
            return interface.rearm(context);
        }
        let timed = self.due <= now;
        let wanted = timed
            || self.handled != now
            || (0..interface.inputs.values.len()).any(|input| interface.has_changed(input, context));
        drop(fmu);
        if wanted {
            self.act(timed, context);
        }
    }

    fn last_action(&self) -> Option<String> {
        Some("an event of its FMU".to_owned())
    }
}
