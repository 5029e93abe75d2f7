//! Finds the first tick on which an expression changes its value.

use portato_core::{Definition, Signals, Slot, Tick};

use crate::bounds::{Enclosure, enclose};
use crate::flatten::Shape;

/// Enclosures in one scan. A scan that needs more stops early and is taken up again from there, so
/// that a long look ahead costs nothing if an event makes it moot.
const BUDGET: u32 = 256;

/// Scratch space for scanning.
#[derive(Debug, Default)]
pub(super) struct Scanner {
    args: Vec<f64>,
    values: Vec<Enclosure>,
}

/// An expression with its arguments.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) shape: &'a Shape,
    pub(super) args: &'a [Slot],
    /// Further arguments that are in no slot.
    pub(super) extra: &'a [f64],
    pub(super) signals: &'a Signals,
}

/// Whether two results are the same, NaN being the same as NaN.
#[inline]
pub(super) fn same(a: f64, b: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan())
}

impl Scanner {
    /// The arguments at `tick`.
    pub(super) fn args(&mut self, subject: Subject, tick: Tick) -> &[f64] {
        self.args.clear();
        self.args.extend(subject.args.iter().map(|&slot| subject.signals.leaf(slot, tick)));
        self.args.extend_from_slice(subject.extra);
        &self.args
    }

    /// The value at `tick`.
    pub(super) fn value(&mut self, subject: Subject, tick: Tick) -> f64 {
        subject.shape.program.value(self.args(subject, tick))
    }

    /// The same, once the constants have been loaded.
    #[inline]
    fn value_again(&mut self, subject: Subject, tick: Tick) -> f64 {
        for (arg, &slot) in self.args.iter_mut().zip(&subject.args[..subject.shape.varying()]) {
            *arg = subject.signals.leaf(slot, tick);
        }
        subject.shape.program.value(&self.args)
    }

    /// The next tick after `from`, up to `to`, on which the expression must be looked at again: the
    /// first on which it is not `current`, or the last that the budget has cleared.
    pub(super) fn next_look(
        &mut self,
        subject: Subject,
        current: f64,
        from: Tick,
        mut to: Tick,
    ) -> Option<Tick> {
        self.args(subject, to);
        let (mut cleared, mut width, mut change, mut spent) = (from, to.0 - from.0, None, 0);
        while cleared < to {
            let end = cleared.plus(width).min(to);
            if !same(self.value_again(subject, end), current) {
                // This is some change. Whether it is the first is found out like anything else.
                let found = self.bisect(subject, current, cleared, end);
                (change, to) = (Some(found), Tick(found.0 - 1));
            } else if end == cleared.plus(1) || self.is_constant(subject, cleared.plus(1), end) {
                (cleared, width) = (end, width.saturating_mul(2));
            } else {
                width = (end.0 - cleared.0) / 2;
            }
            spent += 1;
            if spent >= BUDGET && from < cleared && cleared < to {
                return Some(cleared);
            }
        }
        change
    }

    /// A tick on which the value is not `current` although it is on the one before.
    fn bisect(&mut self, subject: Subject, current: f64, mut before: Tick, mut after: Tick) -> Tick {
        while after.0 - before.0 > 1 {
            let middle = before.plus((after.0 - before.0) / 2);
            *if same(self.value_again(subject, middle), current) { &mut before } else { &mut after } = middle;
        }
        after
    }

    fn is_constant(
        &mut self,
        Subject { shape, args, signals, .. }: Subject,
        first: Tick,
        last: Tick,
    ) -> bool {
        let resolution = signals.resolution();
        let radius = 0.5 * resolution.seconds(Tick(last.0 - first.0));
        let arg = |index: usize| match args.get(index).filter(|_| index < shape.varying()) {
            None => Enclosure::point(self.args[index]),
            Some(&slot) => match signals.definition(slot) {
                Definition::Curve(curve) => Enclosure::polynomial(
                    signals.curves()[curve as usize].about(resolution.seconds(first) + radius),
                    radius,
                ),
                _ => Enclosure::clock(signals.leaf(slot, first) + radius, radius),
            },
        };
        enclose(&shape.program, arg, &mut self.values).constant().is_some()
    }
}
