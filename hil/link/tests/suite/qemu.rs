//! The STM32F405 image in QEMU. `.ci/peers/firmware` builds it and runs these.

use portato_link::{Link, Order};

use crate::emulator::Emulator;
use crate::{patient, runs};

#[test]
#[ignore = "needs QEMU and the firmware image"]
fn the_firmware_computes_what_the_host_does() {
    let mut emulator = Emulator::boot();
    let port = emulator.port();
    let open = || Link::open(&port, &patient()).unwrap();
    for order in [Order::First, Order::Second, Order::Third] {
        runs::controller_equals_the_hosts(&mut open(), order);
    }
    runs::supervisor_follows_its_table(&mut open());

    let mut link = open();
    assert_eq!(link.board(), "STM32F405 (QEMU)");
    runs::clock_ticks_in_real_time(&mut link);
    assert_eq!(link.close(), Ok(()));
}
