//! Runs that every board must get right.

use portato_control::{Pid, QssReceiver, QssSender};
use portato_link::*;

use crate::{MILLISECOND, PATIENCE, connect, watch};

/// The QSS link and the controller on the board hold a plant on the host, retuned halfway, and
/// agree with the same loop on the host to the last bit.
pub(crate) fn controller_equals_the_hosts(link: &mut Link, order: Order) {
    let gains = Gains { kp: 1.5, ki: 8.0, kd: 0.002 };
    let mut settings =
        vec![Setting::Sender { order, threshold: 0.02 }, Setting::Pid { gains, min: 0.0, max: 1.0 }];
    for port in ["value", "slope", "curvature", "tick"] {
        settings.push(connect(link, &format!("sender.{port}"), &format!("receiver.{port}")));
    }
    settings.extend([
        connect(link, "receiver.out", "pid.setpoint"),
        watch(link, "sender.value"),
        watch(link, "pid.out"),
    ]);
    assert_eq!(link.start(Mode::Lockstep, &settings), Ok(None));
    let [knob, ki, measured, sent, drive] =
        ["sender.in", "pid.ki", "pid.measured", "sender.value", "pid.out"]
            .map(|name| link.channel(name).unwrap());

    let mut sender = QssSender::new(order, 0.02).unwrap();
    let mut receiver = QssReceiver::new();
    let mut pid = Pid::new(gains).unwrap().with_limits(0.0, 1.0).unwrap();
    let (mut light, mut setpoint) = (0.0, 0.0);
    for k in 0..200 {
        let time = k * 10 * MILLISECOND;
        let wanted = 0.5 + 0.4 * (k as f64 / 15.0).sin();
        let mut inputs = vec![(knob, wanted), (measured, light)];
        if k == 100 {
            inputs.insert(0, (ki, 12.0));
            pid.tune(Gains { ki: 12.0, ..gains }).unwrap();
        }
        let mut expected = Vec::new();
        if let Some(segment) = sender.sample(wanted) {
            receiver.receive(segment);
            expected.push(Event { time, channel: sent, value: wanted });
        }
        // The new set point is two microsteps behind the measurement, so it counts for the next.
        let value = pid.update(
            std::mem::replace(&mut setpoint, receiver.sample()),
            light,
            if k == 0 { 0.0 } else { 0.01 },
        );
        expected.push(Event { time, channel: drive, value });

        let mut outputs = Vec::new();
        assert_eq!(link.step(time, Scope::All, &inputs, &mut outputs), Ok(None));
        assert_eq!(outputs, expected);
        light += 0.1 * (value - light);
    }
}

/// A boiler's supervisor: cold water (0) lights the boiler and then the lamp, in a chain. Hot water
/// (2) puts them out, and so does the end of 50 ms.
pub(crate) fn supervisor_follows_its_table(link: &mut Link) {
    let rule = |state, trigger, next| Setting::Rule(Rule { state, trigger, next: Some(next) });
    let level = |value| Trigger::Input { port: 0, value: Some(value) };
    let emit = |port, value| Setting::Emit(Emission { port, value });
    let mut settings = vec![watch(link, "supervisor.out0"), watch(link, "supervisor.out7")];
    // Unreachable rows first, so that the table is longer than any queue on the way.
    settings.extend((10..310).map(|state| rule(state, level(0.0), 0)));
    settings.extend([rule(0, level(0.0), 1), emit(0, 1.0)]);
    settings.extend([rule(1, Trigger::After(0), 2), emit(7, 1.0)]);
    settings.extend([rule(2, level(2.0), 3), rule(2, Trigger::After(50 * MILLISECOND), 3)]);
    settings.extend([rule(3, Trigger::After(0), 0), emit(0, 0.0), emit(7, 0.0)]);
    assert_eq!(link.start(Mode::Lockstep, &settings), Ok(None));

    let [water, boiler, lamp] =
        ["in0", "out0", "out7"].map(|port| link.channel(&format!("supervisor.{port}")).unwrap());
    for (time, reading, switched, next) in [
        (0, 1.0, None, None),
        (10, 0.0, Some((10, 1.0)), Some(60)),
        (20, 1.0, None, Some(60)),
        (30, 2.0, Some((30, 0.0)), None),
        (40, 0.0, Some((40, 1.0)), Some(90)),
        (100, 1.0, Some((90, 0.0)), None),
    ] {
        let mut outputs = Vec::new();
        let due = link.step(time * MILLISECOND, Scope::All, &[(water, reading)], &mut outputs);
        assert_eq!(due, Ok(next.map(|next: u64| next * MILLISECOND)));
        let both = |(time, value): (u64, f64)| {
            [boiler, lamp].map(|channel| Event { time: time * MILLISECOND, channel, value })
        };
        assert_eq!(outputs, switched.into_iter().flat_map(both).collect::<Vec<_>>());
    }
}

/// The board samples a pin by its own clock, missing no tick.
pub(crate) fn clock_ticks_in_real_time(link: &mut Link) -> Vec<Arrival> {
    let period = 20 * MILLISECOND;
    link.start(Mode::RealTime, &[Setting::Clock { offset: 0, period }, watch(link, "potentiometer")])
        .unwrap();
    let arrivals: Vec<_> = (0..10).map(|_| link.receive(PATIENCE, 0).unwrap().unwrap()).collect();
    for (tick, arrival) in (0..).zip(&arrivals) {
        assert_eq!(arrival.event.time, tick * period);
        assert!((0.0..=1.0).contains(&arrival.event.value));
    }
    arrivals
}
