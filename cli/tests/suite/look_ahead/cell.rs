//! The manufacturing cell under look-ahead.

use super::settings;
use crate::support::{run_with, scenario};

/// `docs/look-ahead.md` gives what this prints. A deadlock would fail the scenario's expectations.
#[test]
#[ignore = "takes minutes; .ci/peers/look-ahead runs it"]
fn over_thirty_seeds_it_never_deadlocks_and_beats_the_best_fixed_rule() {
    let text = scenario("sequential/cell-look-ahead.ron");
    let parts = |params| {
        (0..30).map(|seed| run_with(&text, &settings(seed, params)).value("cell.finished")).collect()
    };
    let (ahead, fixed): (Vec<f64>, Vec<f64>) = (parts(&[]), parts(&[("trials", "0")]));
    let mean = |values: &[f64]| values.iter().sum::<f64>() / 30.0;
    let gains: Vec<f64> = ahead.iter().zip(&fixed).map(|(a, b)| a - b).collect();
    let gain = mean(&gains);
    let variance = gains.iter().map(|one| (one - gain).powi(2)).sum::<f64>() / 29.0;
    // Student's t for 29 degrees of freedom, at 95%.
    let margin = 2.045 * (variance / 30.0).sqrt();
    println!("look-ahead {:.2}, fixed {:.2}, gain {gain:.2} +- {margin:.2}", mean(&ahead), mean(&fixed));
    assert!(gain > margin);
}

#[test]
fn one_thread_and_two_give_the_same_run() {
    let (text, mut settings) = (scenario("sequential/cell-look-ahead.ron"), settings(1, &[]));
    settings.until = Some(150.0);
    let [one, two] = ["1", "2"].map(|threads| {
        run_with(&text.replace("horizon:", &format!("threads: {threads}, horizon:")), &settings)
    });
    assert!(one.times("planner.action").len() > 20);
    assert_eq!((one.summary.to_json(), one.trace), (two.summary.to_json(), two.trace));
}
