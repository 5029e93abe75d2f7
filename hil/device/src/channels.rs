//! The numbers and names of the channels: first the blocks', then the supervisor's, then the pins'.

use core::fmt::Write;

use portato_protocol::Direction::{self, Input, Output};
use portato_protocol::{Channel, Name};

use crate::Pin;

pub(crate) const SUPERVISOR_PORTS: u8 = 8;

/// What lies behind a channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Port {
    Block(BlockPort),
    SupervisorIn(u8),
    SupervisorOut(u8),
    Pin(u8),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum BlockPort {
    ClockTick,
    SenderIn,
    SenderValue,
    SenderSlope,
    SenderCurvature,
    SenderToggle,
    SenderTick,
    ReceiverValue,
    ReceiverSlope,
    ReceiverCurvature,
    ReceiverTick,
    ReceiverOut,
    PidSetpoint,
    PidMeasured,
    PidKp,
    PidKi,
    PidKd,
    PidOut,
    SupervisorState,
}

/// In the order of [`BlockPort`], so that a port's discriminant is its index.
const BLOCK_PORTS: [(BlockPort, &str, Direction); 19] = [
    (BlockPort::ClockTick, "clock.tick", Output),
    (BlockPort::SenderIn, "sender.in", Input),
    (BlockPort::SenderValue, "sender.value", Output),
    (BlockPort::SenderSlope, "sender.slope", Output),
    (BlockPort::SenderCurvature, "sender.curvature", Output),
    (BlockPort::SenderToggle, "sender.toggle", Output),
    (BlockPort::SenderTick, "sender.tick", Output),
    (BlockPort::ReceiverValue, "receiver.value", Input),
    (BlockPort::ReceiverSlope, "receiver.slope", Input),
    (BlockPort::ReceiverCurvature, "receiver.curvature", Input),
    (BlockPort::ReceiverTick, "receiver.tick", Input),
    (BlockPort::ReceiverOut, "receiver.out", Output),
    (BlockPort::PidSetpoint, "pid.setpoint", Input),
    (BlockPort::PidMeasured, "pid.measured", Input),
    (BlockPort::PidKp, "pid.kp", Input),
    (BlockPort::PidKi, "pid.ki", Input),
    (BlockPort::PidKd, "pid.kd", Input),
    (BlockPort::PidOut, "pid.out", Output),
    (BlockPort::SupervisorState, "supervisor.state", Output),
];

const FIRST_IN: u8 = BLOCK_PORTS.len() as u8;
const FIRST_OUT: u8 = FIRST_IN + SUPERVISOR_PORTS;
const FIRST_PIN: u8 = FIRST_OUT + SUPERVISOR_PORTS;

pub(crate) fn count(pins: &[Pin]) -> u8 {
    FIRST_PIN + pins.len() as u8
}

impl Port {
    /// A pin that it returns may not exist: ask for its [`direction`](Self::direction).
    pub(crate) fn of(channel: u8) -> Self {
        match channel {
            ..FIRST_IN => Self::Block(BLOCK_PORTS[usize::from(channel)].0),
            FIRST_IN..FIRST_OUT => Self::SupervisorIn(channel - FIRST_IN),
            FIRST_OUT..FIRST_PIN => Self::SupervisorOut(channel - FIRST_OUT),
            FIRST_PIN.. => Self::Pin(channel - FIRST_PIN),
        }
    }

    pub(crate) fn channel(self) -> u8 {
        match self {
            Self::Block(port) => port as u8,
            Self::SupervisorIn(port) => FIRST_IN + port,
            Self::SupervisorOut(port) => FIRST_OUT + port,
            Self::Pin(pin) => FIRST_PIN + pin,
        }
    }

    /// Whether both are ports of one block, or are one pin.
    pub(crate) fn is_beside(self, other: Port) -> bool {
        use BlockPort::{SenderCurvature, SenderSlope, SenderTick, SenderToggle, SenderValue};
        let first = |port| match port {
            Self::Block(SenderSlope | SenderCurvature | SenderToggle | SenderTick) => {
                Self::Block(SenderValue)
            }
            Self::SupervisorOut(_) => Self::Block(BlockPort::SupervisorState),
            port => port,
        };
        first(self) == first(other)
    }

    /// Whether it is an input that only keeps its value for later.
    pub(crate) fn is_held(self) -> bool {
        use BlockPort::{PidKd, PidKi, PidKp, PidSetpoint};
        matches!(self, Self::Block(PidSetpoint | PidKp | PidKi | PidKd))
    }

    pub(crate) fn direction(self, pins: &[Pin]) -> Option<Direction> {
        Some(match self {
            Self::Block(port) => BLOCK_PORTS[port as usize].2,
            Self::SupervisorIn(_) => Input,
            Self::Pin(pin) if pins.get(usize::from(pin))?.is_driven() => Input,
            Self::SupervisorOut(_) | Self::Pin(_) => Output,
        })
    }

    pub(crate) fn describe(self, pins: &[Pin]) -> Option<Channel> {
        let direction = self.direction(pins)?;
        let mut name = Name::new();
        let written = match self {
            Self::Block(port) => name.write_str(BLOCK_PORTS[port as usize].1),
            Self::SupervisorIn(port) => write!(name, "supervisor.in{port}"),
            Self::SupervisorOut(port) => write!(name, "supervisor.out{port}"),
            Self::Pin(pin) => name.write_str(pins[usize::from(pin)].name),
        };
        written.ok().map(|()| Channel { name, direction })
    }
}
