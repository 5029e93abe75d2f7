//! The event kernel, and loading.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use portato::engine::Stats;
use portato::prelude::*;

use super::{assert_within, cost};
use crate::support::{load, scenario};

const HOLD: &str = "../benches/src/hold/hold.ron";

fn sized(name: &str, count: u64) -> Simulation {
    let mut settings = Settings::default();
    settings.params.push(("n".to_owned(), count.to_string()));
    load(&scenario(name), &settings).unwrap()
}

#[test]
fn events_take_neither_a_pass_nor_an_allocation_each() {
    let mut simulation = sized(HOLD, 1000);
    simulation.run_until(50.0).unwrap();
    let before = simulation.world().resource::<Stats>().messages;
    let spent = cost(&mut simulation, 100.0);
    let messages = simulation.world().resource::<Stats>().messages - before;
    // A Poisson count with a mean of 50,000, to five standard deviations.
    assert!(messages.abs_diff(50_000) < 1120, "{messages} messages");
    assert_within("passes", spent.passes, 20);
    assert_within("allocations", spent.allocations, 300);
}

/// Sends after each wait, which a message starts afresh.
struct Counted {
    output: Output<f64>,
    wait: f64,
    /// Of `time_advance` and `output`.
    calls: [AtomicU64; 2],
}

impl Atomic for Counted {
    fn time_advance(&self) -> f64 {
        self.calls[0].fetch_add(1, Relaxed);
        self.wait
    }

    fn output(&self, outputs: &mut Outputs) {
        self.calls[1].fetch_add(1, Relaxed);
        outputs.send(self.output, 1.0);
    }

    fn internal(&mut self, _: &mut Context) {}

    fn external(&mut self, _: f64, _: &Inputs, _: &mut Context) {}
}

/// A clock of 1 s, and a watchdog that it keeps from ever ringing.
fn watchdog() -> Simulation {
    let mut app = portato::app();
    let mut builder = Builder::new(app.world_mut());
    let [clock, dog] = [("clock", 1.0), ("dog", 1e6)].map(|(name, wait)| {
        builder.atomic(Place::new(ModelId::ROOT, name), |setup| {
            setup.input::<f64>("in");
            Counted { output: setup.output("out"), wait, calls: Default::default() }
        })
    });
    builder.couple((clock, "out"), (dog, "in")).unwrap();
    Simulation::new(app).unwrap()
}

#[test]
fn a_model_is_asked_each_thing_once() {
    let mut simulation = watchdog();
    simulation.run_until(1000.0).unwrap();
    let world = simulation.world_mut();
    let calls = |devs: &Devs<Counted>| devs.model().calls.each_ref().map(|count| count.load(Relaxed));
    let calls: Vec<_> = world.query::<&Devs<Counted>>().iter(world).map(calls).collect();
    assert_eq!(calls, [[1001, 1000], [1001, 0]]);
}

#[test]
fn a_timeout_that_is_always_put_off_leaves_nothing_behind() {
    let mut simulation = watchdog();
    simulation.run_until(1000.0).unwrap();
    let grown = allocation_counter::measure(|| simulation.run_until(300_000.0).unwrap()).bytes_max;
    // Keeping each of its old times would take 4.8 MB.
    assert_within("bytes", grown, 400_000);
}

#[test]
fn an_instance_is_cheap_to_load() {
    for (name, bytes, allocations) in [(HOLD, 1100, 8), ("continuous/advection.ron", 2200, 30)] {
        let [few, many] =
            [1024, 9216].map(|count| allocation_counter::measure(|| drop(sized(name, count - 8))));
        assert_within(&format!("bytes for each of {name}"), (many.bytes_max - few.bytes_max) / 8192, bytes);
        assert_within(
            &format!("allocations for each of {name}"),
            (many.count_total - few.count_total) / 8192,
            allocations,
        );
    }
}
