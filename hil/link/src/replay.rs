//! A board that is only its log: it answers as it did, and checks that it is asked what it was.

use std::path::Path;

use portato_protocol::{Channel, Event, Message, Mode, Scope, Setting};

use crate::link::{MAX_EVENTS_IN_A_STEP, vet};
use crate::log::{Entry, LogError, LogReader, Outcome, Record};
use crate::{Arrival, Error};

/// Stands in for the [`Link`](crate::Link) that wrote a log, in constant memory.
#[derive(Debug)]
pub struct Replay {
    // A reader for each side, because in real time the two interleave as the wall clock had it.
    sent: LogReader,
    heard: LogReader,
    upcoming: Option<(u64, Message)>,
    name: String,
    channels: Vec<Channel>,
    mode: Mode,
    started: u64,
    /// How far the log goes, and how its run ended or else what is wrong with it there.
    end: (u64, Result<Outcome, String>),
}

impl Replay {
    /// Opens a log. One that is damaged or cut short serves as far as it goes.
    pub fn open(path: &Path) -> Result<Replay, LogError> {
        let (mut name, mut channels, mut mode, mut started) = (None, Vec::new(), None, None);
        let (mut reached, mut records, mut outcome) = (0, 0, None);
        for record in LogReader::open(path)? {
            let Record { at, entry } = match record {
                Ok(record) => record,
                Err(error) => {
                    outcome = Some(Err(error));
                    break;
                }
            };
            records += 1;
            match entry {
                Entry::Board(Message::Board { name: board, .. }) => name = Some(board.to_string()),
                Entry::Board(Message::Channel(channel)) if channels.len() < u8::MAX.into() => {
                    channels.push(channel)
                }
                Entry::Host(Message::Start(started)) => mode = Some(started),
                Entry::Board(Message::Done { .. }) => started = started.or(Some(at)),
                Entry::Host(Message::Event(Event { time, .. }) | Message::Step { time, .. }) => {
                    reached = time.max(reached);
                }
                Entry::Board(Message::Event(_)) if mode == Some(Mode::RealTime) => {
                    reached = at.saturating_sub(started.unwrap_or(at)).max(reached);
                }
                Entry::End { time, outcome: ended } => {
                    (reached, outcome) = (time, Some(Ok(ended)));
                    break;
                }
                _ => {}
            }
        }
        let outcome = outcome.unwrap_or(Err(LogError::Truncated { records }));
        let (Some(name), Some(mode)) = (name, mode) else {
            return Err(outcome.err().unwrap_or(LogError::Truncated { records }));
        };
        let (sent, heard) = (LogReader::open(path)?, LogReader::open(path)?);
        let end = (reached, outcome.map_err(|error| error.to_string()));
        Ok(Replay { sent, heard, upcoming: None, name, channels, mode, started: started.unwrap_or(0), end })
    }

    /// What the board called itself.
    pub fn board(&self) -> &str {
        &self.name
    }

    /// The board's channels. A channel's number is its index.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// How the recorded run was paced.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// The time up to which the log goes, and how its run ended if it says.
    pub fn end(&self) -> (u64, Option<Outcome>) {
        (self.end.0, self.end.1.clone().ok())
    }

    /// The error for a run that wants to go past the [`end`](Self::end).
    pub fn ended(&self) -> Error {
        let reason = match &self.end.1 {
            Ok(Outcome::Failed) => "the recorded run was stopped here by a fault",
            Ok(_) => "the link log ends here; give the replay the `--until` of the recorded run",
            Err(damage) => damage,
        };
        Error::LogEnded { reason: reason.to_owned() }
    }

    /// As [`Link::start`](crate::Link::start), in the recorded mode.
    pub fn start(&mut self, settings: &[Setting]) -> Result<(), Error> {
        settings.iter().try_for_each(|&setting| self.expect(Message::Set(setting)))?;
        self.expect(Message::Start(self.mode))?;
        while !matches!(self.hear()?, Message::Done { .. }) {}
        Ok(())
    }

