//! A session with a board: its channels, its run and its log.

use std::path::Path;
use std::time::Duration;

use portato_protocol::{Channel, Event, Message, Mode, Scope, Setting};

use crate::line::{Line, TURN};
use crate::log::{Entry, LogWriter, Outcome, Record};
use crate::{ClockEstimate, Counters, Error, Options};

/// A board that sends more than this for one step is taken to be flooding.
pub(crate) const MAX_EVENTS_IN_A_STEP: usize = 1 << 16;

/// An event from a board that runs in real time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Arrival {
    /// When it reached the host, on the clock of [`Link::elapsed`].
    pub at: u64,
    /// Its own time is the board's.
    pub event: Event,
}

/// An open session with a board. Dropping it makes the board's outputs safe.
///
/// Once the board or the line has failed, every exchange returns the same error.
pub struct Link {
    line: Line,
    log: Option<LogWriter>,
    timeout: Duration,
    name: String,
    channels: Vec<Channel>,
    mode: Option<Mode>,
    started: u64,
    failure: Option<Error>,
    /// Declared after the line, so that it is still there to hear the goodbye.
    #[cfg(unix)]
    _board: Option<crate::VirtualBoard>,
}

impl Link {
    /// Opens a port and greets the board. On Unix the port `virtual` is a fresh virtual board.
    pub fn open(port: &str, options: &Options) -> Result<Self, Error> {
        #[cfg(unix)]
        let board = (port == crate::port::VIRTUAL).then(crate::VirtualBoard::spawn).transpose()?;
        #[cfg(unix)]
        let port = board.as_ref().map_or(port, crate::VirtualBoard::port);
        let mut link = Self {
            line: Line::open(port, options)?,
            log: None,
            timeout: options.timeout,
            name: String::new(),
            channels: Vec::new(),
            mode: None,
            started: 0,
            failure: None,
            #[cfg(unix)]
            _board: board,
        };
        link.learn_channels()?;
        Ok(link)
    }

    /// Records the board's channels, and every message from now on, in a new file at `path`.
    pub fn log_to(&mut self, path: &Path) -> Result<(), Error> {
        self.require(None, "log_to", "a link that has not been started")?;
        self.log = Some(LogWriter::create(path)?);
        let name = self.name.as_str().try_into().unwrap_or_default();
        let board = Message::Board { name, channels: self.channels.len() as u8 };
        let mut greeting = [board].into_iter().chain(self.channels.clone().into_iter().map(Message::Channel));
        greeting.try_for_each(|message| self.record(0, Entry::Board(message)))
    }

    /// Records how and when the run ended, which is where a replay will stop.
    pub fn log_end(&mut self, time: u64, outcome: Outcome) -> Result<(), Error> {
        self.record(self.line.now(), Entry::End { time, outcome })
    }

    /// What the board calls itself.
    pub fn board(&self) -> &str {
        &self.name
    }

    /// The board's channels. A channel's number is its index.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The number of the channel called `name`.
    pub fn channel(&self, name: &str) -> Result<u8, Error> {
        let names = self.channels.iter().map(|channel| channel.name.as_str());
        let found = names.clone().position(|known| known == name).map(|index| index as u8);
        found.ok_or_else(|| Error::NoChannel { name: name.into(), known: names.map(String::from).collect() })
    }

    /// Configures the board and starts its run. Returns when it will first act without input.
    pub fn start(&mut self, mode: Mode, settings: &[Setting]) -> Result<Option<u64>, Error> {
        self.require(None, "start", "a link that has not been started")?;
        let messages: Vec<_> =
            settings.iter().copied().map(Message::Set).chain([Message::Start(mode)]).collect();
        let (at, next) = self.guarded(|link| {
            link.converse(&messages, |at, message| match message {
                Message::Done { next } => Ok(Some((at, next))),
                _ => Err(Error::Protocol("did not confirm the start")),
            })
        })?;
        (self.mode, self.started) = (Some(mode), at);
        Ok(next)
    }

    /// In lockstep, moves the board to `time`, gives it `inputs` (channel and value) in order, has it
    /// do `scope` of what is then due, and appends what it sends to `outputs`. Returns when it will next
    /// act without input.
    pub fn step(
        &mut self,
        time: u64,
        scope: Scope,
        inputs: &[(u8, f64)],
        outputs: &mut Vec<Event>,
    ) -> Result<Option<u64>, Error> {
        self.require(Some(Mode::Lockstep), "step", "a run in lockstep")?;
        let events = inputs.iter().map(|&(channel, value)| Message::Event(Event { time, channel, value }));
        let messages: Vec<_> = events.chain([Message::Step { time, scope }]).collect();
        let limit = outputs.len() + MAX_EVENTS_IN_A_STEP;
        self.guarded(|link| {
            link.converse(&messages, |_, message| match message {
                Message::Event(event) if outputs.len() < limit && event.time <= time => {
                    outputs.push(event);
                    Ok(None)
                }
                Message::Done { next }
                    if next.is_none_or(|next| next > time || (next == time && scope != Scope::All)) =>
                {
                    Ok(Some(next))
                }
                Message::Event(_) if outputs.len() == limit => {
                    Err(Error::Flood { limit: MAX_EVENTS_IN_A_STEP })
                }
                _ => Err(Error::Protocol("answered a step with a wrong time or a wrong message")),
            })
        })
    }

