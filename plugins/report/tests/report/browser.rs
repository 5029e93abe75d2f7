//! Opens reports in Chromium. To keep the results and screenshots, name a folder in `PORTATO_KEEP`.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use crate::runs;

fn check(folders: &[PathBuf], screenshots: bool) -> Output {
    Command::new("node")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/check.js"))
        .args(screenshots.then_some("--screenshots"))
        .args(folders)
        .output()
        .expect("this test needs Node.js")
}

#[test]
#[ignore = "needs Chromium, Node.js and `npm ci`; see .ci/peers/report"]
fn pages_work_and_agree_with_their_csv_files() {
    let (scratch, kept) = (tempfile::tempdir().unwrap(), env::var_os("PORTATO_KEEP"));
    let root = kept.as_ref().map_or(scratch.path(), Path::new);
    let folders = ["motor", "cell", "fault", "real-time", "awkward", "empty"].map(|name| root.join(name));
    let runs = [runs::motor, runs::cell, runs::fault, runs::real_time, runs::awkward, runs::empty];
    runs.iter().zip(&folders).for_each(|(run, folder)| run(folder));

    let output = check(&folders, kept.is_some());
    print!("{}", String::from_utf8_lossy(&output.stdout));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs Chromium, Node.js and `npm ci`; see .ci/peers/report"]
fn the_check_notices_one_wrong_value() {
    let folder = tempfile::tempdir().unwrap();
    runs::motor(folder.path());
    let file = folder.path().join("signals.csv");
    fs::write(&file, fs::read_to_string(&file).unwrap().replace("\n0.2,off,0.0,0.0,", "\n0.2,off,0.0,0.5,"))
        .unwrap();

    let output = check(&[folder.path().into()], false);
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success() && complaint.contains("motor.current at 0.2"), "{complaint}");
}
