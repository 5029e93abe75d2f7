//! The examples on the STM32F405 image in QEMU. `.ci/peers/firmware` builds it and runs these.

#[path = "../../../../hil/link/tests/suite/emulator.rs"]
mod emulator;

use super::{PATIENT, assert_lockstep_equals_simulation, assert_same_results, examples};
use crate::support::assert_mentions;

#[test]
#[ignore = "needs QEMU and the firmware image"]
fn the_examples_give_the_bytes_of_their_simulations() {
    let (mut emulator, folder) = (emulator::Emulator::boot(), examples());
    let port = emulator.port();
    for file in ["light-intensity.ron", "water-temperature.ron"] {
        assert_eq!(assert_lockstep_equals_simulation(&folder, file, &port)["board"], "STM32F405 (QEMU)");
    }
    assert_mentions(
        &folder.portato(&format!("hil lamp.ron --port {port} {PATIENT}"), 2).stderr,
        &["no pin `light`"],
    );

    let run = "hil water-temperature.ron --until 3";
    let ended = folder.command(&format!("{run} --port {port} --out live {PATIENT}")).output().unwrap();
    let code = ended.status.code().filter(|&code| code < 2).expect("the run ends well");
    folder.portato(&format!("{run} --replay live/link.log --out again"), code);
    assert_same_results(&folder, "live", "again");
}
