//! Superdense time: whole ticks, and microsteps within a tick.

use bevy_ecs::prelude::Resource;
use serde::{Deserialize, Serialize};

/// An instant, counted in ticks from the start of the run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Tick(pub u64);

impl Tick {
    /// The start of the run.
    pub const ZERO: Tick = Tick(0);
    /// Stands for every finite time that the clock cannot count to. Reaching it is a fault.
    pub const BEYOND: Tick = Tick(i64::MAX as u64);
    /// The time of what is not scheduled.
    pub const NEVER: Tick = Tick(u64::MAX);

    /// The tick nearest to `count` periods of `ticks`. Rounding each on its own keeps a clock whose
    /// period has a fraction of a tick from drifting.
    pub fn multiple(ticks: f64, count: u64) -> Tick {
        let fractions = if ticks.is_finite() { ticks.fract() * count as f64 } else { 0.0 };
        Tick((ticks as u64).saturating_mul(count)).plus(fractions.round() as u64).min(Tick::BEYOND)
    }

    /// How many of the [multiples](Self::multiple) of `ticks`, from the zeroth on, lie before this instant.
    pub fn multiples_before(self, ticks: f64) -> u64 {
        let limit = self.min(Tick::BEYOND);
        // The quotient can be a little too high, for rounding.
        let estimate = ((limit.0 as f64 / ticks * (1.0 - 1e-15)) as u64).saturating_sub(1);
        (estimate..u64::MAX).find(|&count| Tick::multiple(ticks, count) >= limit).unwrap_or(u64::MAX)
    }

    /// The instant `ticks` later.
    #[inline]
    pub fn plus(self, ticks: u64) -> Tick {
        Tick(self.0.saturating_add(ticks))
    }
}

/// The length of a tick, which converts between ticks and seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    // A tick lasts `seconds / ticks`. Dividing by a whole number, instead of multiplying by 1e-9,
    // makes 300,000,000 ticks exactly the number that is written 0.3.
    seconds: f64,
    ticks: f64,
}

impl Default for Resolution {
    fn default() -> Self {
        Resolution { seconds: 1.0, ticks: 1e9 }
    }
}

impl Resolution {
    /// Ticks of `length` seconds, which must be positive and finite.
    pub fn new(length: f64) -> Option<Resolution> {
        if !(length > 0.0 && length.is_finite() && length.recip().is_finite()) {
            return None;
        }
        let decimal = (0..=22).map(|digits| 10f64.powi(digits)).find_map(|ticks| {
            let seconds = (length * ticks).round();
            (seconds < 1e6 && seconds / ticks == length).then_some(Resolution { seconds, ticks })
        });
        Some(decimal.unwrap_or(Resolution { seconds: 1.0, ticks: snap(length.recip()) }))
    }

    /// The length of one tick in seconds.
    pub fn length(self) -> f64 {
        self.seconds / self.ticks
    }

    /// An instant in seconds.
    #[inline]
    pub fn seconds(self, tick: Tick) -> f64 {
        tick.0.min(Tick::BEYOND.0) as i64 as f64 * self.seconds / self.ticks
    }

    /// A duration in ticks, with its fraction. What is whole but for rounding error is whole.
    #[inline]
    pub fn ticks(self, seconds: f64) -> f64 {
        snap(self.exact_ticks(seconds))
    }

    /// The tick nearest to `delay` seconds after `from`. The delay is not negative; an infinite one
    /// gives [`Tick::NEVER`].
    #[inline]
    pub fn after(self, from: Tick, delay: f64) -> Tick {
        if delay == 0.0 {
            return from;
        } else if delay == f64::INFINITY {
            return Tick::NEVER;
        }
        let ticks = self.exact_ticks(delay);
        // From 2^52 on every number is whole, and adding a half could round up.
        let nearest = if (0.0..4.5e15).contains(&ticks) { (ticks + 0.5) as i64 as u64 } else { ticks as u64 };
        from.plus(nearest).min(Tick::BEYOND)
    }

    #[inline]
    fn exact_ticks(self, seconds: f64) -> f64 {
        let product = seconds * self.ticks;
        // Nearly always 1, and a division would be the slowest step of scheduling an event.
        if self.seconds == 1.0 { product } else { divide(product, self.seconds) }
    }

    /// The tick nearest to a time.
    pub fn nearest(self, seconds: f64) -> Tick {
        self.after(Tick::ZERO, seconds)
    }

    /// The last tick that is not after a time.
    #[inline]
    pub fn floor(self, seconds: f64) -> Tick {
        let tick = self.nearest(seconds);
        if tick < Tick::BEYOND && self.seconds(tick) > seconds {
            Tick(tick.0.saturating_sub(1))
        } else {
            tick
        }
    }
}

/// Out of line, or the compiler would divide in any case.
#[cold]
#[inline(never)]
fn divide(number: f64, by: f64) -> f64 {
    number / by
}

#[inline]
fn snap(number: f64) -> f64 {
    let whole = (number + 0.5) as i64 as f64;
    if (number - whole).abs() <= 4.0 * f64::EPSILON * whole { whole } else { number }
}

/// The simulation's clock.
#[derive(Resource, Clone, Copy, Debug, Default)]
pub struct Clock {
    now: Tick,
    microstep: u32,
    resolution: Resolution,
    end: Option<Tick>,
}

impl Clock {
    /// A clock at the start of a run that ends at `end`, or else when nothing is scheduled.
    pub fn new(resolution: Resolution, end: Option<Tick>) -> Clock {
        Clock { resolution, end, ..Clock::default() }
    }

    /// The current instant.
    #[inline]
    pub fn now(&self) -> Tick {
        self.now
    }

    /// The current instant in seconds.
    #[inline]
    pub fn seconds(&self) -> f64 {
        self.resolution.seconds(self.now)
    }

    /// How many microsteps the current instant has had.
    pub fn microstep(&self) -> u32 {
        self.microstep
    }

    /// The length of a tick.
    #[inline]
    pub fn resolution(&self) -> Resolution {
        self.resolution
    }

    /// The last instant of the run, if it has one.
    pub fn end(&self) -> Option<Tick> {
        self.end
    }

    /// Moves on to `tick`, unless the clock is there already. For the stage whose turn it is.
    #[doc(hidden)]
    #[inline]
    pub fn advance_to(&mut self, tick: Tick) {
        if tick > self.now {
            (self.now, self.microstep) = (tick, 0);
        }
    }

    pub(crate) fn resume_at(&mut self, tick: Tick, microstep: u32) {
        (self.now, self.microstep) = (tick, microstep);
    }

    #[inline]
    pub(crate) fn end_microstep(&mut self) {
        self.microstep += 1;
    }
}
