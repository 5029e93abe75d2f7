use std::sync::mpsc;
use std::time::Duration;

use portato_link::*;
use portato_protocol::{Body, Packet, frame};

use crate::fixture::{Board, Fixture};
use crate::{PATIENCE, patient, runs, watch};

#[test]
fn a_noisy_line_changes_nothing_but_the_counters() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut damage = move |bytes: &[u8]| -> Vec<u8> {
        bytes.iter().map(|&byte| if random.u8(..100) == 0 { byte ^ random.u8(1..) } else { byte }).collect()
    };
    let mut board = Board::boot();
    let fixture = Fixture::new(move |heard| {
        let said = board.answer(&damage(heard));
        damage(&said)
    });
    let mut link = Link::open(&fixture.port, &patient()).unwrap();
    runs::supervisor_follows_its_table(&mut link);
    let counters = link.counters();
    assert!(counters.damaged > 0 && counters.resent > 0, "{counters:?}");
    assert_eq!(link.close(), Ok(()));
}

/// The error that ends a run once `mishap` has befallen its board.
fn error_after(mishap: fn(&mut Board)) -> Error {
    let (trigger, triggered) = mpsc::channel();
    let mut board = Board::boot();
    let fixture = Fixture::new(move |heard| match triggered.try_recv() {
        Ok(()) => {
            mishap(&mut board);
            board.answer(&[])
        }
        Err(_) => board.answer(heard),
    });
    let mut link = Link::open(&fixture.port, &patient()).unwrap();
    link.start(Mode::RealTime, &[]).unwrap();
    trigger.send(()).unwrap();
    let error = link.receive(PATIENCE, 0).unwrap_err();
    assert_eq!(link.send(0, 0, 0.0), Err(error.clone()));
    error
}

#[test]
fn a_reset_is_told_from_a_timeout() {
    assert_eq!(error_after(|board| *board = Board::boot()), Error::Reset);
    assert_eq!(error_after(|board| board.skip = u64::MAX / 2), Error::HostSilent);
}

#[test]
fn an_unplugged_board_has_vanished() {
    let board = VirtualBoard::spawn().unwrap();
    let mut link = Link::open(board.port(), &patient()).unwrap();
    link.start(Mode::Lockstep, &[]).unwrap();
    drop(board);
    assert!(matches!(link.step(0, Scope::All, &[], &mut Vec::new()), Err(Error::Vanished { .. })));
}

/// Answers each `Hello` and nothing else.
fn greeter(version: u16) -> Fixture {
    let mut decoder = frame::Decoder::new();
    Fixture::new(move |heard| {
        let packets = heard.iter().filter_map(|&byte| decoder.push::<Packet>(byte)?.ok());
        let hellos = packets.filter(|packet| matches!(packet.body, Body::Hello { .. }));
        hellos
            .flat_map(|hello| frame::encode(&Packet { body: Body::Welcome { version }, ..hello }).unwrap())
            .collect()
    })
}

#[test]
fn another_version_is_named() {
    assert_eq!(Link::open(&greeter(9).port, &patient()).err(), Some(Error::Version { board: 9 }));
}

#[test]
fn silence_noise_and_echoes_are_no_answer() {
    let mut options = patient();
    options.timeout = Duration::from_millis(100);
    for fixture in
        [Fixture::new(|_| Vec::new()), Fixture::new(|_| b"login: ".to_vec()), Fixture::new(<[u8]>::to_vec)]
    {
        assert!(matches!(Link::open(&fixture.port, &options), Err(Error::NoAnswer { .. })));
    }
}

#[test]
fn a_board_that_falls_silent_is_given_up_on() {
    let mut options = patient();
    options.timeout = Duration::from_millis(100);
    let fixture = greeter(portato_protocol::VERSION);
    // On a busy machine even the greeting can miss so short a timeout.
    let mut errors = (0..600).map(|_| Link::open(&fixture.port, &options).err());
    assert_eq!(
        errors.find(|error| !matches!(error, Some(Error::NoAnswer { .. }))),
        Some(Some(Error::Silent))
    );
}

#[test]
fn ports_that_cannot_be_opened_say_why() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tty");
    let open = |port: &str| Link::open(port, &patient());
    assert!(matches!(open(path.to_str().unwrap()), Err(Error::Missing { .. })));
    std::fs::write(&path, "").unwrap();
    assert!(matches!(open(path.to_str().unwrap()), Err(Error::Open { .. })));

    let board = VirtualBoard::spawn().unwrap();
    let _first = open(board.port()).unwrap();
    assert!(matches!(open(board.port()), Err(Error::Busy { .. })));
}

#[test]
fn mistakes_of_the_caller_are_errors() {
    let mut link = Link::open("virtual", &patient()).unwrap();
    assert!(link.channel("lamp").unwrap_err().to_string().contains("green_led"));
    assert!(matches!(link.step(0, Scope::All, &[], &mut Vec::new()), Err(Error::Misuse { .. })));
    let stopped = Setting::Clock { offset: 0, period: 0 };
    assert_eq!(link.start(Mode::Lockstep, &[stopped]), Err(Error::Fault(Fault::Setting)));
    assert_eq!(link.close(), Ok(()));
}

#[test]
fn a_flood_is_cut_off() {
    let mut link = Link::open("virtual", &patient()).unwrap();
    link.start(Mode::Lockstep, &[Setting::Clock { offset: 0, period: 1 }, watch(&link, "clock.tick")])
        .unwrap();
    let mut outputs = Vec::new();
    assert_eq!(link.step(u64::MAX, Scope::All, &[], &mut outputs), Err(Error::Flood { limit: 65_536 }));
    assert!(outputs.iter().map(|event| event.time).eq(0..65_536));
}

#[test]
fn a_flood_in_real_time_waits_on_the_board() {
    // For each heartbeat, how many messages the host had accepted by then.
    let (report, reports) = mpsc::channel();
    let (mut board, mut decoder, mut accepted) = (Board::boot(), frame::Decoder::new(), 0);
    let fixture = Fixture::new(move |heard| {
        for packet in heard.iter().filter_map(|&byte| decoder.push::<Packet>(byte)?.ok()) {
            match packet.body {
                Body::Ack { ack, .. } => accepted = usize::from(ack),
                Body::Ping { .. } => report.send(accepted).unwrap_or_default(),
                _ => {}
            }
        }
        board.answer(heard)
    });
    let mut link = Link::open(&fixture.port, &patient()).unwrap();
    link.start(Mode::RealTime, &[Setting::Clock { offset: 0, period: 1000 }, watch(&link, "clock.tick")])
        .unwrap();

    // The board's name, its channels and its `Done` have been taken; 4,096 events may wait.
    let full = link.channels().len() + 2 + 4096;
    let settled: Vec<_> = reports.iter().take(600).skip_while(|&accepted| accepted < full).take(3).collect();
    assert_eq!(settled, [full; 3]);
    for tick in 0..10_000 {
        assert_eq!(link.receive(PATIENCE, 0).unwrap().unwrap().event.time, tick * 1000);
    }
}
