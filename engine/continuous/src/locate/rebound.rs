//! Catches the ball that would fall through its floor.
//!
//! A guard fires only after it has been false. When rebounds have become so small that the state no
//! longer gets out, the guard stays true for good, and the state would sink through it unnoticed.
//! So when a jump turns a state back at a guard, the guard's watch looks for two things: the state
//! leaving, as it should, or going deeper than it was.

use std::sync::Arc;

use portato_core::{Signals, Slot, Tick};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Trouble;
use super::scan::{Scanner, Subject};
use crate::equations::{Equations, curve_of};
use crate::shape::{Margin, SUNK, Shape, margins};

/// How far a state must sink at the least, so that rounding error at rest does not count.
const LEAST_DEPTH: f64 = 1e-9;

/// How a state has come to a guard's boundary.
#[derive(Clone, Copy, Debug)]
struct Contact {
    margin: usize,
    /// The sign of the margin on the inside, and how far inside counts as sunk.
    limits: [f64; 2],
    tick: Tick,
}

/// A guard whose state has been turned back.
#[derive(Debug)]
struct Armed {
    contact: Contact,
    shape: Arc<Shape>,
    /// The curves that decide the state's motion.
    curves: SmallVec<[u32; 4]>,
}

#[derive(Debug, Default)]
pub(super) struct Rebounds {
    /// The guards that have turned true in this instant.
    arriving: FxHashMap<u32, Contact>,
    armed: FxHashMap<u32, Armed>,
    /// By curve: when its state last jumped, and when an event last changed its derivative.
    history: Vec<[Tick; 2]>,
}

impl Rebounds {
    /// What the watch at `index` scans.
    #[inline]
    pub(super) fn subject<'a>(
        &'a self,
        index: u32,
        shape: &'a Shape,
        args: &'a [Slot],
        signals: &'a Signals,
    ) -> Subject<'a> {
        match self.armed.get(&index) {
            Some(Armed { contact, shape, .. }) => Subject { shape, args, extra: &contact.limits, signals },
            None => Subject { shape, args, extra: &[], signals },
        }
    }

    /// Takes note that an event has changed `slot`.
    pub(super) fn touched(&mut self, slot: Slot, equations: &Equations, signals: &Signals, now: Tick) {
        self.history.resize(signals.curves().len(), [Tick::NEVER; 2]);
        if let Some(curve) = curve_of(signals, slot) {
            self.history[curve as usize][0] = now;
        }
        for &curve in equations.readers.row(slot.0) {
            self.history[curve as usize][1] = now;
        }
    }

    /// Takes note that the passing of time has given a guard's watch a new `value`.
    pub(super) fn crossed(
        &mut self,
        index: u32,
        value: f64,
        guard: Subject,
        scanner: &mut Scanner,
        now: Tick,
    ) -> Result<(), Trouble> {
        if let Some(Armed { contact, curves, .. }) = self.armed.remove(&index) {
            let since =
                |&curve: &u32| (contact.tick.plus(1)..Tick::NEVER).contains(&self.history[curve as usize][1]);
            // A later event that pushes the state inwards means it to go there.
            return if value == SUNK && !curves.iter().any(since) { Err(Trouble::Sinking) } else { Ok(()) };
        }
        if value == 1.0 {
            let time = guard.signals.resolution().seconds(now);
            let slope = |curve: u32| guard.signals.curves()[curve as usize].about(time)[1];
            self.arriving.extend(contact(guard, scanner, now, slope).map(|contact| (index, contact)));
        }
        Ok(())
    }

    /// Arms a guard's watch, whose `value` is that after the instant's events, if they have turned
    /// its state back.
    pub(super) fn settled(
        &mut self,
        index: u32,
        value: &mut f64,
        guard: Subject,
        scanner: &mut Scanner,
        equations: &Equations,
        now: Tick,
    ) {
        let arrived = self.arriving.remove(&index);
        if *value != 1.0 {
            self.armed.remove(&index);
            *value = value.clamp(f64::NEG_INFINITY, 1.0);
            return;
        }
        // At the start a state can be on the boundary without having moved there.
        let Some(contact) =
            arrived.or_else(|| (now == Tick::ZERO).then(|| contact(guard, scanner, now, |_| 0.0)).flatten())
        else {
            return;
        };
        let own = guard.args[..guard.shape.curves].iter().filter_map(|&slot| curve_of(guard.signals, slot));
        if own.clone().any(|curve| curve as usize >= equations.len()) {
            return;
        }
        let curves: SmallVec<_> =
            own.flat_map(|curve| equations.curves_read(curve, guard.signals).chain([curve])).collect();
        let jumped = curves
            .iter()
            .any(|&curve| self.history.get(curve as usize).is_some_and(|history| history[0] == now));
        let margin = &margins(guard.shape)[contact.margin];
        if jumped
            && measure(margin, guard, scanner, now, |curve| equations.slope(curve, guard.signals, now)).1
                * contact.limits[0]
                <= 0.0
        {
            let armed = Subject { shape: &margin.armed, extra: &contact.limits, ..guard };
            if scanner.value(armed, now) == 1.0 {
                self.armed.insert(index, Armed { contact, shape: margin.armed.clone(), curves });
            }
        }
    }
}

/// The comparison of `guard` whose boundary the state is on.
fn contact(
    guard: Subject,
    scanner: &mut Scanner,
    tick: Tick,
    slope: impl Fn(u32) -> f64 + Copy,
) -> Option<Contact> {
    margins(guard.shape).iter().enumerate().find_map(|(index, margin)| {
        let (depth, speed) = measure(margin, guard, scanner, tick, slope);
        let overshoot = 2.0 * speed.abs() * guard.signals.resolution().length();
        let limits = [if speed < 0.0 { -1.0 } else { 1.0 }, 2.0 * depth.abs() + LEAST_DEPTH];
        (depth.abs() <= overshoot + 1e-4 * LEAST_DEPTH).then_some(Contact { margin: index, limits, tick })
    })
}

/// A margin's value and its rate of change, given the `slope` of each curve.
fn measure(
    margin: &Margin,
    guard: Subject,
    scanner: &mut Scanner,
    tick: Tick,
    slope: impl Fn(u32) -> f64,
) -> (f64, f64) {
    let mut results: SmallVec<[f64; 8]> = SmallVec::from_elem(0.0, 1 + guard.shape.varying());
    margin.program.evaluate(scanner.args(guard, tick), &mut results, None);
    let slopes = guard.args.iter().map(|&slot| curve_of(guard.signals, slot).map_or(1.0, &slope));
    (results[0], results[1..].iter().zip(slopes).map(|(partial, slope)| partial * slope).sum())
}
