//! Narrows a change of value down to one tick.

use portato_core::Tick;
use portato_expr::{Binary, Id, Op, Program};

use crate::shape::Shape;

/// The comparisons of an expression that guide the search.
const MOST_GAPS: usize = 7;
/// Guesses after which the gaps are taken to be no guide, and the rest is halved.
const MOST_GUESSES: u32 = 12;

/// An expression's value, then the difference between the two sides of each comparison in it.
pub(super) type Reading = [f64; 1 + MOST_GAPS];

/// The program of a [`Reading`]. It leaves the places that it has no comparison for alone.
pub(super) fn reading_program(shape: &Shape) -> Program {
    let (mut graph, root) = shape.unpack();
    let (mut results, mut moving) = (vec![root], vec![false; root.index() + 1]);
    for id in graph.reachable(&[root]) {
        let op = graph.op(id);
        moving[id.index()] = matches!(op, Op::Arg(index) if (index as usize) < shape.varying());
        op.for_each_operand(|operand: Id| moving[id.index()] |= moving[operand.index()]);
        if let Op::Binary(Binary::Less | Binary::AtMost, a, b) = op
            && moving[id.index()]
            && results.len() <= MOST_GAPS
        {
            results.push(graph.binary(Binary::Sub, a, b));
        }
    }
    graph.program(&results)
}

/// A tick up to `after` on which the value has `changed`, although it has not on the one before. It has
/// on `after`, and has not on `before`.
///
/// The secant of a gap that changes its sign proposes the ticks, but only the value decides.
#[inline]
pub(super) fn narrow(
    before: Tick,
    after: Tick,
    mut read: impl FnMut(Tick) -> Reading,
    changed: impl Fn(f64) -> bool,
) -> Tick {
    if after.0 - before.0 <= 1 {
        return after;
    }
    let mut ends = [before, after].map(|tick| (tick, read(tick)));
    let (mut latest, mut guesses) = (ends, 0);
    while let [(before, first), (after, last)] = &ends
        && let width = after.0 - before.0
        && width > 1
    {
        guesses += 1;
        let gap = (1..=MOST_GAPS).find(|&gap| first[gap] != last[gap] && first[gap] * last[gap] <= 0.0);
        let guess = gap.filter(|_| guesses <= MOST_GUESSES).map(|gap| {
            let [(t0, g0), (t1, g1)] = latest
                .each_ref()
                .map(|(tick, reading)| ((tick.0 as i64 - before.0 as i64) as f64, reading[gap]));
            t1 - g1 * (t1 - t0) / (g1 - g0)
        });
        let offset = match guess {
            Some(root) if (-1.0..=width as f64 + 1.0).contains(&root) => {
                ((root + 1.0) as u64).clamp(1, width - 1)
            }
            _ => width / 2,
        };
        let point = (before.plus(offset), read(before.plus(offset)));
        ends[usize::from(changed(point.1[0]))] = point;
        latest = [latest[1], point];
    }
    ends[1].0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(gap: impl Fn(f64) -> f64, holds: impl Fn(f64) -> bool) -> (u64, u32) {
        let mut readings = 0;
        let read = |tick: Tick| {
            readings += 1;
            let mut reading = Reading::default();
            (reading[0], reading[1]) = (f64::from(holds(tick.0 as f64)), gap(tick.0 as f64));
            reading
        };
        (narrow(Tick(0), Tick(1_000_000_000), read, |value| value == 1.0).0, readings)
    }

    #[test]
    fn a_smooth_gap_leads_to_the_tick_in_a_few_readings() {
        let gap = |tick: f64| (tick * 1e-9).exp() - 2.0;
        let (tick, readings) = search(gap, |tick| gap(tick) >= 0.0);
        assert_eq!(tick, 693_147_181);
        assert!(readings <= 10, "{readings}");
    }

    #[test]
    fn a_gap_that_misleads_changes_nothing() {
        for gap in [|tick: f64| tick - 5.0, |tick: f64| (tick - 9e8).powi(9), |_| f64::NAN] {
            let (tick, readings) = search(gap, |tick| tick >= 123_456_789.0);
            assert_eq!(tick, 123_456_789);
            assert!(readings <= 2 + MOST_GUESSES + 30, "{readings}");
        }
    }
}
