//! The main loop that the boards share. A board adds only its registers.

#![no_std]

use core::cell::RefCell;

use cortex_m::interrupt::{self, Mutex};
use cortex_m::peripheral::{SCB, SYST, syst::SystClkSource};
use heapless::{Deque, Vec};
use portato_device::{Device, Pins};

/// Several windows of frames, since the main loop blocks while it sends a window of its own.
static RECEIVED: Mutex<RefCell<Deque<u8, 2048>>> = Mutex::new(RefCell::new(Deque::new()));

/// What the main loop needs from a board, besides its pins.
pub trait Board: Pins {
    /// The core's clock.
    const CORE_HZ: u32;

    /// A counter of microseconds, which wraps.
    fn microseconds() -> u32;

    /// Sends one byte, waiting for the UART if it must.
    fn transmit(byte: u8);
}

/// Hands the main loop a byte from the UART's interrupt. If it has fallen behind, the byte is lost.
pub fn received(byte: u8) {
    interrupt::free(|cs| RECEIVED.borrow(cs).borrow_mut().push_back(byte).ok());
}

/// Serves the host for ever. The board must handle the `SysTick` exception, if only by returning.
pub fn run<B: Board>(device: &mut Device, mut board: B, mut systick: SYST) -> ! {
    // SysTick only ends the sleep below. Time comes from a counter, which cannot miss a tick.
    const WAKE_HZ: u32 = 1000;
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload(B::CORE_HZ / WAKE_HZ - 1);
    systick.clear_current();
    systick.enable_interrupt();
    systick.enable_counter();

    let write = |frame: &[u8]| frame.iter().copied().for_each(B::transmit);
    let mut counted = B::microseconds();
    let mut now = 0;
    loop {
        let count = B::microseconds();
        now += u64::from(count.wrapping_sub(counted)) * 1000;
        counted = count;

        let next_byte = || interrupt::free(|cs| RECEIVED.borrow(cs).borrow_mut().pop_front());
        let bytes: Vec<u8, 64> = core::iter::from_fn(next_byte).take(64).collect();
        device.receive(&mut board, now, &bytes, write);
        let again = device.poll(&mut board, now, write);
        if again > now + 1_000_000_000 / u64::from(WAKE_HZ) {
            // A masked interrupt still ends the sleep, so no byte can slip in after the check.
            interrupt::free(|cs| {
                if RECEIVED.borrow(cs).borrow().is_empty() {
                    cortex_m::asm::wfi();
                }
            });
        }
    }
}

/// A reset releases every pin and tells the host; halting would leave the outputs driven.
#[panic_handler]
fn reset(_: &core::panic::PanicInfo) -> ! {
    SCB::sys_reset()
}
