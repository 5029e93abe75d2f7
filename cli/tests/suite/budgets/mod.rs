//! Counts of steps, calls and allocations, so that a slowdown fails without a timer.
//!
//! A budget is a ceiling a little above today's count, and says nothing of whether the answer is right.
//! Lower it when the engine does better. Raise it only for a cost that is meant.

mod events;
// Only a debug build counts evaluations.
#[cfg(debug_assertions)]
mod solvers;

use portato::prelude::*;

/// What a stretch of a run has cost.
struct Cost {
    /// Passes of the schedule.
    passes: u64,
    allocations: u64,
}

/// Runs on to `until`, on this thread.
fn cost(simulation: &mut Simulation, until: f64) -> Cost {
    let (limit, mut passes) = (simulation.clock().resolution().nearest(until), 1);
    let counted = allocation_counter::measure(|| {
        while simulation.work(Some(limit)).unwrap() {
            passes += 1;
        }
    });
    Cost { passes, allocations: counted.count_total }
}

#[track_caller]
fn assert_within(what: &str, count: u64, budget: u64) {
    assert!(count <= budget, "{what}: {count}, over the budget of {budget}");
}
