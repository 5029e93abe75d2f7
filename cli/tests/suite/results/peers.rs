//! Real runs, read by other programs. `.ci/peers/report` installs those.

use std::process::Command;

use serde_json::json;

use super::folder;
use crate::support::scenario;

const PLUGINS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../plugins");

#[track_caller]
fn output_of(command: &mut Command) -> Vec<u8> {
    let output = command.output().expect("this test needs the tools of .ci/peers/report");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
#[ignore = "needs Chromium, Node.js and `npm ci`; see .ci/peers/report"]
fn reports_of_real_runs_work_and_agree_with_their_csv_files() {
    let folder = folder();
    let advection =
        scenario("continuous/advection.ron").replace(r#"["cell[n-1].u"]"#, r#"["cell[*].u"], every: 0.01"#);
    folder.write("motor.ron", scenario("motor-speed-control.ron")).write("advection.ron", advection);
    folder.write("cell.ron", scenario("sequential/cell-admission.ron"));
    let runs = [("motor", 0), ("advection", 0), ("cell", 0), ("faulty", 3)].map(|(name, code)| {
        folder.portato(&format!("run {name}.ron"), code);
        folder.path(&format!("out/{name}"))
    });
    output_of(Command::new("node").arg(format!("{PLUGINS}/report/tests/browser/check.js")).args(runs));
}

#[test]
#[ignore = "needs the Python in PORTATO_PYTHON; see .ci/peers/report"]
fn a_waveform_reader_finds_steps_between_the_samples() {
    let folder = folder();
    folder.portato("run saw.ron --format vcd", 0);
    let mut python = Command::new(std::env::var_os("PORTATO_PYTHON").unwrap_or_else(|| "python3".into()));
    python
        .arg(format!("{PLUGINS}/formats/tests/read.py"))
        .arg("vcdvcd")
        .arg(folder.path("out/saw/signals.vcd"));
    let dump: serde_json::Value = serde_json::from_slice(&output_of(&mut python)).unwrap();
    let at = |seconds: f64| (seconds / dump["unit"].as_f64().unwrap()).round() as u64;
    assert_eq!(dump["changes"]["counter.n"], json!([[0, "0.0"], [at(0.25), "1.0"], [at(0.75), "2.0"]]));
    assert_eq!(dump["changes"]["saw.reset!value"], json!([[at(0.25), "1.0"], [at(0.75), "2.0"]]));
}

#[cfg(feature = "parquet")]
#[test]
#[ignore = "needs the Python in PORTATO_PYTHON; see .ci/peers/features"]
fn a_parquet_reader_finds_the_samples_and_the_events() {
    let folder = folder();
    folder.portato("run saw.ron --format parquet", 0);
    let [signals, events] = ["signals", "events"].map(|table| {
        let mut python = Command::new(std::env::var_os("PORTATO_PYTHON").unwrap_or_else(|| "python3".into()));
        python.arg(format!("{PLUGINS}/formats/tests/read.py")).arg("pyarrow");
        let columns = output_of(python.arg(folder.path(&format!("out/saw/{table}.parquet"))));
        serde_json::from_slice::<serde_json::Value>(&columns).unwrap()
    });
    assert_eq!((&signals["time"], &signals["counter.n"]), (&json!([0.0, 0.5, 1.0]), &json!([0.0, 1.0, 2.0])));
    let heights: Vec<f64> = serde_json::from_value(signals["gain.y"].clone()).unwrap();
    crate::support::assert_near(&heights, &[1.0, 2.0, 2.0], 1e-9);
    assert_eq!(
        (&events["time"], &events["port"]),
        (&json!([0.25, 0.75]), &json!(["saw.reset", "saw.reset"]))
    );
}
