//! The STM32F405 image in QEMU, for these tests and those of the command.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

pub(crate) struct Emulator(Child);

impl Emulator {
    pub(crate) fn boot() -> Self {
        let mut folders =
            Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().map(|folder| folder.join("hil/firmware"));
        let image = folders
            .find(|folder| folder.is_dir())
            .expect("the tests run in a checkout")
            .join("target/thumbv7em-none-eabihf/release/portato-f405");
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
    pub(crate) fn port(&mut self) -> String {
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
