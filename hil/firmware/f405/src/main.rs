//! Portato on an STM32F405, as QEMU's `netduinoplus2` machine models it. The link is USART1.
//!
//! This image is for the emulator, whose clocks run at fixed rates and whose GPIO does nothing. It
//! sets up neither, so its one pin is the ADC, which QEMU feeds with a ramp.

#![no_std]
#![no_main]

use cortex_m_rt::{entry, exception};
use portato_device::{Device, Pin, PinKind, Pins};
use portato_firmware::Board;
use stm32_metapac::{ADC1, Interrupt, TIM2, USART1};

/// QEMU's timers count from this, whatever the clock tree says.
const TIMER_HZ: u32 = 1_000_000_000;

struct Emulated;

impl Pins for Emulated {
    const NAME: &'static str = "STM32F405 (QEMU)";
    const PINS: &'static [Pin] = &[Pin::new("potentiometer", PinKind::Analog)];

    fn read(&mut self, _pin: usize, _time: u64) -> f64 {
        // The result is there at once, and the end-of-conversion flag is never set.
        ADC1.cr2().modify(|w| w.set_swstart(true));
        f64::from(ADC1.dr().read().0 & 0xfff) / 4095.0
    }

    fn write(&mut self, _pin: usize, _level: f64, _time: u64) {
        unreachable!("the board has no outputs");
    }
}

impl Board for Emulated {
    const CORE_HZ: u32 = 168_000_000;

    fn microseconds() -> u32 {
        TIM2.cnt().read()
    }

    fn transmit(byte: u8) {
        while !USART1.sr().read().txe() {}
        USART1.dr().write(|w| w.set_dr(byte.into()));
    }
}

#[entry]
fn main() -> ! {
    static mut DEVICE: Device = Device::new();
    let core = cortex_m::Peripherals::take().expect("nothing ran before");

    TIM2.psc().write_value((TIMER_HZ / 1_000_000 - 1) as u16);
    TIM2.arr().write_value(u32::MAX);
    TIM2.egr().write(|w| w.set_ug(true));
    TIM2.cr1().write(|w| w.set_cen(true));
    ADC1.cr2().write(|w| w.set_adon(true));
    USART1.cr1().write(|w| {
        w.set_ue(true);
        w.set_te(true);
        w.set_re(true);
        w.set_rxneie(true);
    });
    #[expect(unsafe_code)]
    // SAFETY: no critical section relies on this interrupt being masked.
    unsafe {
        cortex_m::peripheral::NVIC::unmask(Interrupt::USART1);
    }
    portato_firmware::run(DEVICE, Emulated, core.SYST)
}

mod handlers {
    use stm32_metapac::Interrupt as interrupt;

    #[cortex_m_rt::interrupt]
    fn USART1() {
        while super::USART1.sr().read().rxne() {
            portato_firmware::received(super::USART1.dr().read().dr() as u8);
        }
    }
}

#[exception]
fn SysTick() {}
