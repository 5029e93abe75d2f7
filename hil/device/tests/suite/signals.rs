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
        bench.connect("knob", "sender.in"),
        bench.connect("sender.value", "receiver.value"),
        bench.connect("sender.tick", "receiver.tick"),
        bench.connect("sender.toggle", "lamp"),
        bench.connect("receiver.out", "pid.setpoint"),
        bench.connect("sensor", "pid.measured"),
        bench.connect("pid.out", "heater"),
    ];
    bench.start(Mode::Lockstep, &settings);
    // The second turn of the knob is under the threshold. Errors: 0.25, 0.25, 0.5.
    for (tick, knob, outputs) in [(0, 0.5, [0.25, 1.0]), (1, 0.53, [0.375, 1.0]), (2, 0.75, [0.875, 0.0])] {
        bench.pins.0[..2].copy_from_slice(&[knob, 0.25]);
        let answer = bench.exchange([Message::Step { time: tick * SECOND }]);
        assert_eq!(answer, [Message::Done { next: Some((tick + 1) * SECOND) }]);
        assert_eq!(bench.pins.0[2..], outputs);
    }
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
        bench.exchange([bench.event(20, "receiver.value", 3.0), Message::Step { time: 20 }]),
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
    assert_eq!(bench.exchange([Message::Step { time: 5000 }]), expected);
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
