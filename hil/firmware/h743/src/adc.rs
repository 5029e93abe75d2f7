//! Single 16-bit conversions on ADC1.

use portato_firmware::Board;
use stm32_metapac::adc::vals::{Boost, Pcsel, SampleTime};
use stm32_metapac::{ADC1, ADC12_COMMON, adccommon::vals::Ckmode};

use crate::Nucleo;

/// PA3.
pub(crate) const POTENTIOMETER: usize = 15;
/// PC0.
pub(crate) const LIGHT: usize = 10;

pub(crate) fn enable() {
    // A quarter of the bus clock is 16 MHz; silicon revision V halves that again.
    ADC12_COMMON.ccr().modify(|w| w.set_ckmode(Ckmode::SYNC_DIV4));
    ADC1.cr().modify(|w| w.set_deeppwd(false));
    ADC1.cr().modify(|w| {
        w.set_advregen(true);
        w.set_boost(Boost::LT12_5);
    });
    pause();

    ADC1.cr().modify(|w| w.set_adcallin(true));
    ADC1.cr().modify(|w| w.set_adcal(true));
    while ADC1.cr().read().adcal() {}
    pause();

    ADC1.cr().modify(|w| w.set_aden(true));
    while !ADC1.isr().read().adrdy() {}
    for channel in [POTENTIOMETER, LIGHT] {
        ADC1.pcsel().modify(|w| w.set_pcsel(channel, Pcsel::PRESELECTED));
        // Long enough for a source of some kilohms.
        ADC1.smpr(channel / 10).modify(|w| w.set_smp(channel % 10, SampleTime::CYCLES64_5));
    }
}

/// A fraction of full scale.
pub(crate) fn read(channel: usize) -> f64 {
    ADC1.sqr1().write(|w| w.set_sq(0, channel as u8));
    ADC1.cr().modify(|w| w.set_adstart(true));
    while !ADC1.isr().read().eoc() {}
    f64::from(ADC1.dr().read().rdata()) / f64::from(u16::MAX)
}

/// A millisecond: ample for the regulator to start, and for calibration to release the converter.
fn pause() {
    cortex_m::asm::delay(Nucleo::CORE_HZ / 1000);
}
