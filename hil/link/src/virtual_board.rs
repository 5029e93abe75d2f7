//! The firmware's own device code behind a pseudo-terminal, with simulated pins.

use std::f64::consts::TAU;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use portato_device::{Device, NUCLEO_PINS, Pin, Pins};
use serialport::{SerialPort, TTYPort};

use crate::{Error, nanoseconds, port};

/// A board that needs no hardware, with the pins of the NUCLEO-H743ZI. Dropping it unplugs it.
///
/// With `t` in seconds, `potentiometer` reads 0.5 + 0.4 sin(2πt/10), `button` is down in every odd
/// second, and `light` follows `led` with a time constant of 0.1 s.
#[derive(Debug)]
pub struct VirtualBoard {
    port: String,
    unplugged: Arc<AtomicBool>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl VirtualBoard {
    /// Starts a board on a thread of its own.
    pub fn spawn() -> Result<Self, Error> {
        let spawn = || -> serialport::Result<Self> {
            let (board_end, host_end) = TTYPort::pair()?;
            port::never_block(&board_end)?;
            let port = host_end.name().unwrap_or_default();
            let unplugged = Arc::new(AtomicBool::new(false));
            let flag = Arc::clone(&unplugged);
            let thread = thread::Builder::new().name("portato-board".into()).spawn(move || {
                // While this end is held, the terminal does not hang up between one host and the next.
                let _held = host_end;
                serve(board_end, &flag)
            })?;
            Ok(Self { port, unplugged, thread: Some(thread) })
        };
        spawn().map_err(|error| Error::Open { port: port::VIRTUAL.into(), reason: error.to_string() })
    }

    /// The path to open, as for any serial port.
    pub fn port(&self) -> &str {
        &self.port
    }
}

impl Drop for VirtualBoard {
    fn drop(&mut self) {
        self.unplugged.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

fn serve(mut terminal: TTYPort, unplugged: &AtomicBool) -> io::Result<()> {
    let mut device = Box::<Device>::default();
    let mut lamp = Lamp::default();
    let (mut buffer, mut unwritten) = ([0; 1024], Vec::new());
    let (booted, mut again) = (Instant::now(), 0);
    while !unplugged.load(Ordering::Relaxed) {
        let wait = Duration::from_nanos(again).saturating_sub(booted.elapsed());
        let bytes = port::read(&mut terminal, wait, &mut buffer)?;
        let now = nanoseconds(booted.elapsed());
        device.receive(&mut lamp, now, bytes, |frame| unwritten.extend_from_slice(frame));
        again = device.poll(&mut lamp, now, |frame| unwritten.extend_from_slice(frame));
        port::write(&mut terminal, &mut unwritten)?;
    }
    Ok(())
}

/// An LED that shines on a light sensor.
#[derive(Default)]
struct Lamp {
    duty: f64,
    /// The sensor's reading when the duty cycle last changed, and when that was.
    light: f64,
    changed_at: u64,
}

impl Lamp {
    const TIME_CONSTANT: f64 = 0.1;

    fn light(&self, time: u64) -> f64 {
        let elapsed = time.saturating_sub(self.changed_at) as f64 / 1e9;
        self.duty + (self.light - self.duty) * (-elapsed / Self::TIME_CONSTANT).exp()
    }
}

impl Pins for Lamp {
    const NAME: &'static str = "virtual board";
    const PINS: &'static [Pin] = NUCLEO_PINS;

    fn read(&mut self, pin: usize, time: u64) -> f64 {
        let seconds = time as f64 / 1e9;
        match Self::PINS[pin].name() {
            "potentiometer" => 0.5 + 0.4 * (TAU * seconds / 10.0).sin(),
            "light" => self.light(time),
            _ => seconds.floor() % 2.0,
        }
    }

    fn write(&mut self, pin: usize, level: f64, time: u64) {
        if Self::PINS[pin].name() == "led" {
            *self = Self { duty: level, light: self.light(time), changed_at: time };
        }
    }

    fn start(&mut self) {
        *self = Self::default();
    }
}
