//! A device, its pins and just enough of a host.

use portato_device::{Device, Pin, PinKind, Pins};
use portato_protocol::frame::Decoder;
use portato_protocol::*;

pub(crate) const SECOND: u64 = 1_000_000_000;

#[derive(Default)]
pub(crate) struct Levels(pub(crate) [f64; 4]);

impl Pins for Levels {
    const NAME: &'static str = "bench";
    const PINS: &'static [Pin] = &[
        Pin::new("knob", PinKind::Analog),
        Pin::new("sensor", PinKind::Analog),
        Pin::new("heater", PinKind::Pwm),
        Pin::new("lamp", PinKind::DigitalOut),
    ];

    fn read(&mut self, pin: usize, _: u64) -> f64 {
        self.0[pin]
    }

    fn write(&mut self, pin: usize, level: f64, _: u64) {
        self.0[pin] = level;
    }
}

#[derive(Default)]
pub(crate) struct Bench {
    pub(crate) pins: Levels,
    pub(crate) now: u64,
    pub(crate) session: u32,
    /// The device's packets, other than those of the stream.
    pub(crate) answers: Vec<Body>,
    device: Box<Device>,
    stream: Stream,
    names: Vec<Name>,
}

impl Bench {
    /// With a session open, whose timeout is one second.
    pub(crate) fn new() -> Self {
        let mut bench = Self::default();
        bench.greet();
        bench
    }

    pub(crate) fn greet(&mut self) {
        self.session += 1;
        self.stream = Stream::new();
        self.packet(Body::Hello { version: VERSION, timeout: SECOND });
        let names = self.exchange([]).into_iter().filter_map(|message| match message {
            Message::Channel(channel) => Some(channel.name),
            _ => None,
        });
        self.names = names.collect();
    }

    pub(crate) fn channel(&self, name: &str) -> u8 {
        self.names.iter().position(|known| known == name).unwrap() as u8
    }

    pub(crate) fn connect(&self, from: &str, to: &str) -> Setting {
        Setting::Connect { from: self.channel(from), to: self.channel(to) }
    }

    pub(crate) fn watch(&self, name: &str) -> Setting {
        Setting::Watch { channel: self.channel(name) }
    }

    pub(crate) fn event(&self, time: u64, name: &str, value: f64) -> Message {
        Message::Event(Event { time, channel: self.channel(name), value })
    }

    pub(crate) fn start(&mut self, mode: Mode, settings: &[Setting]) -> Vec<Message> {
        self.exchange(settings.iter().copied().map(Message::Set).chain([Message::Start(mode)]))
    }

    /// Sends a packet byte by byte, as a UART would.
    pub(crate) fn packet(&mut self, body: Body) {
        let mut line = Vec::new();
        for byte in frame::encode(&Packet { session: self.session, body }).unwrap() {
            self.device.receive(&mut self.pins, self.now, &[byte], |frame| line.extend_from_slice(frame));
        }
        self.answers.extend(bodies(&line));
    }

    /// Sends messages and collects the device's, until both ends fall quiet.
    pub(crate) fn exchange(&mut self, messages: impl IntoIterator<Item = Message>) -> Vec<Message> {
        let mut messages = messages.into_iter();
        let mut received = Vec::new();
        loop {
            for message in messages.by_ref().take(self.stream.room()) {
                self.stream.send(message).unwrap();
            }
            let mut quiet = true;
            while let Some(body) = self.stream.transmit(self.now) {
                quiet = false;
                self.packet(body);
            }
            let mut line = Vec::new();
            let again = self.device.poll(&mut self.pins, self.now, |frame| line.extend_from_slice(frame));
            received.extend(
                bodies(&line).into_iter().filter_map(|body| self.stream.receive(body, self.now, true)),
            );
            if quiet && line.is_empty() && again > self.now {
                return received;
            }
        }
    }
}

fn bodies(line: &[u8]) -> Vec<Body> {
    let mut decoder = Decoder::new();
    line.iter().filter_map(|&byte| decoder.push::<Packet>(byte)).map(|packet| packet.unwrap().body).collect()
}
