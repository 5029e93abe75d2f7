//! What the two ends say to each other through the reliable stream.

use portato_control::{Gains, Order};
use serde::{Deserialize, Serialize};

/// The name of a board or a channel.
pub type Name = heapless::String<32>;

/// One item of the reliable stream.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Message {
    /// The device's first message.
    Board {
        /// What the device calls itself.
        name: Name,
        /// How many `Channel` messages follow.
        channels: u8,
    },
    /// The device describes its next channel. They are numbered from zero.
    Channel(Channel),
    /// The host configures the device, before `Start`.
    Set(Setting),
    /// The host begins the run, at time zero.
    Start(Mode),
    /// A value on a channel, in either direction.
    Event(Event),
    /// The host asks for all that is due before `time`, some of what is due at it, and then `Done`.
    Step {
        /// Since the start of the run. Ignored in real time.
        time: u64,
        /// How much to do of what is due at `time`.
        scope: Scope,
    },
    /// The device has carried out a `Start` or a `Step`.
    Done {
        /// When it will next act without input, if ever.
        next: Option<u64>,
    },
    /// The device has stopped the run and made its outputs safe.
    Fault(Fault),
}

/// A port of the device.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Channel {
    /// Unique on the device.
    pub name: Name,
    /// Which way its events go.
    pub direction: Direction,
}

/// The direction of a channel, with the device seen as a model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    /// The device takes events, as for a PWM pin.
    Input,
    /// The device makes events, as for an ADC pin.
    Output,
}

/// Whose time the device follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Mode {
    /// The times in the host's messages, which makes a run repeatable.
    Lockstep,
    /// Its own clock.
    RealTime,
}

/// How much of an instant a `Step` does. The smaller ones let the host fit the device's actions in
/// between those of its own models.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Scope {
    /// Microsteps and the clock's tick, until nothing is due.
    All,
    /// Nothing. The `Done` marks the end of the answers to the inputs.
    Nothing,
    /// One microstep, if one is due.
    Microstep,
    /// The clock's tick, if it is due.
    Tick,
}

/// A value on a channel.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Event {
    /// Since the start of the run. In real time the device ignores the host's, which is for the log.
    pub time: u64,
    /// The channel's number.
    pub channel: u8,
    /// Finite. Booleans are 0 and 1; the host gives symbols numbers.
    pub value: f64,
}

/// One piece of a device's configuration.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Setting {
    /// Sends an output channel's events to the host.
    Watch {
        /// An output channel.
        channel: u8,
    },
    /// Couples two channels inside the device.
    Connect {
        /// An output channel.
        from: u8,
        /// An input channel.
        to: u8,
    },
    /// Replaces zero as the value that a pin takes when the run ends, however it ends.
    Safe {
        /// The input channel of a pin.
        channel: u8,
        /// Its safe value.
        value: f64,
    },
    /// Starts the clock that samples the pins.
    Clock {
        /// The time of the first tick.
        offset: u64,
        /// The time between ticks; not zero.
        period: u64,
    },
    /// Sets up the QSS sender.
    Sender {
        /// The order of its segments.
        order: Order,
        /// How far the receiver may be off.
        threshold: f64,
    },
    /// Sets up the PID controller.
    Pid {
        /// With time in seconds.
        gains: Gains,
        /// The lowest output.
        min: f64,
        /// The highest output.
        max: f64,
    },
    /// Appends a row to the supervisor's table.
    Rule(Rule),
    /// Appends an output to the last row.
    Emit(Emission),
    /// Replaces zero as the controller's first set point.
    Setpoint(f64),
}

/// A row of a supervisor's table. The supervisor starts in state 0.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    /// The state in which the row applies.
    pub state: u16,
    /// What fires it. Of several rows that match an input, the first does.
    pub trigger: Trigger,
    /// The state to enter, which starts that state's timer. With `None` the supervisor stays, and
    /// its timer restarts only if it was the trigger.
    pub next: Option<u16>,
}

/// What fires a [`Rule`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Trigger {
    /// An event on `supervisor.in<port>`.
    Input {
        /// The number in the channel's name.
        port: u8,
        /// The value it must have, or `None` for any.
        value: Option<f64>,
    },
    /// This long in the state; zero makes a chain. A state has at most one such row.
    After(u64),
}

/// An event that a [`Rule`] makes on `supervisor.out<port>`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Emission {
    /// The number in the channel's name.
    pub port: u8,
    /// The event's value.
    pub value: f64,
}

/// Why a device stopped a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A message came in the wrong part of the session.
    #[error("a message was out of place: settings come before the start, and events after it")]
    OutOfPlace,
    /// A channel does not exist or cannot be used in that way.
    #[error("channel {0} does not exist or cannot be used in that way; check its direction")]
    Channel(u8),
    /// A setting makes no sense.
    #[error("a setting is invalid; check periods, thresholds, limits, supervisor ports and timers")]
    Setting,
    /// The configuration does not fit.
    #[error("the supervisor or the couplings do not fit in its memory; make them smaller")]
    Full,
    /// Events cause each other without time passing.
    #[error("too many events caused each other at one instant; break the loop with a delay")]
    Loop,
    /// A lockstep message is earlier than the one before.
    #[error("time went backwards")]
    TimeReversed,
    /// A value is infinite or NaN.
    #[error("the value on channel {0} is not a finite number")]
    NotFinite(u8),
    /// In real time, the device fell behind its clock by more than the timeout.
    #[error("it cannot keep up; lengthen the sampling period or watch fewer channels")]
    Overrun,
}
