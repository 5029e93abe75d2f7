//! A PID controller that is updated at each measurement, evenly spaced or not.

use serde::{Deserialize, Serialize};

use crate::SettingError;

/// The weights of the three terms.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Gains {
    /// Of the error.
    pub kp: f64,
    /// Of the error's integral.
    pub ki: f64,
    /// Of the error's rate of change.
    pub kd: f64,
}

/// A PID controller with output limits, anti-windup and gains that can change while it runs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pid {
    gains: Gains,
    // Both finite, so that formats without infinities can hold a checkpoint.
    min: f64,
    max: f64,
    /// Already weighted by `ki`, so that a new `ki` does not make the output jump.
    integral: f64,
    previous_error: Option<f64>,
}

impl Default for Pid {
    fn default() -> Self {
        Self { gains: Gains::default(), min: f64::MIN, max: f64::MAX, integral: 0.0, previous_error: None }
    }
}

impl Pid {
    /// A controller without limits.
    pub fn new(gains: Gains) -> Result<Self, SettingError> {
        let mut pid = Self::default();
        pid.tune(gains)?;
        Ok(pid)
    }

    /// Keeps the output between `min` and `max`, either of which may be infinite.
    pub fn with_limits(self, min: f64, max: f64) -> Result<Self, SettingError> {
        if min <= max && min < f64::INFINITY && max > f64::NEG_INFINITY {
            Ok(Self { min: min.max(f64::MIN), max: max.min(f64::MAX), ..self })
        } else {
            Err(SettingError::Limits)
        }
    }

    /// Gives the first update an error to differentiate from. Otherwise it has no derivative term.
    pub fn with_previous_error(self, error: f64) -> Self {
        Self { previous_error: Some(error), ..self }
    }

    /// The gains in force.
    pub fn gains(&self) -> Gains {
        self.gains
    }

    /// The lowest and the highest output, both finite.
    pub fn limits(&self) -> (f64, f64) {
        (self.min, self.max)
    }

    /// Changes the gains from the next update on. What has been integrated stays.
    pub fn tune(&mut self, gains: Gains) -> Result<(), SettingError> {
        if !(gains.kp.is_finite() && gains.ki.is_finite() && gains.kd.is_finite()) {
            return Err(SettingError::Gain);
        }
        self.gains = gains;
        Ok(())
    }

    /// The output for a measurement taken `elapsed` after the one before.
    ///
    /// The integral grows by `ki·error·elapsed`, but no further than takes the output to a limit.
    /// If no time has passed there is neither growth nor a derivative term.
    pub fn update(&mut self, setpoint: f64, measured: f64, elapsed: f64) -> f64 {
        let Gains { kp, ki, kd } = self.gains;
        let error = setpoint - measured;
        let previous = self.previous_error.replace(error).unwrap_or(error);
        let mut direct = kp * error;
        if elapsed > 0.0 {
            direct += kd * (error - previous) / elapsed;
            // The present integral is always allowed: a large error must not drain it.
            let lowest = (self.min - direct).min(self.integral);
            let highest = (self.max - direct).max(self.integral);
            self.integral = limit(self.integral + ki * error * elapsed, lowest, highest);
        }
        limit(direct + self.integral, self.min, self.max)
    }
}

/// Unlike `f64::clamp` this cannot panic, whatever bounds a damaged checkpoint holds.
fn limit(value: f64, min: f64, max: f64) -> f64 {
    if value.is_nan() { value } else { value.max(min).min(max) }
}
