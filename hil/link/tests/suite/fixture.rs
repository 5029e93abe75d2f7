//! Boards that misbehave.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use portato_device::{Device, Pin, Pins};
use serialport::{SerialPort, TTYPort};

/// A pseudo-terminal whose far end is a function from bytes heard to bytes said.
pub(crate) struct Fixture {
    pub(crate) port: String,
    done: Arc<AtomicBool>,
}

impl Fixture {
    pub(crate) fn new(mut answer: impl FnMut(&[u8]) -> Vec<u8> + Send + 'static) -> Self {
        let (mut far, near) = TTYPort::pair().unwrap();
        far.set_timeout(Duration::from_millis(2)).unwrap();
        let fixture = Self { port: near.name().unwrap(), done: Arc::default() };
        let done = Arc::clone(&fixture.done);
        thread::spawn(move || {
            let (_held, mut buffer) = (near, [0; 1024]);
            while !done.load(Ordering::Relaxed) {
                let count = far.read(&mut buffer).unwrap_or(0);
                far.write_all(&answer(&buffer[..count])).ok();
            }
        });
        fixture
    }
}

impl Drop for Fixture {
    fn drop(&mut self) {
        self.done.store(true, Ordering::Relaxed);
    }
}

/// A sound device, for a fixture to mistreat.
pub(crate) struct Board {
    device: Box<Device>,
    booted: Instant,
    /// Added to its clock.
    pub(crate) skip: u64,
}

impl Board {
    pub(crate) fn boot() -> Self {
        Self { device: Box::default(), booted: Instant::now(), skip: 0 }
    }

    pub(crate) fn answer(&mut self, heard: &[u8]) -> Vec<u8> {
        let now = self.booted.elapsed().as_nanos() as u64 + self.skip;
        let mut said = Vec::new();
        self.device.receive(&mut NoPins, now, heard, |frame| said.extend_from_slice(frame));
        self.device.poll(&mut NoPins, now, |frame| said.extend_from_slice(frame));
        said
    }
}

struct NoPins;

impl Pins for NoPins {
    const NAME: &'static str = "fixture";
    const PINS: &'static [Pin] = &[];

    fn read(&mut self, _: usize, _: u64) -> f64 {
        unreachable!()
    }

    fn write(&mut self, _: usize, _: f64, _: u64) {
        unreachable!()
    }
}
