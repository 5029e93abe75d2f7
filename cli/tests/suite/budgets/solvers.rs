//! The ODE and QSS stages, and event location.

use portato::engine::Stats;
use portato::prelude::*;

use super::cost;
use crate::support::{load, scenario, single, solver};

/// Checks a stretch of a run against its budgets for steps, evaluations of programs, passes and allocations.
///
/// A first run has the programs compiled, so that no other test can change what this one allocates.
#[track_caller]
fn check(text: &str, mut settings: Settings, [from, until]: [f64; 2], budgets: [u64; 4]) {
    settings.until = Some(until);
    load(text, &settings).unwrap().run().unwrap();
    let mut simulation = load(text, &settings).unwrap();
    simulation.run_until(from).unwrap();
    let steps = |simulation: &Simulation| simulation.world().resource::<Stats>().solver_steps;
    let before = (steps(&simulation), portato_expr::evaluations());
    let spent = cost(&mut simulation, until);
    let counts = [
        steps(&simulation) - before.0,
        portato_expr::evaluations() - before.1,
        spent.passes,
        spent.allocations,
    ];
    assert!(counts[..3].iter().all(|&count| count > 0), "nothing was counted: {counts:?}");
    assert!(
        counts.iter().zip(budgets).all(|(&count, budget)| count <= budget),
        "steps, evaluations, passes and allocations are {counts:?}, over the budgets of {budgets:?}"
    );
}

#[test]
fn a_thermostat_switches_a_thousand_times() {
    check(&scenario("basics/thermostat.ron"), Settings::default(), [4000.0, 8000.0], [0, 0, 0, 0]);
}

#[test]
fn the_motor_works_through_its_tasks() {
    check(&scenario("motor-speed-control.ron"), Settings::default(), [1.0, 40.0], [0, 0, 0, 0]);
}

#[test]
fn a_stiff_oscillator_under_bdf() {
    let text =
        single(1.0, r#"states: { "x": 2, "v": 0 }, der: { "x": "v", "v": "1000 * (1 - x^2) * v - x" }"#);
    check(&text, solver(Method::Bdf, 1e-8), [1000.0, 5000.0], [0, 0, 0, 0]);
}

#[test]
fn advection_under_bdf() {
    check(&scenario("continuous/advection.ron"), solver(Method::Bdf, 1e-5), [0.1, 0.3], [0, 0, 0, 0]);
}

#[test]
fn advection_under_liqss2() {
    check(&scenario("continuous/advection.ron"), solver(Method::Liqss2, 1e-4), [0.1, 1.0], [0, 0, 0, 0]);
}

#[test]
fn air_conditioners_under_qss2() {
    check(&scenario("hybrid/air-conditioners.ron"), Settings::default(), [100.0, 300.0], [0, 0, 0, 0]);
}
