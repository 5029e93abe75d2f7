//! How the board's clock relates to the host's, estimated from heartbeats.

use std::collections::VecDeque;
use std::time::Duration;

/// Delay is only ever added, so of this many heartbeats only the fastest is kept.
const GROUP: usize = 8;
/// Older ones are forgotten, because drift changes with temperature.
const KEPT: usize = 128;

/// The board's clock, seen from the host.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ClockEstimate {
    /// The board's clock minus the time since the link was opened, in seconds.
    pub offset: f64,
    /// Seconds that the board gains in a second. Zero until there is enough to tell.
    pub drift: f64,
    /// The fastest recent heartbeat. A lopsided line can put the offset wrong by half of this.
    pub round_trip: Duration,
}

#[derive(Clone, Copy)]
struct Sample {
    at: f64,
    offset: f64,
    round_trip: u64,
}

#[derive(Default)]
pub(crate) struct Clock {
    samples: VecDeque<Sample>,
    heartbeats: usize,
}

impl Clock {
    /// Takes the board to have read its clock halfway between `sent` and `received`.
    pub(crate) fn observe(&mut self, sent: u64, board: u64, received: u64) {
        let Some(round_trip) = received.checked_sub(sent) else { return };
        let at = sent.midpoint(received) as f64 / 1e9;
        let sample = Sample { at, offset: board as f64 / 1e9 - at, round_trip };
        match self.samples.back_mut().filter(|_| !self.heartbeats.is_multiple_of(GROUP)) {
            Some(best) if round_trip < best.round_trip => *best = sample,
            Some(_) => {}
            None => self.samples.push_back(sample),
        }
        if self.samples.len() > KEPT {
            self.samples.pop_front();
        }
        self.heartbeats += 1;
    }

    /// Fits a line by least squares. A sample's error is bounded by its round trip, which weights it.
    pub(crate) fn estimate(&self, now: u64) -> Option<ClockEstimate> {
        let round_trip = self.samples.iter().map(|sample| sample.round_trip).min()?;
        let sum = |term: &dyn Fn(&Sample) -> f64| -> f64 {
            self.samples.iter().map(|sample| term(sample) / (sample.round_trip.max(1) as f64).powi(2)).sum()
        };
        let weight = sum(&|_| 1.0);
        let (at, offset) = (sum(&|s| s.at) / weight, sum(&|s| s.offset) / weight);
        let spread = sum(&|s| (s.at - at).powi(2));
        let telling = self.samples.len() > 2 && spread > 0.0;
        let drift = if telling { sum(&|s| (s.at - at) * (s.offset - offset)) / spread } else { 0.0 };
        let offset = offset + drift * (now as f64 / 1e9 - at);
        Some(ClockEstimate { offset, drift, round_trip: Duration::from_nanos(round_trip) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offset_and_drift_are_found_through_one_sided_delays() {
        let mut clock = Clock::default();
        assert_eq!(clock.estimate(0), None);
        // Three seconds ahead and 50 ppm fast. Four replies in five are held up.
        for beat in 0..2000 {
            let read_at = beat * 100_000_000 + 1_000_000;
            let board = 3_000_000_000 + read_at + read_at / 20_000;
            clock.observe(read_at - 1_000_000, board, read_at + 1_000_000 + beat % 5 * 7_000_000);
        }
        let estimate = clock.estimate(200_000_000_000).unwrap();
        assert!((estimate.drift - 50e-6).abs() < 1e-12, "{estimate:?}");
        assert!((estimate.offset - (3.0 + 200.0 * 50e-6)).abs() < 1e-9, "{estimate:?}");
        assert_eq!(estimate.round_trip, Duration::from_millis(2));
        assert_eq!(clock.samples.len(), KEPT);
    }
}
