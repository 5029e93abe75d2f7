//! Sources, functions, linear blocks, switches and the delay.

use std::f64::consts::{PI, TAU};

use portato::prelude::*;

use super::{assert_follows, scenario, sent, under_each_solver};
use crate::support::{assert_near, run, run_with};

/// Checks `b.out`, where the model `a` feeds `b`.
#[track_caller]
fn check_pair(a: &str, b: &str, until: f64, exact: impl Fn(f64) -> f64) {
    let text = scenario(until, &format!(r#""a": {a}, "b": {b}"#), &["a.out -> b.in"], "b.out");
    under_each_solver(&text, |run, allowed| assert_follows(run, &exact, allowed));
}

/// sin(t), from a solver rather than from a formula.
const OSCILLATOR: &str = "StateSpace(a: [[0, 1], [-1, 0]], b: [[], []], c: [[1, 0]], initial: [0, 1])";

#[test]
fn sources_integrate_to_their_closed_forms() {
    let integral = |source, exact: fn(f64) -> f64| check_pair(source, "Integrator()", 4.0, exact);
    integral("Constant(value: 3)", |t| 3.0 * t);
    integral("Step(at: 1.5, before: -1, after: 2)", |t| 3.0 * (t - 1.5).max(0.0) - t);
    integral("Step(at: 0)", |t| t);
    integral("Ramp(slope: 2, start: 1, offset: 0.5)", |t| 0.5 * t + (t - 1.0).max(0.0).powi(2));
    integral("Sine(amplitude: 2, frequency: 0.5, phase: \"pi / 2\", offset: 1)", |t| {
        t + 2.0 * (PI * t).sin() / PI
    });
    integral("Pulse(period: 1, duty: 0.25, start: 0.5, high: 4)", |t| {
        let since = (t - 0.5).max(0.0);
        since.floor() + 4.0 * since.fract().min(0.25)
    });
    integral("Pulse(period: 1, duty: 1)", |t| t);
    integral("Pulse(period: 1, duty: 0)", |_| 0.0);
}

#[test]
fn noise_has_its_moments_and_follows_the_seed() {
    let models =
        r#""n": Noise(period: 1, mean: 3, deviation: 2), "s": Sampler(period: 1), "all": Statistics()"#;
    let text = scenario(9999.0, models, &["n.out -> s.in", "s.out -> all.in"], "all.*");
    let (first, mut reseeded) = (run(&text), Settings::default());
    // Four standard errors of 10,000 draws.
    assert_near(&[first.value("all.mean")], &[3.0], 0.08);
    assert_near(&[first.value("all.deviation")], &[2.0], 0.06);
    reseeded.seed = Some(1);
    assert_eq!(first.trace, run(&text).trace);
    assert_ne!(first.trace, run_with(&text, &reseeded).trace);
}

#[test]
fn memoryless_blocks_are_their_functions() {
    check_pair(OSCILLATOR, "Gain(gain: -2)", 4.0, |t| -2.0 * t.sin());
    check_pair(OSCILLATOR, "Saturation(min: -0.25, max: 0.5)", 6.0, |t| t.sin().clamp(-0.25, 0.5));
    check_pair(OSCILLATOR, "Saturation(min: 0)", 6.0, |t| t.sin().max(0.0));
    let models = r#""t": Ramp(offset: 1), "k": Constant(value: 3), "s": Sum(signs: "-++"), "p": Product(operators: "/**")"#;
    let couplings =
        ["t.out -> s.in1", "k.out -> s.in3", "t.out -> p.in1", "s.out -> p.in2", "k.out -> p.in3"];
    assert_follows(&run(&scenario(4.0, models, &couplings, "p.out")), |t| (2.0 - t) * 3.0 / (t + 1.0), 1e-12);
}

#[test]
fn a_lookup_table_integrates_to_the_area_under_it() {
    let models = r#""t": Ramp(), "f": Lookup(points: [(1, 1), (2, 3), (4, -1)]), "area": Integrator()"#;
    let text = scenario(5.0, models, &["t.out -> f.in", "f.out -> area.in"], "area.out");
    let bend = |t: f64, at: f64| (t - at).max(0.0).powi(2);
    under_each_solver(&text, |run, allowed| {
        assert_follows(run, |t| t + bend(t, 1.0) - 2.0 * bend(t, 2.0) + bend(t, 4.0), allowed);
    });
}

#[test]
fn an_integrator_stops_at_its_limits_and_does_not_wind_up() {
    // Unlimited it would be sin(t). It leaves each limit when the cosine changes sign.
    let cosine = r#"Sine(frequency: "0.5 / pi", phase: "pi / 2")"#;
    check_pair(cosine, "Integrator(min: -0.5, max: 0.5)", 7.0, |t| match t / PI {
        ..0.5 => t.sin().min(0.5),
        ..1.5 => (t.sin() - 0.5).max(-0.5),
        _ => (t.sin() + 0.5).min(0.5),
    });
}

#[test]
fn an_integrator_is_reset_and_set_by_messages() {
    let models = r#""one": Constant(value: 1), "x": Integrator(initial: 0.5, min: -1, max: 1),
        "r": Generator(interval: 1, count: 1), "s": Generator(interval: 2, count: 1, value: -7)"#;
    let text = scenario(3.0, models, &["one.out -> x.in", "r.out -> x.reset", "s.out -> x.set"], "x.out");
    under_each_solver(&text, |run, allowed| {
        assert_follows(run, |t| if t < 2.0 { (0.5 + t.fract()).min(1.0) } else { t - 3.0 }, allowed);
    });
}

#[test]
fn transfer_functions_have_their_step_responses() {
    let response = |numerator, denominator, exact: fn(f64) -> f64| {
        let block = format!("TransferFunction(numerator: {numerator}, denominator: {denominator})");
        check_pair("Constant(value: 1)", &block, 5.0, exact);
    };
    response("[3]", "[2]", |_| 1.5);
    response("[0, 2]", "[0.5, 1]", |t| 2.0 - 2.0 * (-2.0 * t).exp());
    response("[4, 2]", "[2, 4]", |t| 0.5 + 1.5 * (-2.0 * t).exp());
    response("[1, 0]", "[1, 2, 2]", |t| (-t).exp() * t.sin());
    response("[1]", "[1, 3, 3, 1]", |t| 1.0 - (-t).exp() * (1.0 + t + t * t / 2.0));
}

#[test]
fn a_state_space_model_has_several_inputs_and_outputs() {
    let models = r#""u": Constant(value: 1), "v": Constant(value: 3),
        "m": StateSpace(a: [[-1, 0], [0, -2]], b: [[1, 0], [0, 2]], c: [[1, 0], [1, -1]], d: [[0, 0], [0, 2]], initial: [0, 1])"#;
    let text = scenario(3.0, models, &["u.out -> m.in1", "v.out -> m.in2"], "m.out2");
    under_each_solver(&text, |run, allowed| {
        assert_follows(run, |t| (1.0 - (-t).exp()) - (3.0 - 2.0 * (-2.0 * t).exp()) + 6.0, allowed);
    });
}

#[test]
fn relays_and_thresholds_switch_at_the_crossings() {
    let models = format!(
        r#""x": {OSCILLATOR}, "relay": Relay(upper: 0.5, lower: -0.5), "sharp": Relay(upper: 0.5, lower: 0.5, starts_high: true),
        "sensor": Threshold(level: -0.5, hysteresis: "sqrt(0.75) - 0.5")"#
    );
    let text = scenario(
        7.0,
        &models,
        &["x.out -> relay.in", "x.out -> sharp.in", "x.out -> sensor.in"],
        "sensor.above",
    );
    under_each_solver(&text, |run, allowed| {
        let at = |port, sixths: &[f64]| {
            assert_near(
                &run.times(port),
                &sixths.iter().map(|k| k * PI / 6.0).collect::<Vec<_>>(),
                2.0 * allowed,
            );
        };
        at("relay.switched", &[1.0, 7.0, 13.0]);
        at("sharp.switched", &[0.0, 1.0, 5.0, 13.0]);
        at("sensor.falling", &[8.0]);
        at("sensor.rising", &[11.0]);
        assert_eq!(sent(run, "relay.switched"), [1.0, 0.0, 1.0]);
        assert_eq!(run.trace.samples[0].1, [1.0]);
    });
}

#[test]
fn a_sampler_and_a_hold_make_a_staircase() {
    let models =
        format!(r#""x": {OSCILLATOR}, "s": Sampler(period: 0.5, offset: 0.25), "h": Hold(initial: 9)"#);
    under_each_solver(
        &scenario(4.0, &models, &["x.out -> s.in", "s.out -> h.in"], "h.out"),
        |run, allowed| {
            assert_follows(
                run,
                |t| if t < 0.25 { 9.0 } else { ((2.0 * t - 0.5).floor() / 2.0 + 0.25).sin() },
                allowed,
            );
        },
    );
}

#[test]
fn a_delay_shifts_its_input_within_its_tolerance() {
    check_pair(OSCILLATOR, "Delay(delay: 0.75, initial: 2)", 8.0, |t| {
        if t < 0.75 { 2.0 } else { (t - 0.75).sin() }
    });
    let delayed = |source: &str, exact: fn(f64) -> f64, size: f64| {
        let models = format!(r#""a": {source}, "b": Delay(delay: 0.5)"#);
        let run = run(&scenario(2.0, &models, &["a.out -> b.in"], "b.out"));
        assert_follows(&run, |t| if t < 0.5 { 0.0 } else { exact(t - 0.5) }, 1.01e-6 * size);
        assert!(run.summary.stats.counts.transitions < 20_000, "{:?}", run.summary.stats);
    };
    delayed("Sine(amplitude: 1e4, frequency: 7)", |t| 1e4 * (7.0 * TAU * t).sin(), 1e4);
    delayed("Ramp(slope: 1e6, start: 0.3)", |t| 1e6 * (t - 0.3).max(0.0), 1e6);
    delayed(
        r#"Atomic(outputs: { "out": "exp(-((time - 1) / 0.002)^2)" })"#,
        |t| (-((t - 1.0) / 0.002).powi(2)).exp(),
        1.0,
    );
}

#[test]
fn a_delayed_jump_is_an_event_on_its_exact_tick() {
    for source in [
        "Pulse(period: 1, duty: 1e-8, start: 0.25)",
        r#"Atomic(outputs: { "out": "0.1 * sin(time) + (time % 1 >= 0.25 && time % 1 < 0.25000001)" })"#,
    ] {
        let models = format!(
            r#""a": {source}, "b": Delay(delay: 1.5), "c": Threshold(level: 0.5), "d": Threshold(level: 0.5)"#
        );
        let run = run(&scenario(2.0, &models, &["a.out -> b.in", "b.out -> c.in", "a.out -> d.in"], "b.out"));
        assert_near(&run.times("c.rising"), &[1.75], 1e-12);
        assert_near(&run.times("c.falling"), &[run.times("d.falling")[0] + 1.5], 1e-12);
    }
}

#[test]
fn the_blocks_examples_hold_under_every_accurate_solver() {
    for name in ["second-order", "delayed-feedback", "relay-oscillator"] {
        let text = crate::support::scenario(&format!("blocks/{name}.ron"));
        // The examples expect six digits, which a first-order method would need billions of steps for.
        for settings in crate::support::accurate_solvers() {
            assert!(crate::support::run_with(&text, &settings).summary.expectations.len() > 1);
        }
    }
}

#[test]
fn the_sensor_sees_the_led_through_two_lags() {
    let models = r#""duty": Constant(value: 7), "led": Led(peak: 0.25, lag: 0.5), "sensor": LightSensor(gain: 2, lag: 1)"#;
    let text = scenario(4.0, models, &["duty.out -> led.duty", "led.light -> sensor.light"], "sensor.out");
    under_each_solver(&text, |run, allowed| {
        assert_follows(run, |t| 0.5 * (1.0 - (-t).exp()).powi(2), allowed)
    });
}
