use portato_protocol::frame::Decoder;
use portato_protocol::{Body, Event, Message, Packet, Stream};

const EVENTS: u64 = 100_000;

fn event(number: u64) -> Message {
    Message::Event(Event { time: number, channel: number as u8, value: number as f64 / 3.0 })
}

#[derive(Default)]
struct End {
    stream: Stream,
    decoder: Decoder,
    sent: u64,
    received: u64,
    damaged: u64,
}

impl End {
    /// One byte in a hundred is changed, dropped or doubled.
    fn talk(&mut self, now: u64, random: &mut fastrand::Rng) -> Vec<u8> {
        while self.sent < EVENTS && self.stream.send(event(self.sent)).is_ok() {
            self.sent += 1;
        }
        let mut line = Vec::new();
        while let Some(body) = self.stream.transmit(now) {
            Packet { session: 1, body }.write(|frame| {
                for &byte in frame {
                    match random.u32(..300) {
                        0 => line.push(byte ^ random.u8(1..)),
                        1 => {}
                        2 => line.extend([byte, byte]),
                        _ => line.push(byte),
                    }
                }
            });
        }
        line
    }

    fn listen(&mut self, line: &[u8], now: u64, ready: bool) {
        for outcome in line.iter().filter_map(|&byte| self.decoder.push::<Packet>(byte)) {
            match outcome.map(|packet| self.stream.receive(packet.body, now, ready)) {
                Ok(Some(message)) => {
                    assert!(ready);
                    assert_eq!(message, event(self.received));
                    self.received += 1;
                }
                Ok(None) => {}
                Err(_) => self.damaged += 1,
            }
        }
    }
}

/// In both directions at once, past the wrap of the sequence numbers, and with receivers that are
/// sometimes busy.
#[test]
fn events_arrive_once_and_in_order_with_one_byte_in_a_hundred_damaged() {
    let mut random = fastrand::Rng::with_seed(7);
    let (mut a, mut b) = (End::default(), End::default());
    for now in (0..10_000_000).map(|millisecond| millisecond * 1_000_000) {
        let (from_a, from_b) = (a.talk(now, &mut random), b.talk(now, &mut random));
        a.listen(&from_b, now, random.u8(..20) > 0);
        b.listen(&from_a, now, random.u8(..20) > 0);
        if [&a, &b].iter().all(|end| end.stream.room() == Stream::new().room() && end.sent == EVENTS) {
            break;
        }
    }
    for end in [a, b] {
        assert_eq!(end.received, EVENTS);
        let counters = end.stream.counters();
        assert!(end.damaged > 0 && counters.resent > 0 && counters.repeated > 0 && counters.out_of_order > 0);
    }
}

#[test]
fn an_acknowledgement_of_what_was_never_sent_is_ignored() {
    let mut stream = Stream::new();
    stream.send(event(0)).unwrap();
    stream.receive(Body::Ack { ack: 1, gap: false }, 0, true);
    assert_eq!(stream.transmit(0), Some(Body::Data { sequence: 0, ack: 0, message: event(0) }));
}
