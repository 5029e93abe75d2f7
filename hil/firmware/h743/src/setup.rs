//! Brings up the peripherals other than the ADC.

use portato_firmware::Board;
use portato_protocol::BAUD_RATE;
use stm32_metapac::gpio::{Gpio, vals::Moder};
use stm32_metapac::{GPIOA, GPIOB, GPIOC, GPIOD, GPIOE, IWDG1, Interrupt, PWR, RCC, TIM1, TIM2, USART3};
use stm32_metapac::{iwdg::vals::Key, timer::vals::OcmGp};

use crate::Nucleo;

/// On port B.
pub(crate) const GREEN_LED: usize = 0;
/// On port C.
pub(crate) const BUTTON: usize = 13;
/// Makes a 16 kHz carrier, far above what the light sensor follows.
pub(crate) const PWM_STEPS: u32 = 4000;

/// With its reset settings it restarts the chip after about half a second without a turn of the loop.
pub(crate) fn watchdog() {
    IWDG1.kr().write(|w| w.set_key(Key::START));
}

/// The chip stays in a restricted start-up mode until it is told what supplies its core.
pub(crate) fn power() {
    PWR.cr3().modify(|w| {
        w.set_scuen(true);
        w.set_ldoen(true);
        w.set_bypass(false);
    });
    while !PWR.csr1().read().actvosrdy() {}
}

pub(crate) fn clocks() {
    RCC.ahb4enr().modify(|w| {
        w.set_gpioaen(true);
        w.set_gpioben(true);
        w.set_gpiocen(true);
        w.set_gpioden(true);
        w.set_gpioeen(true);
    });
    RCC.ahb1enr().modify(|w| w.set_adc12en(true));
    RCC.apb1lenr().modify(|w| {
        w.set_tim2en(true);
        w.set_usart3en(true);
    });
    RCC.apb2enr().modify(|w| w.set_tim1en(true));
    // A peripheral ignores writes for a few cycles after its clock is enabled.
    RCC.apb2enr().read();
    cortex_m::asm::dsb();
}

pub(crate) fn timers() {
    TIM2.psc().write_value((Nucleo::CORE_HZ / 1_000_000 - 1) as u16);
    // The prescaler is loaded only at an update.
    TIM2.egr().write(|w| w.set_ug(true));
    TIM2.cr1().write(|w| w.set_cen(true));

    TIM1.arr().write(|w| w.0 = PWM_STEPS - 1);
    TIM1.ccmr_output(0).write(|w| {
        w.set_ocm(0, OcmGp::PWM_MODE1);
        w.set_ocpe(0, true);
    });
    TIM1.ccer().write(|w| w.set_cce(0, true));
    TIM1.bdtr().write(|w| w.set_moe(true));
    TIM1.cr1().write(|w| w.set_cen(true));
}

pub(crate) fn pins() {
    GPIOA.moder().modify(|w| w.set_moder(3, Moder::ANALOG));
    GPIOC.moder().modify(|w| w.set_moder(0, Moder::ANALOG));
    GPIOC.moder().modify(|w| w.set_moder(BUTTON, Moder::INPUT));
    GPIOB.moder().modify(|w| w.set_moder(GREEN_LED, Moder::OUTPUT));
    alternate(GPIOE, 9, 1); // TIM1_CH1
    alternate(GPIOD, 8, 7); // USART3_TX
    alternate(GPIOD, 9, 7); // USART3_RX
}

fn alternate(port: Gpio, pin: usize, function: u8) {
    port.afr(pin / 8).modify(|w| w.set_afr(pin % 8, function));
    port.moder().modify(|w| w.set_moder(pin, Moder::ALTERNATE));
}

pub(crate) fn uart() {
    USART3.brr().write(|w| w.0 = (Nucleo::CORE_HZ + BAUD_RATE / 2) / BAUD_RATE);
    // An overrun flag would have to be cleared, and the protocol repairs a lost byte anyway.
    USART3.cr3().write(|w| w.set_ovrdis(true));
    USART3.cr1().write(|w| {
        w.set_te(true);
        w.set_re(true);
        w.set_rxneie(true);
    });
    USART3.cr1().modify(|w| w.set_ue(true));
    #[expect(unsafe_code)]
    // SAFETY: no critical section relies on this interrupt being masked.
    unsafe {
        cortex_m::peripheral::NVIC::unmask(Interrupt::USART3);
    }
}
