use portato_control::{Gains, Order};
use portato_protocol::*;

use crate::bench::{Bench, SECOND};

#[test]
fn the_light_controller_runs_from_pin_to_pin_within_one_tick() {
    let mut bench = Bench::new();
    let settings = [
        Setting::Clock { offset: 0, period: SECOND },
        Setting::Sender { order: Order::First, threshold: 0.05 },
        Setting::Pid { gains: Gains { kp: 1.0, ki: 0.5, kd: 0.0 }, min: 0.0, max: 1.0 },
        Setting::Setpoint(0.375),
        bench.connect("knob", "sender.in"),
        bench.connect("sender.value", "receiver.value"),
        bench.connect("sender.tick", "receiver.tick"),
        bench.connect("sender.toggle", "lamp"),
        bench.connect("receiver.out", "pid.setpoint"),
        bench.connect("sensor", "pid.measured"),
        bench.connect("pid.out", "heater"),
    ];
    bench.start(Mode::Lockstep, &settings);
    // The second turn of the knob is under the threshold. The set point takes two microsteps more than
    // the measurement, so it counts from the next tick. Errors: 0.125, 0.25, 0.25, 0.5.
    let ticks = [(0.5, [0.125, 1.0]), (0.53, [0.375, 1.0]), (0.75, [0.5, 0.0]), (0.75, [1.0, 0.0])];
    for (tick, (knob, outputs)) in (0..).zip(ticks) {
        bench.pins.0[..2].copy_from_slice(&[knob, 0.25]);
        let answer = bench.exchange([Message::Step { time: tick * SECOND, scope: Scope::All }]);
        assert_eq!(answer, [Message::Done { next: Some((tick + 1) * SECOND) }]);
        assert_eq!(bench.pins.0[2..], outputs);
    }
}

#[test]
fn a_set_point_counts_for_the_measurement_of_its_microstep_and_senders_keep_their_rank() {
    let mut bench = Bench::new();
    bench.pins.0[..2].copy_from_slice(&[0.25, 0.75]);
    let settings = [
        Setting::Clock { offset: 0, period: SECOND },
        Setting::Pid { gains: Gains { kp: 1.0, ki: 0.0, kd: 0.0 }, min: -1.0, max: 1.0 },
        bench.connect("sensor", "heater"),
        bench.connect("knob", "heater"),
        bench.connect("knob", "pid.measured"),
        bench.connect("clock.tick", "pid.setpoint"),
        bench.watch("pid.out"),
    ];
    bench.start(Mode::Lockstep, &settings);
    let answer = bench.exchange([Message::Step { time: 0, scope: Scope::All }]);
    assert_eq!(answer[0], bench.event(0, "pid.out", 0.75));
    assert_eq!(bench.pins.0[2], 0.25, "the knob was coupled last, so it has the last word");
}

#[test]
fn a_tick_sees_the_inputs_of_its_instant() {
    let mut bench = Bench::new();
    let clock = Setting::Clock { offset: 10, period: 10 };
    bench.start(
        Mode::Lockstep,
        &[clock, bench.connect("clock.tick", "receiver.tick"), bench.watch("receiver.out")],
    );
    assert_eq!(
        bench.exchange([
            bench.event(20, "receiver.value", 3.0),
            Message::Step { time: 20, scope: Scope::All }
        ]),
        [
            bench.event(10, "receiver.out", 0.0),
            bench.event(20, "receiver.out", 3.0),
            Message::Done { next: Some(30) }
        ]
    );
}

#[test]
fn a_step_may_cause_more_events_than_the_device_can_queue() {
    let mut bench = Bench::new();
    bench.start(Mode::Lockstep, &[Setting::Clock { offset: 0, period: 1 }, bench.watch("clock.tick")]);
    let ticks = (0..=5000).map(|time| bench.event(time, "clock.tick", 1.0));
    let expected: Vec<_> = ticks.chain([Message::Done { next: Some(5001) }]).collect();
    assert_eq!(bench.exchange([Message::Step { time: 5000, scope: Scope::All }]), expected);
}

#[test]
fn in_real_time_the_device_follows_its_own_clock() {
    let mut bench = Bench::new();
    bench.now = 1000;
    let clock = Setting::Clock { offset: 100, period: 100 };
    bench.start(Mode::RealTime, &[clock, bench.watch("knob"), bench.watch("receiver.out")]);
    bench.pins.0[0] = 0.5;
    bench.now = 1250;
    assert_eq!(
        bench.exchange([bench.event(0, "receiver.tick", 1.0)]),
        [bench.event(100, "knob", 0.5), bench.event(200, "knob", 0.5), bench.event(250, "receiver.out", 0.0)]
    );
}
