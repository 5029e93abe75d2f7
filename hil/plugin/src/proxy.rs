//! What acts behind the ports of a model that runs on the board.
//!
//! A proxy keeps to the microsteps of the model that it stands for: it answers a message in the next
//! microstep, and a timer's outputs leave in the microstep in which it runs out.

use bevy_ecs::prelude::Component;
use portato_core::{
    Behaviour, Context, Examination, Inputs, Law, Outputs, PortSpec, PortType, Ports, Role, Slot, Tick,
};
use portato_expr::Type;
use portato_link::{Error, Event, Mode, Scope};

use crate::pins::{Pin, Usage, level};
use crate::plan::Job;
use crate::session::{Session, Shared};
use crate::table::State;

struct Port {
    spec: PortSpec,
    ty: Type,
    channel: Option<u8>,
    slot: Option<Slot>,
}

enum Duty {
    Relay,
    /// By port, the value that the board has of each input that may follow a signal.
    Pid(Vec<Option<f64>>),
    Supervisor {
        channel: Option<u8>,
        states: Vec<State>,
        frame: Slot,
    },
    Drive,
}

#[derive(Component)]
pub(crate) struct Proxy {
    session: Shared,
    model: Model,
}

struct Model {
    ports: Vec<Port>,
    duty: Duty,
    /// Events from the board that have yet to take effect.
    heard: Vec<Event>,
    /// Messages that leave in the next microstep of `sends_at`.
    outbox: Vec<(usize, f64)>,
    sends_at: Tick,
    /// In lockstep, when the supervisor's timer runs out.
    timer: Tick,
}

type Outcome = Result<(), String>;

fn broken(what: &'static str) -> String {
    Error::Protocol(what).to_string()
}

impl Proxy {
    pub(crate) fn new(
        session: Shared,
        job: Job,
        ports: &Ports,
        channels: &[Option<u8>],
        state: Option<u8>,
    ) -> Proxy {
        let duty = match job {
            Job::Pid(known) => Duty::Pid(known),
            Job::Supervisor(states) => Duty::Supervisor { channel: state, states, frame: ports.frame },
            Job::Pin(Pin { usage: Usage::Driven { .. }, .. }) => Duty::Drive,
            _ => Duty::Relay,
        };
        let port = |((spec, &channel), place): ((&PortSpec, _), _)| {
            let ty = if let Some(PortType::Value(ty)) = spec.ty() { ty } else { Type::Number };
            Port { spec: spec.clone(), ty, channel, slot: ports.slot(place) }
        };
        let ports = ports.layout.ports.iter().zip(channels).zip(0..).map(port).collect();
        let (heard, outbox) = Default::default();
        Proxy {
            session,
            model: Model { ports, duty, heard, outbox, sends_at: Tick::NEVER, timer: Tick::NEVER },
        }
    }

    /// Takes an event that has arrived in real time. The caller has the model examined.
    pub(crate) fn hear(&mut self, event: Event) {
        self.model.heard.push(event);
    }

    fn act(
        &mut self,
        context: &mut Context,
        act: impl FnOnce(&mut Model, &mut Session, &mut Context) -> Outcome,
    ) {
        if let Err(why) = act(&mut self.model, &mut self.session.lock(), context) {
            context.fail(why);
        }
    }
}

impl Behaviour for Proxy {
    fn start(&mut self, context: &mut Context) {
        if let (Duty::Supervisor { states, .. }, Mode::Lockstep) =
            (&self.model.duty, self.session.lock().mode)
        {
            self.model.timer = due(&states[0], context);
        }
    }

    fn due(&self) -> Tick {
        self.model.sends_at.min(self.model.timer)
    }

    fn output(&mut self, outputs: &mut Outputs, context: &mut Context) {
        self.act(context, |model, session, context| {
            if model.timer <= context.clock().now() {
                model.ring(session, context)?;
            }
            for (place, value) in model.outbox.drain(..) {
                model.ports[place].channel.inspect(|&channel| session.note_echoes(channel, value));
                outputs.send_raw(place as u32, value);
            }
            model.sends_at = Tick::NEVER;
            Ok(())
        });
    }

    fn transition(&mut self, _: bool, inputs: &Inputs, context: &mut Context) {
        self.act(context, |model, session, context| {
            let rang = !model.heard.is_empty();
            model.take_heard(session, context)?;
            let sent = model.receive(inputs, session, context)?;
            if !sent.is_empty() {
                let answer = session.exchange(context.clock().now(), Scope::Nothing, &sent);
                model.heard = answer.map_err(|error| error.to_string())?;
                model.take_heard(session, context)?;
            }
            if rang || !sent.is_empty() {
                context.count_transition();
            }
            Ok(())
        });
    }

    fn examine(&mut self, _: Examination, context: &mut Context) {
        self.act(context, |model, session, context| {
            if !model.heard.is_empty() {
                context.count_transition();
            }
            model.take_heard(session, context)
        });
    }

    fn last_action(&self) -> Option<String> {
        Some("a transition on the board".to_owned())
    }
}

