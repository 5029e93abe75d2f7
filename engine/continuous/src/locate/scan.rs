//! Finds the first tick on which an expression changes its value.

use portato_core::{Definition, Signals, Slot, Tick};

use super::narrow::{Reading, narrow, reading_program};
use crate::bounds::{Enclosure, enclose, interval_program};
use crate::shape::Shape;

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

    /// Moves the arguments to `tick`, once the constants have been loaded.
    #[inline]
    fn args_again(&mut self, subject: Subject, tick: Tick) -> &[f64] {
        for (arg, &slot) in self.args.iter_mut().zip(&subject.args[..subject.shape.varying()]) {
            *arg = subject.signals.leaf(slot, tick);
        }
        &self.args
    }

    /// Loads the constants, and leaves room for both ends of an interval of each other argument.
    #[inline]
    fn load_constants(&mut self, Subject { shape, args, extra, signals }: Subject) {
        let (varying, constants) = (shape.varying(), signals.constants());
        self.args.resize(self.args.len().max(shape.args + varying), 0.0);
        let (own, further) = self.args[varying..].split_at_mut(args.len() - varying);
        own.iter_mut().zip(&args[varying..]).for_each(|(arg, slot)| *arg = constants[slot.0 as usize]);
        further.iter_mut().zip(extra).for_each(|(arg, &value)| *arg = value);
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
        self.load_constants(subject);
        let (mut cleared, mut width, mut change, mut spent) = (from, to.0 - from.0, None, 0);
        while cleared < to {
            let (first, end) = (cleared.plus(1), cleared.plus(width).min(to));
            let plain = self.is_plainly(current, subject, first, end);
            if !plain && !same(subject.shape.program.value(self.args_again(subject, end)), current) {
                // This is some change. Whether it is the first is found out like anything else.
                let found = self.narrow(subject, current, cleared, end);
                (change, to) = (Some(found), Tick(found.0 - 1));
            } else if plain || end == first || self.is_constant(subject, first, end) {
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

    #[inline(never)]
    fn narrow(&mut self, subject: Subject, current: f64, before: Tick, after: Tick) -> Tick {
        let program = subject.shape.reading.get_or_init(|| reading_program(subject.shape));
        let read = |tick| {
            let mut reading = Reading::default();
            program.evaluate(self.args_again(subject, tick), &mut reading, None);
            reading
        };
        narrow(before, after, read, |value| !same(value, current))
    }

    /// Whether plain intervals show the expression to be `value` from `first` to `last`, with room for
    /// rounding error.
    #[inline]
    fn is_plainly(&mut self, value: f64, subject: Subject, first: Tick, last: Tick) -> bool {
        const ROUNDING: f64 = 8.0 * f64::EPSILON;
        let Subject { shape, args, signals, .. } = subject;
        let Some(program) = shape.interval.get_or_init(|| interval_program(shape)) else { return false };
        let [start, end] = [first, last].map(|tick| signals.resolution().seconds(tick));
        for (index, &slot) in args[..shape.varying()].iter().enumerate() {
            (self.args[index], self.args[shape.args + index]) = match signals.definition(slot) {
                Definition::Curve(curve) => {
                    let terms = signals.curves()[curve as usize].about(0.5 * (start + end));
                    let range = Enclosure::polynomial(terms, 0.5 * (end - start) + ROUNDING * end);
                    let slack = ROUNDING * range.magnitude();
                    (range.low - slack, range.high + slack)
                }
                _ => (signals.leaf(slot, first), signals.leaf(slot, last)),
            };
        }
        let mut range = [0.0; 2];
        program.evaluate(&self.args, &mut range, None);
        range == [value; 2]
    }

    #[inline(never)]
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
