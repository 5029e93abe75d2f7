//! The board or its log, as all the proxies of a run share it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use portato_core::Tick;
use portato_link::{Channel, Error, Event, Link, Mode, Replay, Scope, Setting};
use portato_realtime::wait_precisely;

use crate::units::Units;

pub(crate) enum Far {
    Board(Box<Link>),
    /// With the time that a replay has pretended to wait until.
    Log(Box<Replay>, Duration),
    Closed,
}

const CLOSED: Error = Error::Misuse { call: "work", needs: "a run that has not been finished" };

impl Far {
    pub(crate) fn channels(&self) -> &[Channel] {
        match self {
            Far::Board(link) => link.channels(),
            Far::Log(replay, _) => replay.channels(),
            Far::Closed => &[],
        }
    }
}

pub(crate) struct Session {
    pub(crate) far: Far,
    pub(crate) mode: Mode,
    pub(crate) units: Units,
    pub(crate) settings: Vec<Setting>,
    /// Messages on their way through the host's kernel that the board has delivered by itself, each after
    /// the channel that it reached.
    echoes: Vec<(u8, f64)>,
    /// In lockstep, the last tick of the board's clock and what the pins read then.
    samples: (Tick, Vec<Event>),
    pub(crate) sent: u64,
    pub(crate) received: u64,
}

#[derive(Clone)]
pub(crate) struct Shared(Arc<Mutex<Session>>);

impl Shared {
    pub(crate) fn new(far: Far, mode: Mode, units: Units, settings: Vec<Setting>) -> Shared {
        let (echoes, samples) = (Vec::new(), (Tick::NEVER, Vec::new()));
        Shared(Arc::new(Mutex::new(Session {
            far,
            mode,
            units,
            settings,
            echoes,
            samples,
            sent: 0,
            received: 0,
        })))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Session> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Session {
    pub(crate) fn start(&mut self) -> Result<(), Error> {
        match &mut self.far {
            Far::Board(link) => link.start(self.mode, &self.settings).map(drop),
            Far::Log(replay, _) => replay.start(&self.settings),
            Far::Closed => Err(CLOSED),
        }
    }

    /// Gives the board `inputs`. In lockstep it then does `scope` of what is due, and these are its events.
    pub(crate) fn exchange(
        &mut self,
        now: Tick,
        scope: Scope,
        inputs: &[(u8, f64)],
    ) -> Result<Vec<Event>, Error> {
        let (time, mut outputs, mut each) = (self.units.nanoseconds(now), Vec::new(), inputs.iter());
        match (&mut self.far, self.mode) {
            (Far::Board(link), Mode::Lockstep) => link.step(time, scope, inputs, &mut outputs).map(drop),
            (Far::Log(replay, _), Mode::Lockstep) => replay.step(time, scope, inputs, &mut outputs),
            (Far::Board(link), _) => each.try_for_each(|&(channel, value)| link.send(time, channel, value)),
            (Far::Log(replay, _), _) => {
                each.try_for_each(|&(channel, value)| replay.send(time, channel, value))
            }
            (Far::Closed, _) => Err(CLOSED),
        }?;
        self.sent += inputs.len() as u64;
        self.received += outputs.len() as u64;
        if outputs.iter().any(|event| event.time != time) {
            return Err(Error::Protocol("acted at a time at which nothing was due"));
        }
        Ok(outputs)
    }

    /// In lockstep, what a pin reads at the tick of the board's clock that is due `now`.
    pub(crate) fn sample(&mut self, now: Tick, channel: u8) -> Result<f64, Error> {
        if self.samples.0 != now {
            self.samples = (now, self.exchange(now, Scope::Tick, &[])?);
        }
        let sample = self.samples.1.iter().find(|event| event.channel == channel);
        sample.map(|event| event.value).ok_or(Error::Protocol("did not sample a pin that was due"))
    }

    pub(crate) fn now(&self) -> Duration {
        match &self.far {
            Far::Board(link) => Duration::from_nanos(link.elapsed()),
            Far::Log(_, now) => *now,
            Far::Closed => Duration::ZERO,
        }
    }

    /// In real time, the next event if it comes by `until`.
    pub(crate) fn wait(
        &mut self,
        until: Duration,
        earliest: Duration,
    ) -> Result<Option<(Duration, Event)>, Error> {
        let wait = until.saturating_sub(self.now());
        let arrival = match &mut self.far {
            Far::Board(link) => {
                wait_precisely(wait, |block| link.receive(block, earliest.as_nanos() as u64))?
            }
            Far::Log(replay, now) => {
                let arrival = replay.receive(until.as_nanos() as u64);
                *now = arrival.map_or(until, |arrival| Duration::from_nanos(arrival.at)).max(*now);
                arrival
            }
            Far::Closed => return Err(CLOSED),
        };
        self.received += u64::from(arrival.is_some());
        Ok(arrival.map(|arrival| (Duration::from_nanos(arrival.at), arrival.event)))
    }

    /// Notes that the host is passing on a message from `channel`, which the board has delivered already
    /// wherever it has a coupling for it.
    pub(crate) fn note_echoes(&mut self, channel: u8, value: f64) {
        self.echoes.extend(self.settings.iter().filter_map(|setting| match *setting {
            Setting::Connect { from, to } if from == channel => Some((to, value)),
            _ => None,
        }));
    }

    /// Whether a message for `channel` is one of those.
    pub(crate) fn take_echo(&mut self, channel: u8, value: f64) -> bool {
        let place = self.echoes.iter().position(|&echo| echo == (channel, value));
        place.map(|place| self.echoes.swap_remove(place)).is_some()
    }
}
