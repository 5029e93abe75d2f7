//! `run --profile`

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bevy_ecs::world::World;
use portato_continuous::Equations;
use portato_core::{Network, Probe, Stage, Zone};

/// Rows of the list of models.
const ROWS: usize = 15;

/// The time spent in each zone, and how often it was entered.
type Totals = HashMap<Zone<'static>, (Duration, u64)>;

#[derive(Default)]
pub(super) struct Profile(Mutex<Totals>);

impl Probe for Profile {
    fn measure(&self, zone: Zone, work: &mut dyn FnMut()) {
        let zone = match zone {
            Zone::Stage(stage) => Zone::Stage(stage),
            Zone::Model(model, _) => Zone::Model(model, ""),
            Zone::Island(curve) => Zone::Island(curve),
            _ => return work(),
        };
        let started = Instant::now();
        work();
        let (time, mut totals) = (started.elapsed(), self.totals());
        let total = totals.entry(zone).or_default();
        *total = (total.0 + time, total.1 + 1);
    }
}

impl Profile {
    fn totals(&self) -> MutexGuard<'_, Totals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The tables, for a run that took `seconds`.
    pub(super) fn tables(&self, world: &World, seconds: f64) -> String {
        let (network, totals) = (world.resource::<Network>(), self.totals());
        let stages = Stage::ALL.iter().copied().map(Some).chain([None]);
        let stages = stages
            .filter_map(|stage| Some((Stage::label(stage).to_owned(), *totals.get(&Zone::Stage(stage))?)));
        let mut text = table("Time by stage", "calls", stages.collect(), seconds);

        let mut models: Vec<_> = totals.iter().filter(|(zone, _)| !matches!(zone, Zone::Stage(_))).collect();
        models.sort_by_key(|(_, total)| std::cmp::Reverse(total.0));
        let rest = models.split_off(ROWS.min(models.len()));
        let equations = world.resource::<Equations>();
        let name = |zone: &Zone| match *zone {
            Zone::Model(model, _) if !network.is_hidden(model) => network.path(model),
            Zone::Island(curve) if (curve as usize) < equations.len() => {
                format!("island of {}", equations.path(curve, network))
            }
            Zone::Island(_) => "(a removed island)".to_owned(),
            _ => "(an expectation)".to_owned(),
        };
        let mut rows: Vec<_> = models.into_iter().map(|(zone, &total)| (name(zone), total)).collect();
        let others = rest.iter().map(|(_, total)| **total).reduce(|a, b| (a.0 + b.0, a.1 + b.1));
        rows.extend(others.map(|total| (format!("({} others)", rest.len()), total)));
        if !rows.is_empty() {
            text += &table("Time by model", "steps", rows, seconds);
        }
        text
    }
}

fn table(heading: &str, counted: &str, rows: Vec<(String, (Duration, u64))>, whole: f64) -> String {
    let width = rows.iter().map(|(name, _)| name.chars().count()).fold(heading.len(), usize::max);
    let mut text = format!("\n{heading:width$}    {:>11}  {:>6}  {counted:>10}\n", "ms", "share");
    for (name, (time, count)) in rows {
        let (milliseconds, share) = (1e3 * time.as_secs_f64(), 100.0 * time.as_secs_f64() / whole);
        let _ = writeln!(text, "  {name:width$}  {milliseconds:>11.3}  {share:>5.1}%  {count:>10}");
    }
    text
}
