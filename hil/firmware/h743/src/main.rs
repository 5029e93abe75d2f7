//! Portato on a NUCLEO-H743ZI. The link is the ST-LINK's virtual COM port.
//!
//! This image is compiled, but has not been run on a board. It leaves the clock tree as it is after
//! reset, with everything on the 64 MHz internal oscillator. `docs/firmware.md` has the wiring.

#![no_std]
#![no_main]

mod adc;
mod setup;

use cortex_m_rt::{entry, exception};
use portato_device::{Device, NUCLEO_PINS, Pin, Pins};
use portato_firmware::Board;
use stm32_metapac::{GPIOB, GPIOC, IWDG1, TIM1, TIM2, USART3, iwdg::vals::Key};

use setup::{BUTTON, GREEN_LED, PWM_STEPS};

struct Nucleo;

impl Pins for Nucleo {
    const NAME: &'static str = "NUCLEO-H743ZI";
    const PINS: &'static [Pin] = NUCLEO_PINS;

    fn read(&mut self, pin: usize, _time: u64) -> f64 {
        match Self::PINS[pin].name() {
            "potentiometer" => adc::read(adc::POTENTIOMETER),
            "light" => adc::read(adc::LIGHT),
            _ => f64::from(GPIOC.idr().read().0 >> BUTTON & 1),
        }
    }

    fn write(&mut self, pin: usize, level: f64, _time: u64) {
        match Self::PINS[pin].name() {
            "led" => TIM1.ccr(0).write(|w| w.0 = (level * f64::from(PWM_STEPS) + 0.5) as u32),
            _ if level == 0.0 => GPIOB.bsrr().write(|w| w.set_br(GREEN_LED, true)),
            _ => GPIOB.bsrr().write(|w| w.set_bs(GREEN_LED, true)),
        }
    }
}

impl Board for Nucleo {
    const CORE_HZ: u32 = 64_000_000;

    fn microseconds() -> u32 {
        // The main loop asks once a turn, so this is the proof that it still turns.
        IWDG1.kr().write(|w| w.set_key(Key::RESET));
        TIM2.cnt().read()
    }

    fn transmit(byte: u8) {
        while !USART3.isr().read().txe() {}
        USART3.tdr().write(|w| w.set_dr(byte.into()));
    }
}

#[entry]
fn main() -> ! {
    static mut DEVICE: Device = Device::new();
    let core = cortex_m::Peripherals::take().expect("nothing ran before");

    setup::watchdog();
    setup::power();
    setup::clocks();
    setup::timers();
    setup::pins();
    setup::uart();
    adc::enable();
    portato_firmware::run(DEVICE, Nucleo, core.SYST)
}

mod handlers {
    use stm32_metapac::Interrupt as interrupt;

    #[cortex_m_rt::interrupt]
    fn USART3() {
        while super::USART3.isr().read().rxne() {
            portato_firmware::received(super::USART3.rdr().read().dr() as u8);
        }
    }
}

#[exception]
fn SysTick() {}
