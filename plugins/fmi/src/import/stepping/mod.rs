//! Co-Simulation: the FMU integrates itself, from one communication point to the next.
//!
//! A plain FMU runs behind the clock: it takes a step when the clock has come to the step's end, so an
//! event on an input can still cut the step short. One that can return early or be rolled back runs
//! ahead instead, which makes its own events known in time. It sets off one tick after a communication
//! point, when all that happens there is over, and its outputs move on straight lines meanwhile.

mod ahead;

use std::sync::Arc;

use bevy_ecs::prelude::*;
use portato_continuous::Guards;
use portato_core::{
    Behaviour, Clock, Context, Examination, Inputs, ModelId, Outputs, Place, Signals, Slot, Tick,
};
use portato_expr::{Binary, Graph};
use portato_scenario::Site;

use super::blueprint::Imported;
use super::interface::Interface;
use crate::binding::{Options, Stepped};

/// Early returns in a row with less than a tick gained, after which the FMU is taken to be stuck.
const MOST_STALLS: u32 = 1000;

#[derive(Component)]
pub(super) struct Stepping {
    interface: Interface,
    clock: Clock,
    /// The step in seconds and in ticks, and how many of them make the next regular point.
    step: f64,
    period: f64,
    count: u64,
    variable_step: bool,
    event_mode: bool,
    rollback: bool,
    /// For an FMU that runs ahead: the slopes of the continuous outputs, and then their clock.
    slopes: Option<Slot>,
    /// The inputs that change only at events. The first `whole` of them do whatever they follow.
    jumping: Vec<usize>,
    whole: usize,
    /// The last communication point, and the FMU's time there.
    point: Tick,
    time: f64,
    next_event: f64,
    due: Tick,
    /// The step that has been taken ahead of the clock, up to `due`.
    ahead: Option<Stepped>,
    /// What the continuous outputs show beyond their true values.
    gaps: Vec<f64>,
    new_inputs: bool,
    stalls: u32,
    terminated: bool,
}

pub(super) fn build(
    imported: &Imported,
    mut interface: Interface,
    options: Options,
    step: f64,
    site: &mut Site,
    place: Place,
) -> ModelId {
    let (can, clock, signals) = (&imported.capabilities, site.clock(), site.builder.signals());
    let rollback = imported.rollback && can.saves_state && can.variable_step;
    let (ahead, lines) = (rollback || options.early_return, interface.outputs.split);
    let extra = [&interface.outputs.values[..lines], &vec![0.0; lines + 1]].concat();
    let (first, frame, lines) =
        (interface.allocate(signals, if ahead { &extra } else { &[] }), interface.frame, lines as u32);
    if ahead {
        interface.shown = frame.at(first);
        signals.make_clock(frame.at(first + 2 * lines));
        for output in 0..lines {
            let mut graph = Graph::default();
            let [base, slope, elapsed] =
                [output, lines + output, 2 * lines].map(|offset| graph.arg(first + offset));
            let rise = graph.binary(Binary::Mul, slope, elapsed);
            let line = graph.binary(Binary::Add, base, rise);
            signals.make_formula(
                frame.at(interface.output_offset(output as usize)),
                Arc::new(graph.program(&[line])),
                frame,
            );
        }
    }
    // A discrete real that follows a continuous signal is sampled, like a continuous one.
    let is_whole =
        |&input: &usize| !imported.description.variables[imported.inputs[input]].storage.is_float();
    let jumping: Vec<usize> = interface.inputs.discrete_range().filter(is_whole).collect();
    let guards = Guards(jumping.iter().map(|&input| interface.guard(input)).collect());
    let stepping = Stepping {
        period: clock.resolution().ticks(step),
        count: 1,
        whole: jumping.len(),
        variable_step: can.variable_step,
        event_mode: options.event_mode,
        slopes: ahead.then(|| frame.at(first + lines)),
        point: Tick::ZERO,
        time: interface.start,
        next_event: f64::INFINITY,
        due: Tick::ZERO,
        ahead: None,
        gaps: vec![0.0; lines as usize],
        new_inputs: false,
        stalls: 0,
        terminated: false,
        interface,
        clock,
        rollback,
        jumping,
        step,
    };
    site.builder.active(place, imported.layout.clone(), frame, stepping, guards)
}

