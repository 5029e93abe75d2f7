//! The QSS link and the PID controller, against the paper's figures.

use super::{scenario, sent, under_each_solver};
use crate::support::{Run, assert_near, run};

const SINE: &str = "0.5 + 0.5 * sin(4 * pi * time / 100)";
const GROWTH: &str = "(exp(time / 50) - 1) / (exp(2) - 1)";

/// Sends 100 samples of `signal` over a link.
fn link(signal: &str, order: u8) -> Run {
    let models = format!(
        r#""x": Generator(interval: 1, start: 0, value: "{signal}"),
        "s": QssSender(order: {order}, threshold: 0.05), "r": QssReceiver()"#
    );
    let wires = ["value", "slope", "curvature", "tick"].map(|port| format!("s.{port} -> r.{port}"));
    run(&format!(
        r#"Scenario(until: 99, models: {{ {models} }}, couplings: ["x.out -> s.in", {})"#,
        &format!("{wires:?}")[1..]
    ))
}

#[test]
fn the_link_sends_as_many_segments_as_the_papers_sender() {
    for (signal, order, segments) in
        [(SINE, 1, 56), (SINE, 2, 21), (GROWTH, 1, 17), (GROWTH, 2, 4), ("7 + time^2", 3, 3)]
    {
        let run = link(signal, order);
        assert_eq!(run.times("s.value").len(), segments, "{signal}, order {order}");
        assert_eq!(sent(&run, "s.toggle")[..3], [1.0, 0.0, 1.0]);
    }
}

#[test]
fn the_receiver_is_within_the_threshold_at_every_sample_and_does_not_lag() {
    for (signal, order) in [SINE, GROWTH, "sin(time / 9) + normal(0, 0.03)"]
        .into_iter()
        .flat_map(|signal| [1, 2, 3].map(|order| (signal, order)))
    {
        let run = link(signal, order);
        assert_eq!(run.times("r.out"), (0..100).map(f64::from).collect::<Vec<_>>());
        assert_near(&sent(&run, "r.out"), &sent(&run, "x.out"), 0.05);
    }
}

#[test]
fn the_corrections_are_the_papers() {
    // Ten steps between measurements, after one of 0, which is the paper's first error of 0.9.
    let models = r#""f": Lookup(points: [(0, 0), (10, 0.1), (20, 0.3), (30, 0.7), (40, 0.89)]), "t": Ramp(),
        "s": Sampler(period: 10), "p": Pid(kp: 1, setpoint: 0.9), "pd": Pid(kp: 1, kd: 1, setpoint: 0.9)"#;
    let couplings = ["t.out -> f.in", "f.out -> s.in", "s.out -> p.measured", "s.out -> pd.measured"];
    let run = run(&scenario(40.0, models, &couplings, "f.out"));
    assert_near(&sent(&run, "p.out"), &[0.9, 0.8, 0.6, 0.2, 0.01], 1e-12);
    assert_near(&sent(&run, "pd.out"), &[0.9, 0.79, 0.58, 0.16, -0.009], 1e-12);
}

#[test]
fn the_integral_starts_at_the_first_measurement_and_does_not_wind_up() {
    let models = r#""m": Generator(interval: 0.5, start: 3, value: 0), "goal": Step(at: 7, before: 1, after: -1),
        "pid": Pid(ki: 2, max: 3)"#;
    let run = run(&scenario(7.5, models, &["m.out -> pid.measured", "goal.out -> pid.setpoint"], "goal.out"));
    // The step and the measurement at 7 s share a microstep, and a signal changes at the end of one.
    assert_eq!(sent(&run, "pid.out"), [0.0, 1.0, 2.0, 3.0, 3.0, 3.0, 3.0, 3.0, 3.0, 2.0]);
}

#[test]
fn gains_are_tuned_by_messages_and_signals_while_it_runs() {
    let models = r#""m": Generator(interval: 1, value: 0), "p": Generator(interval: 2, value: "10 * time"),
        "i": Ramp(), "pid": Pid(kp: 1, setpoint: 1)"#;
    let run = run(&scenario(
        4.0,
        models,
        &["m.out -> pid.measured", "p.out -> pid.kp", "i.out -> pid.ki"],
        "pid.kp",
    ));
    assert_eq!(sent(&run, "pid.out"), [1.0, 20.0 + 2.0, 20.0 + 5.0, 40.0 + 9.0]);
    assert_eq!(run.value("pid.kp"), 40.0);
}

#[test]
fn the_light_is_held_with_at_least_80_percent_fewer_messages() {
    let text = crate::support::scenario("light-intensity.ron");
    under_each_solver(&text, |run, _| {
        // Even if each of a segment's three numbers were a message.
        assert!(5 * 3 * run.times("sender.value").len() <= run.times("adc.out").len());
    });
    let printed = crate::support::Folder::new().write("light.ron", text).portato("run light.ron", 0).stderr;
    let words = printed.split_whitespace().collect::<Vec<_>>().join(" ");
    crate::support::assert_mentions(&words, &["adc.out 1001", "sender.value 25"]);
}
