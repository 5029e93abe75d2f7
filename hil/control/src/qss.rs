//! A sampled signal sent as polynomial segments, each replaced only when it has gone wrong.

use serde::{Deserialize, Serialize};

use crate::SettingError;

/// How many coefficients a [`Segment`] uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// Constants.
    First,
    /// Lines through the last two samples.
    Second,
    /// Parabolas through the last three samples.
    Third,
}

impl TryFrom<u8> for Order {
    type Error = SettingError;

    fn try_from(order: u8) -> Result<Self, SettingError> {
        match order {
            1 => Ok(Self::First),
            2 => Ok(Self::Second),
            3 => Ok(Self::Third),
            _ => Err(SettingError::Order),
        }
    }
}

/// The prediction `value + slope·n + curvature·n²`, where `n` counts samples since it was sent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Segment {
    /// The sample that caused the segment.
    pub value: f64,
    /// Zero at the first order.
    pub slope: f64,
    /// Zero below the third order.
    pub curvature: f64,
}

/// Rebuilds a signal from a [`QssSender`]'s segments. Before the first it gives zero.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct QssReceiver {
    segment: Segment,
    samples: u64,
}

impl QssReceiver {
    /// A receiver that has heard nothing.
    pub const fn new() -> Self {
        Self { segment: Segment { value: 0.0, slope: 0.0, curvature: 0.0 }, samples: 0 }
    }

    /// Starts a segment. The next [`sample`](Self::sample) is its `value`.
    pub fn receive(&mut self, segment: Segment) {
        *self = Self { segment, samples: 0 };
    }

    /// The estimate for this sample. Call it once for each of the sender's samples, after
    /// [`receive`](Self::receive) if that sample made a segment.
    pub fn sample(&mut self) -> f64 {
        let Segment { value, slope, curvature } = self.segment;
        let n = self.samples as f64;
        self.samples = self.samples.saturating_add(1);
        value + n * (slope + n * curvature)
    }
}

/// Decides which samples of a signal are worth a message. The signal's past is taken to be zero.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct QssSender {
    order: Order,
    threshold: f64,
    /// The last two samples, newest first.
    past: [f64; 2],
    /// Running the far end's own code makes the threshold hold there to the last bit.
    mirror: QssReceiver,
}

impl QssSender {
    /// A sender that keeps its receiver within `threshold` of the input.
    pub fn new(order: Order, threshold: f64) -> Result<Self, SettingError> {
        if !(0.0..f64::INFINITY).contains(&threshold) {
            return Err(SettingError::Threshold);
        }
        Ok(Self { order, threshold, past: [0.0; 2], mirror: QssReceiver::new() })
    }

    /// The order and the threshold that it was made with.
    pub fn settings(&self) -> (Order, f64) {
        (self.order, self.threshold)
    }

    /// Takes the next sample, and returns a segment if the receiver would otherwise be too far off.
    pub fn sample(&mut self, value: f64) -> Option<Segment> {
        let [last, before] = self.past;
        self.past = [value, last];
        // In this sense of the comparison a NaN is passed on, not hidden.
        if (self.mirror.sample() - value).abs() <= self.threshold {
            return None;
        }
        let rise = value - last;
        let (slope, curvature) = match self.order {
            Order::First => (0.0, 0.0),
            Order::Second => (rise, 0.0),
            Order::Third => {
                let curvature = (rise - (last - before)) / 2.0;
                (rise + curvature, curvature)
            }
        };
        let segment = Segment { value, slope, curvature };
        self.mirror = QssReceiver { segment, samples: 1 };
        Some(segment)
    }
}
