//! The link against boards on pseudo-terminals: virtual, faulty and emulated.

#![cfg(unix)]

mod emulator;
mod faults;
mod fixture;
mod log;
mod qemu;
mod runs;
mod virtual_board;

use std::time::Duration;

use portato_link::{Link, Options, Setting};

const MILLISECOND: u64 = 1_000_000;
/// Only ever used up by a test that is failing.
const PATIENCE: Duration = Duration::from_secs(60);

fn patient() -> Options {
    let mut options = Options::default();
    (options.timeout, options.safe_after) = (PATIENCE, PATIENCE);
    options
}

fn watch(link: &Link, name: &str) -> Setting {
    Setting::Watch { channel: link.channel(name).unwrap() }
}

fn connect(link: &Link, from: &str, to: &str) -> Setting {
    Setting::Connect { from: link.channel(from).unwrap(), to: link.channel(to).unwrap() }
}
