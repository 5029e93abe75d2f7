//! FMI. The ignored tests need FMPy and the FMUs that `.ci/peers/fmi` puts in `target/fmi`.

mod bad_input;
mod exchange;
mod export;
mod openmodelica;
mod stepping;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, scenario};

/// Results by their names.
type Columns = BTreeMap<String, Vec<f64>>;

#[track_caller]
fn tool(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/fmi").join(name);
    assert!(path.exists(), "{} is missing: run .ci/peers/fmi", path.display());
    path
}

#[track_caller]
fn fmu(name: &str) -> PathBuf {
    tool(&format!("fmus/{name}.fmu"))
}

/// An `Fmu(...)` with further `fields`.
#[track_caller]
fn model(name: &str, fields: &str) -> String {
    format!("Fmu(path: {:?}, {fields})", fmu(name))
}

/// A scenario whose first model, `p`, is an FMU.
#[track_caller]
fn with_plant(name: &str, fields: &str, others: &str, rest: &str) -> String {
    format!(r#"Scenario(models: {{ "p": {}, {others} }}, {rest})"#, model(name, fields))
}

/// A model that sends on `seen` whenever `condition` of its input `x` turns true.
fn watcher(name: &str, condition: &str) -> String {
    format!(
        r#""{name}": Atomic(inputs: {{ "x": 0 }}, transitions: [(when: "{condition}", emit: {{ "seen": 1 }})]),"#
    )
}

/// The example thermostat with an FMU for its room, and the times at which it switches, in closed form.
fn thermostat(name: &str, fields: &str) -> (String, Vec<f64>) {
    let text = scenario("basics/thermostat.ron");
    let relay = &text[text.find("\"relay\":").unwrap()..text.find("couplings:").unwrap()];
    let text = format!(
        r#"Scenario(until: 20, params: {{ "target": 20 }}, models: {{ "room": {}, {relay}
            couplings: ["room.temp -> relay.temp", "relay.heat -> room.heat"])"#,
        model(name, fields)
    );
    let legs = [15.0 / 9.0, 11.0 / 9.0, 11.0 / 9.0].map(|ratio: f64| 20.0 * ratio.ln());
    (text, vec![0.0, legs[0], legs[0] + legs[1], legs[0] + legs[1] + legs[2]])
}

#[track_caller]
fn fmpy(command: &str, fmu: &Path, options: serde_json::Value) -> serde_json::Value {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../plugins/fmi/tests/peer.py");
    let output = Command::new(tool("bin/python"))
        .arg(script)
        .arg(command)
        .arg(fmu)
        .arg(options.to_string())
        .output()
        .unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{stdout}{stderr}");
    serde_json::from_str(stdout.lines().rfind(|line| line.starts_with(['{', '['])).unwrap()).unwrap()
}

#[track_caller]
fn simulate(fmu: &Path, options: serde_json::Value) -> Columns {
    serde_json::from_value(fmpy("simulate", fmu, options)).unwrap()
}

/// The numeric columns of the `signals.csv` in `results`.
fn columns(folder: &Folder, results: &str) -> Columns {
    let text = folder.read(&format!("{results}/signals.csv"));
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let column = |at: usize| rows[1..].iter().map(|row| row[at].parse().ok()).collect::<Option<_>>();
    rows[0].iter().enumerate().filter_map(|(at, name)| Some((name.to_string(), column(at)?))).collect()
}

/// Runs the command with a temporary folder of its own, which it must leave empty. Returns all it says.
#[track_caller]
fn tidily(folder: &Folder, arguments: &str, code: i32) -> String {
    std::fs::create_dir_all(folder.path("tmp")).unwrap();
    let output = folder.command(arguments).env("TMPDIR", folder.path("tmp")).output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(code), "portato {arguments}\n{said}");
    assert_eq!(std::fs::read_dir(folder.path("tmp")).unwrap().count(), 0, "portato {arguments} left files");
    said.split_whitespace().filter(|&word| word != "│").collect::<Vec<_>>().join(" ")
}
