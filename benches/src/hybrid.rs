//! A thermostat with 10,000 switches and the motor scenario, beside SciPy and PathSim.
//!
//! Each side must find every event within a bound of its closed-form time. Each peer has the fastest of its
//! methods, and the loosest power of ten as its tolerance that meets the bound. No side samples signals.

use std::io;
use std::process::Command;
use std::sync::{Arc, Mutex};

use portato::prelude::*;

use crate::harness::{Measurement, Result, Row, measure};
use crate::{peers, ron};

const PACKAGES: &[&str] = &["scipy==1.17.1", "pathsim==0.27.1"];
const SWITCHES: u32 = 10_000;
/// When the motor's load changes.
const LOADS: [f64; 14] = [
    2.767796, 12.767796, 16.386499, 16.557840, 18.763192, 18.941604, 21.141158, 21.320197, 23.519277,
    23.698368, 25.897409, 26.076504, 29.972639, 34.972639,
];

#[derive(Clone)]
struct Work {
    name: &'static str,
    file: &'static str,
    port: &'static str,
    until: f64,
    times: Vec<f64>,
    bound: f64,
}

pub(crate) fn rows() -> Vec<Row> {
    let switch = |count| 20.0 * ((15f64 / 9.0).ln() + f64::from(count) * (11f64 / 9.0).ln());
    let thermostat = Work {
        name: "thermostat",
        file: "basics/thermostat",
        port: "relay.heat",
        until: switch(SWITCHES - 1) + 1.0,
        times: (0..SWITCHES).map(switch).collect(),
        bound: 1e-3,
    };
    let motor = Work {
        name: "motor",
        file: "motor-speed-control",
        port: "supervision.controller.load",
        until: 40.0,
        times: LOADS.to_vec(),
        bound: 1e-4,
    };
    let row = |title: &str, work: &Work, tolerance, peer: &'static str, method, theirs| {
        let (ours, other) = (work.clone(), work.clone());
        let name = format!("{title}, beside {peer}");
        Row::new(name, move || ours.run(tolerance), peer, move || other.run_in(peer, method, theirs))
            .within(2.0 * work.bound)
    };
    vec![
        row("Thermostat, 10,000 switches", &thermostat, 1e-8, "SciPy", "LSODA", 1e-9),
        row("Thermostat, 10,000 switches", &thermostat, 1e-8, "PathSim", "RKCK54", 1e-7),
        row("Motor scenario", &motor, 1e-5, "SciPy", "DOP853", 1e-5),
        row("Motor scenario", &motor, 1e-5, "PathSim", "RKCK54", 1e-5),
    ]
}

/// Keeps the times of the recorded events after the start.
#[derive(Clone, Default)]
struct Times(Arc<Mutex<Vec<f64>>>);

impl Sink for Times {
    fn sample(&mut self, _: f64, _: &[f64], _: Legend) -> io::Result<()> {
        Ok(())
    }

    fn event(&mut self, time: f64, _: usize, _: f64, _: Legend) -> io::Result<()> {
        let mut times = self.0.lock().map_err(|_| io::Error::other("a sink has failed"))?;
        times.extend((time > 0.0).then_some(time));
        Ok(())
    }
}

impl Work {
    fn run(&self, tolerance: f64) -> Result<Measurement> {
        let (text, times) = (ron::example(self.file)?, Times::default());
        let models = text.split("\n    record:").flat_map(|text| text.split("\n    expect:")).next();
        let record = format!("record: (every: {}, signals: [], events: [{:?}])", self.until, self.port);
        let text = format!("{} {record})", models.unwrap_or_default());
        let mut settings = ron::solved(Settings::default(), Method::Auto, tolerance);
        settings.until = Some(self.until);
        let load = || {
            let mut simulation = ron::load(&text, &settings)?;
            portato::record::add_sink(&mut simulation, times.clone())?;
            Ok(simulation)
        };
        self.checked(measure(load, |simulation| {
            simulation.run()?;
            Ok(std::mem::take(&mut *times.0.lock().map_err(|_| "a sink has failed")?))
        })?)
    }

    fn run_in(&self, peer: &str, method: &str, tolerance: f64) -> Result<Measurement> {
        let mut python = Command::new(peers::python(PACKAGES)?);
        python.arg(peers::in_workspace("benches/peers/hybrid.py"));
        python.args([
            self.name,
            &peer.to_lowercase(),
            method,
            &tolerance.to_string(),
            &self.until.to_string(),
        ]);
        // Idle threads of its linear algebra would count against the peer.
        self.checked(peers::figures(python.env("OPENBLAS_NUM_THREADS", "1"))?)
    }

    fn checked(&self, measurement: Measurement) -> Result<Measurement> {
        let (found, wanted) = (&measurement.answer, &self.times);
        let error =
            found.iter().zip(wanted).map(|(found, wanted)| (found - wanted).abs()).fold(0.0, f64::max);
        if found.len() != wanted.len() || error > self.bound {
            return Err(
                format!("{} of {} events came, up to {error:.1e} off", found.len(), wanted.len()).into()
            );
        }
        Ok(measurement)
    }
}
