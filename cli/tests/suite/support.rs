//! Runs scenarios, in this process or through the `portato` command.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex};

use portato::prelude::*;
use portato::record::{add_sink, finish};

/// A finished run, with all that it recorded.
pub(crate) struct Run {
    pub(crate) summary: Summary,
    pub(crate) trace: Trace,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Trace {
    pub(crate) samples: Vec<(f64, Vec<f64>)>,
    pub(crate) events: Vec<(f64, String, Value)>,
}

struct Collector(Arc<Mutex<Trace>>);

impl Sink for Collector {
    fn sample(&mut self, time: f64, values: &[f64], _: Legend) -> io::Result<()> {
        self.0.lock().unwrap().samples.push((time, values.to_vec()));
        Ok(())
    }

    fn event(&mut self, time: f64, index: usize, value: f64, legend: Legend) -> io::Result<()> {
        let port = &legend.recording.events[index];
        let value = port.ty.map_or(Value::Number(0.0), |ty| legend.symbols.value(ty, value));
        self.0.lock().unwrap().events.push((time, port.name.clone(), value));
        Ok(())
    }
}

pub(crate) fn load(text: &str, settings: &Settings) -> Result<Simulation, Diagnosis> {
    let app = portato::app();
    Scenario::parse(text, "test.ron", &app)?.build(app, settings)
}

/// Records `simulation` while `drive` runs it.
pub(crate) fn record(
    mut simulation: Simulation,
    drive: impl FnOnce(&mut Simulation) -> Result<(), Fault>,
) -> Run {
    let trace = Arc::new(Mutex::new(Trace::default()));
    add_sink(&mut simulation, Collector(trace.clone())).unwrap();
    let fault = drive(&mut simulation).err();
    let summary = finish(&mut simulation, Default::default());
    assert!(fault.is_none() || fault == summary.fault);
    Run { summary, trace: std::mem::take(&mut trace.lock().unwrap()) }
}

/// Runs a scenario that loads, however it ends.
#[track_caller]
pub(crate) fn attempt(text: &str, settings: &Settings) -> Run {
    record(load(text, settings).unwrap(), Simulation::run)
}

/// Runs a scenario that must reach its end and meet its expectations.
#[track_caller]
pub(crate) fn run_with(text: &str, settings: &Settings) -> Run {
    let run = attempt(text, settings);
    assert_eq!(run.summary.status, Status::Ok, "{settings:?}\n{}\n{text}", run.summary.to_json());
    run
}

#[track_caller]
pub(crate) fn run(text: &str) -> Run {
    run_with(text, &Settings::default())
}

impl Run {
    /// The final value of a numeric signal.
    #[track_caller]
    pub(crate) fn value(&self, signal: &str) -> f64 {
        self.summary.values[signal].number().unwrap()
    }

    /// When a port sent its messages.
    pub(crate) fn times(&self, port: &str) -> Vec<f64> {
        self.trace.events.iter().filter(|event| event.1 == port).map(|event| event.0).collect()
    }
}

#[track_caller]
pub(crate) fn assert_near(got: &[f64], expected: &[f64], tolerance: f64) {
    let near =
        got.len() == expected.len() && got.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near, "{got:?} is not within {tolerance:e} of {expected:?}");
}

#[track_caller]
pub(crate) fn assert_mentions(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "not all of {words:?} are in:\n{text}");
}

/// The path of a file under `scenarios/`.
pub(crate) fn scenario_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../scenarios").join(name)
}

/// The text of a file under `scenarios/`.
pub(crate) fn scenario(name: &str) -> String {
    std::fs::read_to_string(scenario_path(name)).unwrap()
}

/// A scratch folder to run the command in.
pub(crate) struct Folder(tempfile::TempDir);

/// How the command ended.
#[derive(Debug)]
pub(crate) struct Ended {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Folder {
        Folder(tempfile::Builder::new().prefix("with space ").tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Folder {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    #[track_caller]
    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The command with `arguments`, which are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_portato"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs the command, which must exit with `code`.
    #[track_caller]
    pub(crate) fn portato(&self, arguments: &str, code: i32) -> Ended {
        Ended::of(self.command(arguments), code)
    }

    /// The same, after a shell has set `limits` with `ulimit`.
    #[cfg(target_os = "linux")]
    #[track_caller]
    pub(crate) fn limited(&self, limits: &str, arguments: &str, code: i32) -> Ended {
        let mut shell = Command::new("sh");
        shell.args(["-ec", &format!("{limits}; exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_portato")]);
        shell.current_dir(self.0.path());
        Ended::of(shell, code)
    }
}

impl Ended {
    #[track_caller]
    fn of(mut command: Command, code: i32) -> Ended {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let ended = Ended { code: output.status.code().unwrap_or(-1), stdout, stderr };
        assert_eq!(ended.code, code, "{command:?}\n{}{}", ended.stdout, ended.stderr);
        ended
    }

    #[track_caller]
    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// Settings that put every model on `method`, with both tolerances at `tolerance`.
pub(crate) fn solver(method: Method, tolerance: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.rtol, settings.atol) = (Some(method), Some(tolerance), Some(tolerance));
    settings
}

/// Settings for each solver that can be accurate in a test's time.
pub(crate) fn accurate_solvers() -> impl Iterator<Item = Settings> {
    Method::ALL.iter().filter_map(|&method| match method {
        Method::Qss1 | Method::Liqss1 => None,
        Method::Qss2 | Method::Liqss2 => Some(solver(method, 1e-7)),
        _ => Some(solver(method, 1e-9)),
    })
}

/// A scenario of one `Atomic`, called `m`, with these `fields`.
pub(crate) fn single(until: f64, fields: &str) -> String {
    format!(r#"Scenario(until: {until:?}, models: {{ "m": Atomic({fields}) }})"#)
}