    /// As [`Link::step`](crate::Link::step).
    pub fn step(
        &mut self,
        time: u64,
        scope: Scope,
        inputs: &[(u8, f64)],
        outputs: &mut Vec<Event>,
    ) -> Result<(), Error> {
        inputs.iter().try_for_each(|&(channel, value)| self.send(time, channel, value))?;
        self.expect(Message::Step { time, scope })?;
        for _ in 0..=MAX_EVENTS_IN_A_STEP {
            match self.hear()? {
                Message::Event(event) if event.time <= time => outputs.push(event),
                Message::Done { .. } => return Ok(()),
                _ => return Err(Error::Protocol("answered a step with a wrong time or a wrong message")),
            }
        }
        Err(Error::Flood { limit: MAX_EVENTS_IN_A_STEP })
    }

    /// As [`Link::send`](crate::Link::send).
    pub fn send(&mut self, time: u64, channel: u8, value: f64) -> Result<(), Error> {
        self.expect(Message::Event(Event { time, channel, value }))
    }

    /// The next event of a real-time run, if it arrived by `until`.
    pub fn receive(&mut self, until: u64) -> Option<Arrival> {
        // Anything else ended the recorded run, at the time that the log gives for that.
        let (at, message) = self.peek()?.clone();
        let (at, Ok(Message::Event(event))) = (at.saturating_sub(self.started), vet(message, &self.channels))
        else {
            return None;
        };
        self.upcoming.take_if(|_| at <= until).map(|_| Arrival { at, event })
    }

    /// Checks that the run has sent all that the recorded one did before `time`.
    pub fn check_sent_before(&mut self, time: u64) -> Result<(), Error> {
        match self.next_sent() {
            Some(logged @ (Message::Event(Event { time: due, .. }) | Message::Step { time: due, .. }))
                if due < time =>
            {
                Err(Error::Departed { sent: "nothing more".to_owned(), logged: self.describe(&logged) })
            }
            _ => Ok(()),
        }
    }

    fn next_sent(&mut self) -> Option<Message> {
        self.sent.by_ref().map_while(Result::ok).find_map(|record| match record.entry {
            Entry::Host(message) => Some(message),
            _ => None,
        })
    }

    fn expect(&mut self, sent: Message) -> Result<(), Error> {
        match self.next_sent() {
            Some(logged) if logged == sent => Ok(()),
            Some(logged) => {
                Err(Error::Departed { sent: self.describe(&sent), logged: self.describe(&logged) })
            }
            None if self.end.1 == Ok(Outcome::Finished) => {
                Err(Error::Departed { sent: self.describe(&sent), logged: "nothing more".to_owned() })
            }
            None => Err(self.ended()),
        }
    }

    fn peek(&mut self) -> Option<&(u64, Message)> {
        if self.upcoming.is_none() {
            self.upcoming = self.heard.by_ref().map_while(Result::ok).find_map(|record| match record.entry {
                Entry::Board(message) => Some((record.at, message)),
                _ => None,
            });
        }
        self.upcoming.as_ref()
    }

    fn hear(&mut self) -> Result<Message, Error> {
        self.peek();
        let (_, message) = self.upcoming.take().ok_or_else(|| self.ended())?;
        vet(message, &self.channels)
    }

    fn describe(&self, message: &Message) -> String {
        let name = |channel: &u8| self.channels.get(usize::from(*channel)).map_or("?", |it| it.name.as_str());
        let seconds = |time: &u64| *time as f64 / 1e9;
        match message {
            Message::Event(Event { time, channel, value }) => {
                format!("{value} to `{}` at t = {}", name(channel), seconds(time))
            }
            Message::Step { time, .. } => format!("a step at t = {}", seconds(time)),
            Message::Set(Setting::Watch { channel }) => format!("a request for `{}`", name(channel)),
            Message::Set(Setting::Connect { from, to }) => {
                format!("the coupling `{} -> {}`", name(from), name(to))
            }
            Message::Set(setting) => format!("the setting `{setting:?}`"),
            _ => "the start".to_owned(),
        }
    }
}