    /// In real time, sends a value to an input channel. It waits only if the line is congested.
    /// `time` is the host's simulated time, for the log.
    pub fn send(&mut self, time: u64, channel: u8, value: f64) -> Result<(), Error> {
        self.require(Some(Mode::RealTime), "send", "a run in real time")?;
        // Not remembered as a failure yet: `receive` still has what came before it.
        let mut waited = Duration::ZERO;
        loop {
            self.line.failure().map_or(Ok(()), Err)?;
            if self.line.room() > 0 || waited > self.timeout {
                return self.transmit(&[Message::Event(Event { time, channel, value })]);
            }
            std::thread::sleep(TURN);
            waited += TURN;
        }
    }

    /// In real time, returns the next event as soon as there is one, or `None` after `wait`. One that
    /// came before `earliest`, which a simulation that has passed that time cannot use, counts and is
    /// logged as having come then.
    pub fn receive(&mut self, wait: Duration, earliest: u64) -> Result<Option<Arrival>, Error> {
        self.require(Some(Mode::RealTime), "receive", "a run in real time")?;
        self.guarded(|link| match link.next_message(wait, link.started.saturating_add(earliest))? {
            Some((at, Message::Event(event))) => Ok(Some(Arrival { at: at - link.started, event })),
            Some(_) => Err(Error::Protocol("sent something other than an event")),
            None => Ok(None),
        })
    }

    /// Nanoseconds on the host's clock since the board confirmed the start.
    pub fn elapsed(&self) -> u64 {
        self.line.now() - self.started
    }

    /// The faults survived so far.
    pub fn counters(&self) -> Counters {
        self.line.counters()
    }

    /// How the board's clock runs, once it has answered a heartbeat.
    pub fn clock(&self) -> Option<ClockEstimate> {
        self.line.clock()
    }

    /// Ends the session. `Ok` means that the board's outputs are safe and the log is complete.
    pub fn close(mut self) -> Result<(), Error> {
        self.line.close();
        self.log.as_mut().map_or(Ok(()), LogWriter::flush)?;
        self.line.failure().map_or(Ok(()), Err)
    }

    fn learn_channels(&mut self) -> Result<(), Error> {
        let mut board = None;
        let mut channels = Vec::new();
        // The line itself gives up on a board that does not answer the greeting, and says so better.
        while self.line.is_greeting() {
            std::thread::sleep(TURN);
        }
        self.name = self.converse(&[], |_, message| {
            match (message, &board) {
                (Message::Board { name, channels }, None) => board = Some((name, usize::from(channels))),
                (Message::Channel(channel), Some(_)) => channels.push(channel),
                _ => return Err(Error::Protocol("did not list its channels")),
            }
            Ok(board.as_ref().filter(|(_, count)| *count == channels.len()).map(|(name, _)| name.to_string()))
        })?;
        self.channels = channels;
        Ok(())
    }

    fn require(&self, mode: Option<Mode>, call: &'static str, needs: &'static str) -> Result<(), Error> {
        match &self.failure {
            Some(failure) => Err(failure.clone()),
            None if self.mode == mode => Ok(()),
            None => Err(Error::Misuse { call, needs }),
        }
    }

    /// After a failure the two ends no longer agree on where they are, so the session is over.
    fn guarded<T>(&mut self, exchange: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        exchange(self).inspect_err(|failure| {
            self.failure = Some(failure.clone());
            self.line.hang_up();
        })
    }

    /// Sends `messages` and hands the board's to `hear` until that has a result. It listens while
    /// it sends, or two full queues would wait for each other.
    fn converse<T>(
        &mut self,
        mut messages: &[Message],
        mut hear: impl FnMut(u64, Message) -> Result<Option<T>, Error>,
    ) -> Result<T, Error> {
        let mut idle = Duration::ZERO;
        let mut last_room = 0;
        while idle <= self.timeout {
            let room = self.line.room();
            let (batch, rest) = messages.split_at(room.min(messages.len()));
            if !batch.is_empty() {
                self.transmit(batch)?;
            }
            match self.next_message(TURN, 0)? {
                Some((at, message)) => match hear(at, message)? {
                    Some(result) => return Ok(result),
                    None => idle = Duration::ZERO,
                },
                None if room == last_room => idle += TURN,
                None => idle = Duration::ZERO,
            }
            (messages, last_room) = (rest, room - batch.len());
        }
        Err(Error::Silent)
    }

    fn transmit(&mut self, messages: &[Message]) -> Result<(), Error> {
        let at = self.line.now();
        self.line.send(messages)?;
        messages.iter().try_for_each(|message| self.record(at, Entry::Host(message.clone())))
    }

    fn next_message(&mut self, wait: Duration, earliest: u64) -> Result<Option<(u64, Message)>, Error> {
        let Some((at, message)) = self.line.receive(wait)? else { return Ok(None) };
        let at = at.max(earliest);
        self.record(at, Entry::Board(message.clone()))?;
        vet(message, &self.channels).map(|message| Some((at, message)))
    }

    fn record(&mut self, at: u64, entry: Entry) -> Result<(), Error> {
        self.log.as_mut().map_or(Ok(()), |log| log.write(&Record { at, entry }))
    }
}

/// A board's message, unless it ends the run.
pub(crate) fn vet(message: Message, channels: &[Channel]) -> Result<Message, Error> {
    match message {
        Message::Fault(fault) => Err(Error::Fault(fault)),
        Message::Event(event) if usize::from(event.channel) >= channels.len() || !event.value.is_finite() => {
            Err(Error::Protocol("sent an event with an unknown channel or a value that is not finite"))
        }
        message => Ok(message),
    }
}
