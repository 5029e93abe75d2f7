//! A board on a pseudo-terminal, whose pin a test can see and whose line it can mistreat.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use portato_device::{Device, Pin, PinKind, Pins};
use serialport::{SerialPort, TTYPort};

/// Changes the bytes that the board sends.
pub(super) type Tamper = Box<dyn FnMut(Vec<u8>) -> Vec<u8> + Send>;

#[derive(Default)]
pub(super) struct Board {
    pub(super) device: Box<Device>,
    pub(super) heater: Heater,
    pub(super) tamper: Option<Tamper>,
    pub(super) is_unplugged: bool,
}

#[derive(Default)]
pub(super) struct Heater(pub(super) f64);

impl Pins for Heater {
    const NAME: &'static str = "fixture";
    const PINS: &'static [Pin] = &[Pin::new("heater", PinKind::Pwm)];

    fn read(&mut self, _: usize, _: u64) -> f64 {
        unreachable!("the board has no inputs")
    }

    fn write(&mut self, _: usize, level: f64, _: u64) {
        self.0 = level;
    }
}

pub(super) struct Fixture {
    pub(super) port: String,
    board: Arc<Mutex<Board>>,
}

impl Fixture {
    pub(super) fn new() -> Fixture {
        let (inherited, near) = TTYPort::pair().unwrap();
        // A clone is closed in child processes, which would otherwise keep an unplugged board's line up.
        let mut far = inherited.try_clone_native().unwrap();
        drop(inherited);
        far.set_timeout(Duration::from_millis(2)).unwrap();
        let fixture = Fixture { port: near.name().unwrap(), board: Arc::default() };
        let (shared, booted) = (fixture.board.clone(), Instant::now());
        std::thread::spawn(move || {
            let (_held, mut buffer) = (near, [0; 1024]);
            while !shared.lock().unwrap().is_unplugged {
                let (count, mut said) = (far.read(&mut buffer).unwrap_or(0), Vec::new());
                let (now, mut board) = (booted.elapsed().as_nanos() as u64, shared.lock().unwrap());
                let Board { device, heater, tamper, .. } = &mut *board;
                device.receive(heater, now, &buffer[..count], |frame| said.extend_from_slice(frame));
                device.poll(heater, now, |frame| said.extend_from_slice(frame));
                if let Some(tamper) = tamper {
                    said = tamper(said);
                }
                drop(board);
                far.write_all(&said).ok();
            }
        });
        fixture
    }

    pub(super) fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap()
    }

    #[track_caller]
    pub(super) fn await_heater(&self, is_reached: impl Fn(f64) -> bool) {
        let reached = (0..12_000).any(|_| {
            std::thread::sleep(Duration::from_millis(5));
            is_reached(self.board().heater.0)
        });
        assert!(reached, "the heater stays at {}", self.board().heater.0);
    }
}

impl Drop for Fixture {
    fn drop(&mut self) {
        self.board().is_unplugged = true;
    }
}
