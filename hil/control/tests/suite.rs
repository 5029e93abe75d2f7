//! The sender, receiver and controller against the paper's figures and closed forms.

use std::f64::consts::{E, PI};

use portato_control::{Gains, Order, Pid, QssReceiver, QssSender, SettingError};
use proptest::prelude::*;

fn events(order: Order, threshold: f64, input: impl Fn(f64) -> f64) -> usize {
    let mut sender = QssSender::new(order, threshold).unwrap();
    (0..100).filter_map(|k| sender.sample(input(f64::from(k)))).count()
}

fn pid(kp: f64, ki: f64, kd: f64) -> Pid {
    Pid::new(Gains { kp, ki, kd }).unwrap()
}

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1e-12, "{actual} is not {expected}");
}

/// The paper's sender on these noise-free inputs. With its noise it reports 58, 20, 17 and 4.
#[test]
fn event_counts_match_the_papers_sender() {
    let sine = |k: f64| 0.5 + 0.5 * (4.0 * PI * k / 100.0).sin();
    let growth = |k: f64| ((k / 50.0).exp() - 1.0) / (E * E - 1.0);
    assert_eq!(events(Order::First, 0.05, sine), 56);
    assert_eq!(events(Order::Second, 0.05, sine), 21);
    assert_eq!(events(Order::First, 0.05, growth), 17);
    assert_eq!(events(Order::Second, 0.05, growth), 4);
}

#[test]
fn order_n_learns_a_polynomial_of_n_coefficients_in_n_events() {
    assert_eq!(events(Order::First, 0.0, |_| 7.0), 1);
    assert_eq!(events(Order::Second, 0.0, |k| 7.0 + 3.0 * k), 2);
    assert_eq!(events(Order::Third, 0.0, |k| 7.0 + 3.0 * k + 0.5 * k * k), 3);
}

#[test]
fn corrections_match_the_paper() {
    let mut p = pid(1.0, 0.0, 0.0);
    let mut pd = pid(1.0, 0.0, 1.0).with_previous_error(0.9);
    // The paper prints 0.001 for 0.9 - 0.89.
    for (measured, from_p, from_pd) in
        [(0.1, 0.8, 0.79), (0.3, 0.6, 0.58), (0.7, 0.2, 0.16), (0.89, 0.01, -0.009)]
    {
        assert_close(p.update(0.9, measured, 10.0), from_p);
        assert_close(pd.update(0.9, measured, 10.0), from_pd);
    }
}

#[test]
fn a_constant_error_integrates_to_a_ramp_without_a_first_kick() {
    let mut pid = pid(2.0, 3.0, 5.0);
    for k in 1..=20 {
        assert_close(pid.update(1.0, 0.5, 0.1), 2.0 * 0.5 + 3.0 * 0.5 * 0.1 * f64::from(k));
    }
}

#[test]
fn the_output_leaves_a_limit_as_soon_as_the_error_turns() {
    for sign in [1.0, -1.0] {
        let mut pid = pid(0.25, 1.0, 0.0).with_limits(-1.0, 1.0).unwrap();
        for _ in 0..1000 {
            assert_close(pid.update(sign, 0.0, 1.0), sign);
        }
        // The integral stopped at 1 - 0.25.
        assert_close(pid.update(-0.1 * sign, 0.0, 1.0), sign * (0.75 - 0.1 - 0.025));
    }
}

#[test]
fn tuning_keeps_the_integral() {
    let mut pid = pid(0.0, 1.0, 0.0);
    pid.update(2.0, 0.0, 1.0);
    pid.tune(Gains { ki: 10.0, ..pid.gains() }).unwrap();
    assert_close(pid.update(0.0, 0.0, 1.0), 2.0);
    assert_close(pid.update(1.0, 0.0, 1.0), 12.0);
}

#[test]
fn simultaneous_measurements_have_only_a_proportional_term() {
    assert_close(pid(2.0, 1.0, 1.0).with_previous_error(0.0).update(1.0, 0.0, 0.0), 2.0);
}

#[test]
fn bad_settings_are_refused() {
    assert_eq!(Order::try_from(4), Err(SettingError::Order));
    for threshold in [-1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(QssSender::new(Order::First, threshold), Err(SettingError::Threshold));
    }
    assert_eq!(Pid::new(Gains { kd: f64::NAN, ..Gains::default() }), Err(SettingError::Gain));
    for (min, max) in [(1.0, 0.0), (f64::NAN, 1.0), (f64::INFINITY, f64::INFINITY)] {
        assert_eq!(Pid::default().with_limits(min, max), Err(SettingError::Limits));
    }
}

proptest! {
    #[test]
    fn the_receiver_is_within_the_threshold_at_every_sample(
        order in 1..=3u8,
        threshold in 0.0..2.0,
        steps in prop::collection::vec(-1.0..1.0f64, 1..300),
    ) {
        let mut sender = QssSender::new(order.try_into().unwrap(), threshold).unwrap();
        let mut receiver = QssReceiver::new();
        let mut input = 0.0;
        for step in steps {
            input += step;
            if let Some(segment) = sender.sample(input) {
                receiver.receive(segment);
            }
            prop_assert!((receiver.sample() - input).abs() <= threshold);
        }
    }

    #[test]
    fn state_survives_serialisation(inputs in prop::collection::vec(-1.0..1.0f64, 0..20)) {
        let pid = pid(1.0, 2.0, 3.0).with_limits(f64::NEG_INFINITY, 5.0).unwrap();
        let mut state = (QssSender::new(Order::Third, 0.1).unwrap(), QssReceiver::new(), pid);
        for input in inputs {
            if let Some(segment) = state.0.sample(input) {
                state.1.receive(segment);
            }
            state.2.update(state.1.sample(), 0.0, 0.1);
        }
        let restored = serde_json::from_str(&serde_json::to_string(&state).unwrap()).unwrap();
        prop_assert_eq!(state, restored);
    }
}
