//! The STM32F405 image in QEMU. `.ci/peers/firmware` builds it and runs these.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use portato_link::{Link, Order};

use crate::{patient, runs};

struct Emulator(Child);

impl Emulator {
    fn boot() -> Self {
        let image = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../firmware/target/thumbv7em-none-eabihf/release/portato-f405");
        assert!(image.exists(), "{} is missing; see docs/firmware.md", image.display());
        let child = Command::new("qemu-system-arm")
            .args(
                "-M netduinoplus2 -nodefaults -display none -monitor none -nic none -serial pty -kernel"
                    .split(' '),
            )
            .arg(image)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .spawn();
        Self(child.expect("qemu-system-arm must be installed"))
    }

    /// From its announcement, "char device redirected to /dev/pts/N (label serial0)".
    fn port(&mut self) -> String {
        let mut line = String::new();
        BufReader::new(self.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        line.split(' ').find(|word| word.starts_with("/dev/")).expect("QEMU names its terminal").into()
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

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