/// Finds the inputs that follow no continuous signal.
pub(super) fn link(mut fmus: Query<&mut Stepping>, signals: Res<Signals>) {
    for fmu in fmus.iter_mut().map(Mut::into_inner) {
        fmu.jumping.truncate(fmu.whole);
        let (frame, inputs) = (fmu.interface.frame, 0..fmu.interface.inputs.values.len());
        fmu.jumping.extend(inputs.filter(|&input| !signals.varies(frame.at(input as u32))));
    }
}

impl Stepping {
    /// The tick nearest to one of the FMU's times.
    fn tick_of(&self, time: f64) -> Tick {
        self.clock.resolution().nearest((time - self.interface.start).max(0.0))
    }

    /// The FMU's time on a tick. A time event gets the very time that the FMU asked for.
    #[inline]
    fn time_of(&self, tick: Tick) -> f64 {
        let is_event =
            self.variable_step && self.next_event.is_finite() && tick == self.tick_of(self.next_event);
        if is_event { self.next_event } else { self.interface.start + self.clock.resolution().seconds(tick) }
    }

    /// Where the step from the last communication point ends, if nothing comes between.
    #[inline]
    fn next_point(&mut self) -> Tick {
        let regular = loop {
            match Tick::multiple(self.period, self.count) {
                tick if tick > self.point => break tick,
                _ => self.count += 1,
            }
        };
        let stops = [self.clock.end().unwrap_or(Tick::NEVER), self.tick_of(self.next_event)];
        stops.into_iter().filter(|&stop| self.variable_step && stop > self.point).fold(regular, Tick::min)
    }

    /// Asks for a step from the last communication point to `tick`.
    #[inline]
    fn step(&mut self, tick: Tick) -> Result<Stepped, String> {
        if std::mem::take(&mut self.new_inputs) {
            self.interface.set_inputs(!self.event_mode)?;
        }
        let length = if self.variable_step { self.time_of(tick) - self.time } else { self.step };
        if length > 0.0 { self.interface.instance.do_step(self.time, length) } else { Ok(Stepped::default()) }
    }

    /// Goes back to the last communication point, and steps to `tick` instead.
    fn retake(&mut self, tick: Tick) -> Result<Stepped, String> {
        self.interface.instance.restore()?;
        self.step(tick)
    }

    /// Makes the present a communication point.
    #[inline]
    fn communicate(&mut self, context: &mut Context) -> Result<(), String> {
        let (now, mut tries) = (context.clock().now(), 0);
        let taken = self.ahead.take();
        let cut_short = taken.is_some() && self.due > now;
        let mut stepped = match taken {
            Some(_) if cut_short => self.retake(now)?,
            Some(stepped) => stepped,
            None => self.step(now)?,
        };
        while let Some(time) =
            stepped.early.filter(|&time| self.tick_of(time).plus(1) < now && !stepped.terminate)
        {
            (self.time, tries) = (time, tries + 1);
            if stepped.event && self.event_mode {
                self.interface.instance.enter_event_mode()?;
                self.leave_event()?;
            }
            if self.terminated {
                break;
            }
            stepped = if tries < MOST_STALLS {
                self.step(now)?
            } else {
                Stepped { discarded: true, ..Stepped::default() }
            };
        }
        if stepped.discarded {
            return Err(self.interface.instance.discarded());
        }
        (self.point, self.time) = (now, stepped.early.unwrap_or(self.time_of(now)));
        self.terminated |= stepped.terminate;
        self.interface.get_outputs()?;
        if self.slopes.is_some() {
            // A guard that has just fired on the line must not see the output jump back.
            for (output, gap) in self.gaps.iter_mut().enumerate() {
                let shown = context.read(self.interface.frame.at(self.interface.output_offset(output)));
                *gap = if cut_short { shown - self.interface.outputs.values[output] } else { 0.0 };
            }
        }
        context.count_transition();
        self.take_inputs(stepped.event || self.time >= self.next_event, context)?;
        self.announce(context);
        Ok(())
    }

