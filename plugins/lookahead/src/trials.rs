//! Tries the candidates of one decision in copies of the simulation.

use std::num::NonZero;
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use bevy_ecs::prelude::World;
use portato_core::{Clock, Fault, ModelId, Network};
use portato_scenario::Snapshot;

use crate::access::{commit, fault, with_planner};
use crate::model::Choice;

/// As much as a main thread has, so that any scenario that can be built at all can be built in a trial.
const STACK: usize = 8 << 20;

/// Asked once, since the answer is read from files.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

/// The first of the `candidates` with the highest mean score.
pub(crate) fn best(model: ModelId, candidates: &[f64], world: &mut World) -> Result<Choice, Fault> {
    let (horizon, seeds, threads, ty) =
        with_planner(model, world, |it, _| Ok((it.horizon()?, it.seeds(), it.effort.threads, it.plan.ty)))?;
    let snapshot = Snapshot::take(world).map_err(|why| fault(format!("the run cannot be forked: {why}")))?;
    let snapshot = snapshot.until(world.resource::<Clock>().seconds() + horizon);
    let symbols = world.resource::<Network>().symbols();

    // Every candidate meets the same seeds, so that luck cancels out of their differences.
    let scores = share_out(candidates.len() * seeds.len(), threads.unwrap_or(*CORES), |job| {
        let action = candidates[job / seeds.len()];
        trial(&snapshot, model, action, seeds[job % seeds.len()]).map_err(|cause| {
            let (action, mut stopped) = (symbols.value(ty, action), cause.clone());
            stopped.message = match cause.models.is_empty() {
                true => format!("in a trial of the action {action}: {}", cause.message),
                false => format!("in a trial of the action {action}: {cause}"),
            };
            stopped
        })
    })?;
    let mut best = (candidates[0], f64::NEG_INFINITY);
    for (&action, scores) in candidates.iter().zip(scores.chunks(seeds.len())) {
        let mean = scores.iter().sum::<f64>() / seeds.len() as f64;
        if mean.is_nan() {
            let action = symbols.value(ty, action);
            return Err(fault(format!(
                "the action {action} has scored both inf and -inf, which have no mean"
            )));
        } else if mean > best.1 {
            best = (action, mean);
        }
    }
    Ok((best.0, Some(best.1)))
}

/// The score of `action` in the future that `seed` stands for.
fn trial(snapshot: &Snapshot, model: ModelId, action: f64, seed: u64) -> Result<f64, Fault> {
    let mut copy = snapshot.trial(seed).map_err(|why| fault(why.to_string()))?;
    commit(model, (action, None), copy.world_mut());
    copy.run()?;
    with_planner(model, copy.world_mut(), |planner, _| planner.score(action))
}

/// The results of the jobs `0..count` in that order, or else the first of their faults.
fn share_out(
    count: usize,
    threads: usize,
    work: impl Fn(usize) -> Result<f64, Fault> + Sync,
) -> Result<Vec<f64>, Fault> {
    let (next, (sender, results)) = (AtomicUsize::new(0), crossbeam::channel::unbounded());
    let worker = || {
        for job in std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&job| job < count) {
            let result = work(job);
            if result.is_err() {
                // All earlier jobs have been taken, so the first fault is the same on any number of threads.
                next.store(count, Relaxed);
            }
            let _ = sender.send((job, result));
        }
    };
    let outcome = crossbeam::scope(|scope| {
        // If a thread cannot be started, the others do its share.
        (1..threads.min(count)).for_each(|_| drop(scope.builder().stack_size(STACK).spawn(|_| worker())));
        worker();
    });
    outcome.map_err(|_| fault("a trial panicked"))?;
    let mut results: Vec<_> = results.try_iter().collect();
    results.sort_unstable_by_key(|&(job, _)| job);
    results.into_iter().map(|(_, result)| result).collect()
}
