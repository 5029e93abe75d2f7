//! Runs the independent parts of a scenario on several threads.

mod crew;
mod looks;
mod worker;

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use bevy_ecs::prelude::Resource;
use portato_core::apart::{self, Deal};
use portato_core::{Fault, Network, Notices, Simulation, Tick};

use super::fork::Rebuild;
use crew::Crew;
pub(super) use worker::keep_to_share;

/// Each thread builds all the models, so without being told a run takes only so many, and only so many
/// models in all.
const MOST_BY_DEFAULT: usize = 8;
const MOST_COPIED: usize = 2_000_000;
/// For how long the pace of a run is measured.
const PROBE: Duration = Duration::from_millis(25);
/// A generous guess at the time to build one model.
const BUILDING: Duration = Duration::from_micros(10);

/// Says that an app has no systems but the engine's, all of which can work on a part of the models.
#[doc(hidden)]
#[derive(Resource, Clone, Copy, Debug)]
pub struct Divisible;

/// Drives one simulation to its end, on several threads where it has parts that no coupling joins.
///
/// The results are the same on any number of threads. The simulation must be as it was built, apart from
/// its sinks. One that has run already, is traced or profiled, has a `select`, has models other than `Atomic`
/// and `Coupled`, or has systems from your plugins, runs on the calling thread.
///
/// The default takes further threads only once a run has proved long enough to gain from them.
#[derive(Default)]
pub struct Threads {
    count: Option<NonZeroUsize>,
    phase: Phase,
}

#[derive(Default)]
enum Phase {
    #[default]
    Unstarted,
    Probing(Probe),
    Alone,
    Apart(Box<Crew>),
}

/// How a run on one thread has been getting on.
struct Probe {
    began: Instant,
    /// When the present measurement began, and where the clock was.
    since: (Instant, Tick),
    passes: u32,
    notices: usize,
}

impl Threads {
    /// Uses `count` threads for the models from the start, or as many as there are parts.
    pub fn new(count: NonZeroUsize) -> Threads {
        Threads { count: Some(count), phase: Phase::Unstarted }
    }

    /// Runs `simulation` to its end.
    pub fn run(mut self, simulation: &mut Simulation) -> Result<(), Fault> {
        while self.work(simulation)? {}
        Ok(())
    }

    /// Does a short stretch of the work, and returns whether there is more. Until there is none, or until
    /// [`stop`](Self::stop), the simulation shows nothing that is current but its clock and its notices.
    pub fn work(&mut self, simulation: &mut Simulation) -> Result<bool, Fault> {
        match &mut self.phase {
            Phase::Unstarted => self.phase = self.begin(simulation),
            Phase::Alone => return simulation.work(None),
            Phase::Probing(probe) => {
                if !simulation.work(None)? {
                    return Ok(false);
                } else if probe.has_far_to_go(simulation) {
                    let now = simulation.clock().now();
                    while simulation.work(Some(now))? {}
                    // The threads start from the beginning, and a warning is not to be given twice.
                    let quiet = probe.notices == notices(simulation);
                    self.phase = if quiet { self.divide(simulation, now.plus(1)) } else { Phase::Alone };
                }
            }
            Phase::Apart(crew) => {
                if !crew.work(simulation) {
                    self.phase = Phase::Alone;
                }
            }
        }
        Ok(true)
    }

    /// Ends the threads' work early. All models are brought to the same time, from which the simulation
    /// can be summed up, saved or run on.
    pub fn stop(mut self, simulation: &mut Simulation) {
        if let Phase::Apart(crew) = &mut self.phase {
            crew.end_soon();
            while crew.work(simulation) {}
        }
    }

    /// How many threads are running models at present.
    pub fn in_use(&self) -> usize {
        if let Phase::Apart(crew) = &self.phase { crew.len() } else { 1 }
    }

    fn begin(&self, simulation: &mut Simulation) -> Phase {
        if !is_divisible(simulation) {
            Phase::Alone
        } else if self.count.is_some() {
            self.divide(simulation, Tick::ZERO)
        } else {
            let began = Instant::now();
            Phase::Probing(Probe {
                began,
                since: (began, Tick::ZERO),
                passes: 0,
                notices: notices(simulation),
            })
        }
    }

    /// Hands the run over, whose observers have seen the ticks before `next`.
    fn divide(&self, simulation: &mut Simulation, next: Tick) -> Phase {
        let models = simulation.world().resource::<Network>().models().len();
        let by_default = || {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            cores.min(MOST_BY_DEFAULT).min(MOST_COPIED / models.max(1))
        };
        let count = self.count.map_or_else(by_default, usize::from);
        let Some(deal) = (count > 1).then(|| Deal::new(simulation.world(), count)) else {
            return Phase::Alone;
        };
        let (largest, all) = (deal.sizes().iter().max().unwrap_or(&0), deal.sizes().iter().sum::<usize>());
        if deal.sizes().len() < 2 || (self.count.is_none() && 4 * largest > 3 * all) {
            return Phase::Alone;
        }
        Crew::take_over(simulation, deal, next).map_or(Phase::Alone, |crew| Phase::Apart(Box::new(crew)))
    }
}

fn notices(simulation: &Simulation) -> usize {
    simulation.world().resource::<Notices>().all().len()
}

/// Other kinds may reach outside the simulation or change its structure, and sampled models and `select`
/// order the microsteps of models that are not coupled.
fn is_divisible(simulation: &mut Simulation) -> bool {
    let (world, has_end) = (simulation.world(), simulation.clock().end().is_some());
    let network = world.resource::<Network>();
    has_end
        && world.contains_resource::<Divisible>()
        && network.selects().is_empty()
        && network
            .models()
            .all(|model| matches!(network.ports(model).layout.kind, "Atomic" | "Coupled" | "Always"))
        && Rebuild::of(world).is_some()
        && apart::is_untouched(simulation.world_mut())
}

impl Probe {
    /// Whether the rest of the run would take far longer than building it again and catching up.
    fn has_far_to_go(&mut self, simulation: &Simulation) -> bool {
        self.passes = self.passes.wrapping_add(1);
        if !self.passes.is_multiple_of(8) {
            return false;
        }
        let (time, clock, (since, from)) = (Instant::now(), simulation.clock(), self.since);
        if from > Tick::ZERO && time - since < PROBE {
            return false;
        }
        self.since = (time, clock.now());
        // The first instant, at which every model starts, says nothing of the pace.
        if from == Tick::ZERO || from == clock.now() {
            return false;
        }
        let ahead = (clock.end().unwrap_or(from).0 - clock.now().0) as f64 / (clock.now().0 - from.0) as f64;
        let models = simulation.world().resource::<Network>().models().len() as u32;
        let cost = time - self.began + BUILDING * models;
        (time - since).as_secs_f64() * ahead > 5.0 * cost.as_secs_f64()
    }
}