    fn has_jumped(&self, context: &mut Context) -> bool {
        self.jumping.iter().any(|&input| self.interface.has_changed(input, context))
    }

    /// Samples the inputs for the next step. Returns whether the FMU has had an event.
    #[inline]
    fn take_inputs(&mut self, wants_event: bool, context: &mut Context) -> Result<bool, String> {
        let mut discrete = self.interface.inputs.discrete_range();
        let event = self.event_mode
            && !self.terminated
            && (wants_event
                || self.has_jumped(context)
                || discrete.any(|input| self.interface.has_changed(input, context)));
        self.new_inputs |= self.interface.sample(context);
        if event {
            self.interface.instance.enter_event_mode()?;
            self.interface.set_inputs(true)?;
            self.new_inputs = false;
            self.leave_event()?;
        }
        Ok(event)
    }

    fn leave_event(&mut self) -> Result<(), String> {
        let settled = self.interface.instance.iterate_event()?;
        self.next_event = if settled.next_time > self.time { settled.next_time } else { f64::INFINITY };
        self.terminated = settled.terminate;
        self.interface.get_outputs()?;
        if self.terminated { Ok(()) } else { self.interface.instance.enter_step_mode() }
    }

    /// Shows the outputs at a communication point, and settles when to act next.
    #[inline]
    fn announce(&mut self, context: &mut Context) {
        self.interface.show(context);
        if let Some(slopes) = self.slopes {
            for ((gap, value), output) in self.gaps.iter().zip(&self.interface.outputs.values).zip(0..) {
                context.write(self.interface.shown.at(output), value + gap);
                context.write(slopes.at(output), 0.0);
            }
        }
        self.due = match self.slopes {
            _ if self.terminated => {
                self.interface.note_end(context);
                Tick::NEVER
            }
            Some(_) => self.point.plus(1),
            None => self.next_point(),
        };
    }

    #[inline]
    fn act(&mut self, context: &mut Context) -> Result<(), String> {
        if self.interface.is_initializing() {
            if self.interface.initialize(context)? {
                if self.event_mode { self.leave_event() } else { self.interface.get_outputs() }?;
                self.interface.rearm(context);
                self.announce(context);
            }
            return Ok(());
        }
        if let (Some(slopes), None) = (self.slopes, self.ahead) {
            self.run_ahead(slopes, context)?;
        }
        if self.due <= context.clock().now() { self.communicate(context) } else { Ok(()) }
    }

    /// Acts on inputs that an event has changed.
    fn react(&mut self, context: &mut Context) -> Result<(), String> {
        if self.point == context.clock().now() {
            if self.take_inputs(false, context)? {
                self.announce(context);
            }
        } else if self.variable_step && (self.rollback || self.ahead.is_none()) && self.has_jumped(context) {
            self.communicate(context)?;
        }
        Ok(())
    }
}

impl Behaviour for Stepping {
    fn start(&mut self, context: &mut Context) {
        self.act(context).unwrap_or_else(|message| context.fail(message));
    }

    fn due(&self) -> Tick {
        self.due
    }

    fn output(&mut self, _: &mut Outputs, _: &mut Context) {}

    fn transition(&mut self, due: bool, inputs: &Inputs, context: &mut Context) {
        self.interface.receive(inputs, context);
        if due {
            self.act(context).unwrap_or_else(|message| context.fail(message));
        }
    }

    fn examine(&mut self, examination: Examination, context: &mut Context) {
        if examination == Examination::Rearm {
            return context.request_examination();
        }
        self.interface.rearm(context);
        if !self.interface.is_initializing() && !self.terminated {
            self.react(context).unwrap_or_else(|message| context.fail(message));
        }
    }

    fn last_action(&self) -> Option<String> {
        Some("an event of its FMU".to_owned())
    }
}
