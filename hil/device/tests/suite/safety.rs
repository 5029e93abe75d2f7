use portato_control::Gains;
use portato_protocol::*;

use crate::bench::{Bench, SECOND};

const DRIVEN: [f64; 2] = [1.0, 1.0];
const SAFE: [f64; 2] = [0.25, 0.0];

fn driving(mode: Mode) -> Bench {
    let mut bench = Bench::new();
    let pid = Setting::Pid { gains: Gains { kp: 1.0, ki: 0.0, kd: 0.0 }, min: 0.0, max: 1.0 };
    bench.start(mode, &[Setting::Safe { channel: bench.channel("heater"), value: 0.25 }, pid]);
    assert_eq!(bench.pins.0[2..], SAFE);
    bench.exchange([bench.event(5, "heater", 7.0), bench.event(5, "lamp", 0.6)]);
    assert_eq!(bench.pins.0[2..], DRIVEN);
    bench
}

#[test]
fn silence_makes_the_outputs_safe_for_good() {
    for mode in [Mode::Lockstep, Mode::RealTime] {
        let mut bench = driving(mode);
        bench.now = SECOND;
        bench.packet(Body::Ping { host: 3 });
        assert_eq!(bench.answers.last(), Some(&Body::Pong { host: 3, device: SECOND }));
        bench.exchange([]);
        bench.now = 2 * SECOND;
        bench.exchange([]);
        assert_eq!(bench.pins.0[2..], DRIVEN);
        bench.now += 1;
        bench.exchange([]);
        assert_eq!(bench.pins.0[2..], SAFE);
        bench.exchange([bench.event(9, "lamp", 1.0)]);
        assert_eq!(bench.pins.0[2..], SAFE);
        assert_eq!(bench.answers.last(), Some(&Body::Closed(Reason::Timeout)));
    }
}

#[test]
fn goodbye_makes_the_outputs_safe() {
    let mut bench = driving(Mode::RealTime);
    bench.packet(Body::Goodbye);
    assert_eq!(bench.pins.0[2..], SAFE);
    assert_eq!(bench.answers.last(), Some(&Body::Closed(Reason::Goodbye)));
}

#[test]
fn a_new_session_starts_safe_but_a_repeated_or_foreign_greeting_changes_nothing() {
    let mut bench = driving(Mode::RealTime);
    bench.packet(Body::Hello { version: VERSION, timeout: SECOND });
    bench.session += 1;
    bench.packet(Body::Hello { version: VERSION + 1, timeout: SECOND });
    bench.packet(Body::Goodbye);
    assert!(bench.answers.ends_with(&[Body::Welcome { version: VERSION }, Body::Closed(Reason::Unknown)]));
    assert_eq!(bench.pins.0[2..], DRIVEN);
    bench.greet();
    assert_eq!(bench.pins.0[2..], SAFE);
}

#[test]
fn a_bad_message_is_a_fault_that_makes_the_outputs_safe() {
    let names = Bench::new();
    for (message, fault) in [
        (names.event(4, "lamp", 1.0), Fault::TimeReversed),
        (names.event(5, "heater", f64::NAN), Fault::NotFinite(names.channel("heater"))),
        (names.event(5, "knob", 1.0), Fault::Channel(names.channel("knob"))),
        (names.event(5, "sender.in", 1.0), Fault::Channel(names.channel("sender.in"))),
        (Message::Event(Event { time: 5, channel: 255, value: 1.0 }), Fault::Channel(255)),
        (Message::Start(Mode::Lockstep), Fault::OutOfPlace),
    ] {
        let mut bench = driving(Mode::Lockstep);
        assert_eq!(bench.exchange([message, names.event(6, "lamp", 1.0)]), [Message::Fault(fault)]);
        assert_eq!(bench.pins.0[2..], SAFE);
    }
}

#[test]
fn a_bad_setting_is_a_fault() {
    let names = Bench::new();
    for (setting, fault) in [
        (Setting::Watch { channel: 200 }, Fault::Channel(200)),
        (names.connect("knob", "sensor"), Fault::Channel(names.channel("sensor"))),
        (Setting::Clock { offset: 0, period: 0 }, Fault::Setting),
        (Setting::Pid { gains: Gains::default(), min: 1.0, max: 0.0 }, Fault::Setting),
        (Setting::Emit(Emission { port: 0, value: 1.0 }), Fault::Setting),
    ] {
        assert_eq!(Bench::new().start(Mode::Lockstep, &[setting]), [Message::Fault(fault)]);
    }
}

#[test]
fn a_loop_of_couplings_is_a_fault() {
    let mut bench = Bench::new();
    bench.start(Mode::Lockstep, &[bench.connect("receiver.out", "receiver.tick")]);
    let step = Message::Step { time: 0, scope: Scope::All };
    assert_eq!(bench.exchange([bench.event(0, "receiver.tick", 1.0), step]), [Message::Fault(Fault::Loop)]);
}

#[test]
fn falling_behind_the_clock_is_a_fault() {
    let mut bench = Bench::new();
    bench.start(Mode::RealTime, &[Setting::Clock { offset: 1, period: 1 }]);
    bench.now = 2 * SECOND;
    bench.packet(Body::Ping { host: 0 });
    assert_eq!(bench.exchange([]), [Message::Fault(Fault::Overrun)]);
}