fn due(state: &State, context: &Context) -> Tick {
    state.timer.map_or(Tick::NEVER, |ticks| context.clock().now().plus(ticks).min(Tick::BEYOND))
}

impl Model {
    fn is_state(&self, event: &Event) -> bool {
        matches!(self.duty, Duty::Supervisor { channel, .. } if channel == Some(event.channel))
    }

    /// Has the board fire the supervisor's timer. The outputs are for this microstep, and the new state
    /// waits for its transition.
    fn ring(&mut self, session: &mut Session, context: &mut Context) -> Outcome {
        let answer = session.exchange(context.clock().now(), Scope::Microstep, &[]);
        let (entered, sent): (Vec<_>, _) =
            answer.map_err(|error| error.to_string())?.into_iter().partition(|event| self.is_state(event));
        if entered.is_empty() {
            return Err(broken("did not fire a timer that was due"));
        }
        self.heard = sent;
        self.take_heard(session, context)?;
        self.heard = entered;
        Ok(())
    }

    fn take_heard(&mut self, session: &Session, context: &mut Context) -> Outcome {
        for event in std::mem::take(&mut self.heard) {
            if let (true, Duty::Supervisor { states, frame, .. }) = (self.is_state(&event), &self.duty) {
                let state =
                    states.get(event.value as usize).filter(|_| event.value == event.value.abs().floor());
                let state = state.ok_or_else(|| broken("entered a state that is not in its table"))?;
                state.signals.iter().for_each(|&(offset, value)| context.write(frame.at(offset), value));
                if session.mode == Mode::Lockstep {
                    self.timer = due(state, context);
                }
                continue;
            }
            let sends = |port: &Port| port.channel == Some(event.channel) && !port.spec.is_input();
            let place = self.ports.iter().position(sends).ok_or_else(|| broken("sent an event unasked"))?;
            let port = &self.ports[place];
            let value = session.units.decode(port.ty, event.value);
            let value = value.ok_or_else(|| broken("sent a value that is not in its table"))?;
            port.slot.inspect(|&slot| context.write(slot, value));
            self.outbox.push((place, value));
            self.sends_at = context.clock().now();
        }
        Ok(())
    }

    /// Shows the messages on the model's signals, and returns what the board must be told of them.
    fn receive(
        &mut self,
        inputs: &Inputs,
        session: &mut Session,
        context: &mut Context,
    ) -> Result<Vec<(u8, f64)>, String> {
        let (mut news, mut held) = (Vec::new(), Vec::new());
        for (place, value) in inputs.raw().map(|(place, value)| (place as usize, value)) {
            let port = &self.ports[place];
            port.slot.inspect(|&slot| context.write(slot, value));
            let is_echo = port.channel.is_some_and(|channel| session.take_echo(channel, value));
            match (&mut self.duty, port.spec.role) {
                (Duty::Pid(known), Role::Hold(_)) => {
                    held.push((place, value));
                    known[place] = Some(value).filter(|_| is_echo).or(known[place]);
                    continue;
                }
                (Duty::Drive, _) => {
                    self.ports[1].slot.into_iter().for_each(|out| context.write(out, level(value)))
                }
                _ => {}
            }
            news.extend((!is_echo).then_some((place, value)));
        }
        // The set point and the gains go ahead of the measurement that they count for. In real time the
        // board may get one from its own pins at any moment.
        if let Duty::Pid(known) = &mut self.duty
            && (!news.is_empty() || session.mode == Mode::RealTime)
        {
            for (place, port) in self.ports.iter().enumerate().rev() {
                let Some(slot) = port.slot else { continue };
                let last = held.iter().rfind(|message| message.0 == place);
                let value = last.map_or_else(|| context.read(slot), |message| message.1);
                if known[place].replace(value).map(f64::to_bits) != Some(value.to_bits()) {
                    news.insert(0, (place, value));
                }
            }
        }
        let encode = |(place, value): (usize, f64)| {
            let Port { spec, ty, channel, .. } = &self.ports[place];
            let why = || match ty {
                Type::Symbol => format!("`{}` got a symbol that the scenario does not name", spec.name),
                _ => format!("`{}` got {value}, and a board takes only finite numbers", spec.name),
            };
            channel
                .map(|channel| session.units.encode(*ty, value).map(|value| (channel, value)).ok_or_else(why))
        };
        news.into_iter().filter_map(encode).collect()
    }
}

/// The law of a `PinIn` in lockstep, where the host's clock says when the board samples.
pub(crate) struct PinReader {
    pub(crate) session: Shared,
    pub(crate) channel: u8,
}

impl Law for PinReader {
    fn feeds_through(&self, _: usize) -> bool {
        false
    }

    fn output(&mut self, _: &[f64], outputs: &mut [f64], context: &mut Context) {
        match self.session.lock().sample(context.clock().now(), self.channel) {
            Ok(value) => outputs.fill(value),
            Err(error) => context.fail(error.to_string()),
        }
    }

    fn next(&mut self, _: &[f64], _: &mut Context) {}
}
