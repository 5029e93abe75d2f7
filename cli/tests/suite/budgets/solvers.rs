//! The ODE and QSS stages, and event location.

use portato::engine::Stats;
use portato::prelude::*;

use super::cost;
use crate::support::{load, scenario, single, solver};

/// Checks a stretch of a run against its budgets for steps, evaluations of programs, passes and allocations.
///
/// Compiling allocates, at a time that depends on the other tests, so the best of three runs counts.
#[track_caller]
fn check(text: &str, mut settings: Settings, [from, until]: [f64; 2], budgets: [u64; 4]) {
    settings.until = Some(until);
    let steps = |simulation: &Simulation| simulation.world().resource::<Stats>().solver_steps;
    let count = |_| {
        let mut simulation = load(text, &settings).unwrap();
        simulation.run_until(from).unwrap();
        let before = (steps(&simulation), portato_expr::evaluations());
        let spent = cost(&mut simulation, until);
        [
            steps(&simulation) - before.0,
            portato_expr::evaluations() - before.1,
            spent.passes,
            spent.allocations,
        ]
    };
    let counts = (0..3).map(count).min().unwrap();
    assert!(counts[..3].iter().all(|&count| count > 0), "nothing was counted: {counts:?}");
    assert!(
        counts.iter().zip(budgets).all(|(&count, budget)| count <= budget),
        "steps, evaluations, passes and allocations are {counts:?}, over the budgets of {budgets:?}"
    );
}

#[test]
fn a_thermostat_switches_a_thousand_times() {
    check(
        &scenario("basics/thermostat.ron"),
        Settings::default(),
        [4000.0, 8000.0],
        [3100, 48_000, 2000, 200],
    );
}

#[test]
fn the_motor_works_through_its_tasks() {
    check(&scenario("motor-speed-control.ron"), Settings::default(), [1.0, 40.0], [450, 14_500, 500, 1500]);
}

#[test]
fn a_stiff_oscillator_under_bdf() {
    let text =
        single(1.0, r#"states: { "x": 2, "v": 0 }, der: { "x": "v", "v": "1000 * (1 - x^2) * v - x" }"#);
    check(&text, solver(Method::Bdf, 1e-8), [1000.0, 5000.0], [4400, 16_500, 400, 200]);
}

#[test]
fn advection_under_bdf() {
    check(
        &scenario("continuous/advection.ron"),
        solver(Method::Bdf, 1e-5),
        [0.1, 0.3],
        [540, 1_060_000, 540, 50],
    );
}

#[test]
fn advection_under_liqss2() {
    check(
        &scenario("continuous/advection.ron"),
        solver(Method::Liqss2, 1e-4),
        [0.1, 1.0],
        [44_000, 88_000, 950, 200],
    );
}

#[test]
fn air_conditioners_under_qss2() {
    check(
        &scenario("hybrid/air-conditioners.ron"),
        Settings::default(),
        [100.0, 300.0],
        [6600, 138_000, 1080, 1500],
    );
}
