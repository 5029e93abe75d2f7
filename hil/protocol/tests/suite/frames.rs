use portato_control::{Gains, Order};
use portato_protocol::frame::{self, Decoder, Error};
use portato_protocol::*;
use proptest::prelude::*;

fn decode(bytes: &[u8]) -> Vec<Result<Packet, Error>> {
    let mut decoder = Decoder::new();
    bytes.iter().filter_map(|&byte| decoder.push(byte)).collect()
}

fn hex(text: &str) -> Vec<u8> {
    text.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

/// The examples of the specification, which were worked out with Python's `struct` and `zlib`.
#[test]
fn frames_are_as_specified() {
    let message = Message::Event(Event { time: 1_000_000, channel: 5, value: 0.5 });
    for (body, bytes) in [
        (
            Body::Hello { version: 1, timeout: 1_000_000_000 },
            "05 78 56 34 12 0b 01 80 94 eb dc 03 f1 a2 84 8f 00",
        ),
        (Body::Welcome { version: 1 }, "0b 78 56 34 12 01 01 5b 0d 17 ef 00"),
        (
            Body::Data { sequence: 300, ack: 7, message },
            "0e 78 56 34 12 02 ac 02 07 04 c0 84 3d 05 01 01 01 01 01 07 e0 3f e3 ff cf 77 00",
        ),
    ] {
        let packet = Packet { session: 0x1234_5678, body };
        assert_eq!(frame::encode(&packet).unwrap()[..], hex(bytes));
        assert_eq!(decode(&hex(bytes)), [Ok(packet)]);
        assert!(include_str!("../../../../docs/link-protocol.md").contains(bytes));
    }
}

/// Reordering a variant or a field would silently change the wire format and every stored log.
#[test]
fn messages_are_laid_out_as_specified() {
    let name = Name::try_from("a").unwrap();
    let two = "00 00 00 00 00 00 00 40";
    let zero = "00 00 00 00 00 00 00 00";
    let rule = |trigger, next| Message::Set(Setting::Rule(Rule { state: 9, trigger, next }));
    let pid = Setting::Pid { gains: Gains { kp: 2.0, ki: 0.0, kd: 0.0 }, min: 0.0, max: 2.0 };
    for (message, bytes) in [
        (Message::Board { name: name.clone(), channels: 200 }, "00 01 61 c8"),
        (Message::Channel(Channel { name, direction: Direction::Output }), "01 01 61 01"),
        (Message::Set(Setting::Watch { channel: 9 }), "02 00 09"),
        (Message::Set(Setting::Connect { from: 8, to: 9 }), "02 01 08 09"),
        (Message::Set(Setting::Safe { channel: 9, value: 2.0 }), &format!("02 02 09 {two}")),
        (Message::Set(Setting::Clock { offset: 8, period: 128 }), "02 03 08 80 01"),
        (Message::Set(Setting::Sender { order: Order::Third, threshold: 2.0 }), &format!("02 04 02 {two}")),
        (Message::Set(pid), &format!("02 05 {two} {zero} {zero} {zero} {two}")),
        (rule(Trigger::Input { port: 3, value: None }, Some(4)), "02 06 09 00 03 00 01 04"),
        (rule(Trigger::After(5), None), "02 06 09 01 05 00"),
        (Message::Set(Setting::Emit(Emission { port: 1, value: 2.0 })), &format!("02 07 01 {two}")),
        (Message::Start(Mode::RealTime), "03 01"),
        (Message::Step { time: 9, scope: Scope::Microstep }, "05 09 02"),
        (Message::Set(Setting::Setpoint(2.0)), &format!("02 08 {two}")),
        (Message::Done { next: Some(9) }, "06 01 09"),
        (Message::Fault(Fault::Overrun), "07 07"),
    ] {
        assert_eq!(postcard::to_slice(&message, &mut [0; 64]).unwrap(), hex(bytes), "{message:?}");
    }
}

#[test]
fn the_largest_packets_fit() {
    let name = Name::try_from("n".repeat(32).as_str()).unwrap();
    let pid = Setting::Pid { gains: Gains::default(), min: 0.0, max: 1.0 };
    for message in [Message::Set(pid), Message::Board { name, channels: 255 }] {
        let packet =
            Packet { session: u32::MAX, body: Body::Data { sequence: u16::MAX, ack: u16::MAX, message } };
        assert_eq!(decode(&frame::encode(&packet).unwrap()), [Ok(packet)]);
    }
}

#[test]
fn a_greeting_with_more_fields_still_shows_its_version() {
    let future = frame::encode(&([1u8, 0, 0, 0], 1u8, 2u16, "more")).unwrap();
    assert_eq!(decode(&future), [Ok(Packet { session: 1, body: Body::Welcome { version: 2 } })]);
}

fn packets() -> impl Strategy<Value = Packet> {
    (any::<(u32, u16, u16, u64, u8)>(), -1e9..1e9).prop_map(
        |((session, sequence, ack, time, channel), value)| {
            let message = Message::Event(Event { time, channel, value });
            Packet { session, body: Body::Data { sequence, ack, message } }
        },
    )
}

proptest! {
    #[test]
    fn noise_is_rejected_and_the_next_frame_is_read(
        noise in prop::collection::vec(prop_oneof![9 => any::<u8>(), 1 => 0..4u8], 0..500),
        packet in packets(),
    ) {
        let mut outcomes = decode(&[&noise[..], &[0], &frame::encode(&packet).unwrap()].concat());
        prop_assert_eq!(outcomes.pop(), Some(Ok(packet)));
        prop_assert!(outcomes.iter().all(Result::is_err));
    }

    #[test]
    fn a_changed_byte_is_noticed(packet in packets(), at: prop::sample::Index, flip in 1..=255u8) {
        let mut bytes = frame::encode(&packet).unwrap().to_vec();
        *at.get_mut(&mut bytes) ^= flip;
        bytes.push(0);
        let outcomes = decode(&bytes);
        prop_assert!(!outcomes.is_empty() && outcomes.iter().all(Result::is_err));
    }

    /// Noise never gets past the checksum, so this gives the parser behind it its own.
    #[test]
    fn an_intact_frame_of_nonsense_is_parsed_or_unknown(head: [u8; 4], tags in prop::array::uniform6(0..8u8), rest: [u8; 32]) {
        let outcomes = decode(&frame::encode(&(head, tags, rest)).unwrap());
        prop_assert!(matches!(outcomes[..], [Ok(_) | Err(Error::Unknown)]));
    }
}
