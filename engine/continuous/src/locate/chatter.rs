//! Recognises a watch that switches back and forth as fast as the clock allows.
//!
//! On a sliding surface the state overshoots by up to a tick, so one leg of each cycle lasts a tick
//! or two whatever the resolution. A fast cycle with real hysteresis has no such leg.

use portato_core::{Clock, Tick};

/// Crossings of one watch that are judged together.
const WINDOW: u32 = 1000;
/// Crossings this close are the two ends of an overshoot.
const TIGHT: u64 = 2;
/// At fewer ticks apart than this, rounding to ticks can be all that keeps crossings coming, as when
/// each overshoot gives a bouncing ball back what it loses.
const UNRESOLVED: u64 = 1000;

/// One watch's current window of crossings.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pace {
    crossings: u32,
    since: Tick,
    tight_before: u64,
}

#[derive(Debug, Default)]
pub(super) struct Chatter {
    /// The latest crossing of any watch: the two legs of a cycle may be different guards.
    latest: Tick,
    /// How many crossings have come tight after another.
    tight: u64,
    /// The mean gap, in ticks, under which the run could not get anywhere.
    least_gap: u64,
}

impl Chatter {
    pub(super) fn new(clock: &Clock) -> Chatter {
        let ten_microseconds = clock.resolution().nearest(1e-5).0;
        let gap = clock.end().map_or(u64::MAX, |end| end.0 / 1_000_000).min(ten_microseconds);
        Chatter { least_gap: gap.max(4 * TIGHT), ..Chatter::default() }
    }

    /// Counts a crossing at `now` of the watch whose pace is `pace`.
    pub(super) fn is_chattering(&mut self, pace: &mut Pace, now: Tick) -> bool {
        self.tight += u64::from((1..=TIGHT).contains(&(now.0 - self.latest.0)));
        self.latest = now;
        pace.crossings += 1;
        if pace.crossings < WINDOW {
            return false;
        }
        let ended = std::mem::replace(pace, Pace { crossings: 0, since: now, tight_before: self.tight });
        let window = u64::from(WINDOW);
        let gap = (now.0 - ended.since.0) / window;
        gap < self.least_gap && (gap < UNRESOLVED || self.tight - ended.tight_before > window / 4)
    }
}
