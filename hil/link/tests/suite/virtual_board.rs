use portato_link::*;

use crate::{MILLISECOND, PATIENCE, patient, runs, watch};

#[test]
fn one_board_serves_run_after_run() {
    let board = VirtualBoard::spawn().unwrap();
    let open = || Link::open(board.port(), &patient()).unwrap();
    for order in [Order::First, Order::Second, Order::Third] {
        runs::controller_equals_the_hosts(&mut open(), order);
    }
    runs::supervisor_follows_its_table(&mut open());
    runs::clock_ticks_in_real_time(&mut open());
}

#[test]
fn the_board_can_be_the_plant() {
    let mut link = Link::open("virtual", &patient()).unwrap();
    let clock = Setting::Clock { offset: 0, period: 10 * MILLISECOND };
    link.start(Mode::Lockstep, &[clock, watch(&link, "light")]).unwrap();
    let mut readings = Vec::new();
    link.step(0, Scope::All, &[(link.channel("led").unwrap(), 0.8)], &mut readings).unwrap();
    link.step(500 * MILLISECOND, Scope::All, &[], &mut readings).unwrap();
    assert_eq!(readings.len(), 51);
    for (k, reading) in (0..).zip(readings) {
        assert!((reading.value - 0.8 * (1.0 - (-0.1 * f64::from(k)).exp())).abs() < 1e-12);
    }
    assert_eq!(link.close(), Ok(()));
}

#[test]
fn real_time_inputs_are_answered_in_order() {
    let mut link = Link::open("virtual", &patient()).unwrap();
    let double = Setting::Pid { gains: Gains { kp: 2.0, ki: 0.0, kd: 0.0 }, min: f64::MIN, max: f64::MAX };
    link.start(Mode::RealTime, &[double, watch(&link, "pid.out")]).unwrap();
    for k in 0..1000 {
        link.send(0, link.channel("pid.measured").unwrap(), k.into()).unwrap();
    }
    for k in 0..1000 {
        assert_eq!(link.receive(PATIENCE, 0).unwrap().unwrap().event.value, f64::from(-2 * k));
    }
    assert!(link.clock().is_some());
}

#[test]
fn it_is_listed_among_the_ports() {
    assert_eq!(list_ports().unwrap().last().unwrap().name, "virtual");
}
