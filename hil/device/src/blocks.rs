//! The QSS sender, the QSS receiver and the PID controller, as blocks that react to events.

use portato_control::{Gains, Pid, QssReceiver, QssSender, Segment};
use portato_protocol::Fault;

use crate::channels::BlockPort::{self, *};

/// The sender and the controller exist once the host has set them up.
pub(crate) struct Blocks {
    pub(crate) sender: Option<QssSender>,
    toggle: bool,
    receiver: QssReceiver,
    slope: f64,
    curvature: f64,
    pub(crate) pid: Option<Pid>,
    pub(crate) setpoint: f64,
    measured_at: Option<u64>,
}

impl Blocks {
    pub(crate) const fn new() -> Self {
        Self {
            sender: None,
            toggle: false,
            receiver: QssReceiver::new(),
            slope: 0.0,
            curvature: 0.0,
            pid: None,
            setpoint: 0.0,
            measured_at: None,
        }
    }

    pub(crate) fn input(
        &mut self,
        port: BlockPort,
        value: f64,
        time: u64,
        mut emit: impl FnMut(BlockPort, f64) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let unusable = Fault::Channel(port as u8);
        match port {
            SenderIn => {
                if let Some(segment) = self.sender.as_mut().ok_or(unusable)?.sample(value) {
                    self.toggle = !self.toggle;
                    // The value goes last of the three, because it starts the receiver's segment.
                    emit(SenderCurvature, segment.curvature)?;
                    emit(SenderSlope, segment.slope)?;
                    emit(SenderValue, segment.value)?;
                    emit(SenderToggle, self.toggle.into())?;
                }
                emit(SenderTick, 1.0)?;
            }
            ReceiverCurvature => self.curvature = value,
            ReceiverSlope => self.slope = value,
            ReceiverValue => {
                self.receiver.receive(Segment { value, slope: self.slope, curvature: self.curvature })
            }
            ReceiverTick => emit(ReceiverOut, self.receiver.sample())?,
            PidSetpoint => self.setpoint = value,
            PidMeasured => {
                let pid = self.pid.as_mut().ok_or(unusable)?;
                let elapsed = time - self.measured_at.replace(time).unwrap_or(time);
                emit(PidOut, pid.update(self.setpoint, value, elapsed as f64 / 1e9))?;
            }
            PidKp | PidKi | PidKd => {
                let pid = self.pid.as_mut().ok_or(unusable)?;
                let gains = match port {
                    PidKp => Gains { kp: value, ..pid.gains() },
                    PidKi => Gains { ki: value, ..pid.gains() },
                    _ => Gains { kd: value, ..pid.gains() },
                };
                pid.tune(gains).map_err(|_| Fault::Setting)?;
            }
            _ => return Err(unusable),
        }
        Ok(())
    }
}
