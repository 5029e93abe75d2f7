//! The hold model beside adevs, and written in RON beside itself written in Rust.

mod model;

use std::path::PathBuf;
use std::process::Command;

use portato::engine::Stats;
use portato::prelude::*;

use crate::harness::{Measurement, Result, Row, measure};
use crate::{peers, ron};
use model::SplitMix;

pub(crate) const SCENARIO: &str = include_str!("hold.ron");

/// Each has five million events.
const SIZES: [(&str, u32, f64); 2] = [("1,000", 1_000, 5_000.0), ("1,000,000", 1_000_000, 5.0)];

pub(crate) fn rows() -> Vec<Row> {
    let beside_adevs = SIZES.map(|(name, count, until)| {
        let ours = move || {
            let run = |simulation: &mut Simulation| {
                simulation.run_until(until)?;
                Ok(model::received::<SplitMix>(simulation).into())
            };
            measure(|| model::build::<SplitMix>(count), run)
        };
        Row::new(format!("Hold model, N = {name}"), ours, "adevs, routed by an array", move || {
            adevs(count, until)
        })
    });
    let beside_rust = SIZES.map(|(name, count, until)| {
        // The two draw differently, so their rates agree only to five standard deviations.
        let rate = move |simulation: &mut Simulation| {
            simulation.run_until(until)?;
            Ok(vec![simulation.world().resource::<Stats>().messages as f64 / (f64::from(count) * until)])
        };
        let written = move || {
            let mut settings = ron::sized(count);
            settings.until = Some(until);
            measure(|| ron::load(SCENARIO, &settings), rate)
        };
        let native = move || measure(|| model::build::<Random>(count), rate);
        let deviation = (2.0 / (f64::from(count) * until)).sqrt();
        Row::new(format!("Hold model in RON, N = {name}"), written, "ours in Rust", native)
            .within(5.0 * deviation)
    });
    beside_adevs.into_iter().chain(beside_rust).collect()
}

fn adevs(count: u32, until: f64) -> Result<Measurement> {
    let (folder, source) = (tempfile::tempdir()?, peers::in_workspace("benches/peers/hold.cpp"));
    let program = folder.path().join("hold");
    let mut compiler = Command::new("c++");
    compiler.args(["-O3", "-std=c++17", "-w", "-I"]).arg(headers()?).arg(source).arg("-o").arg(&program);
    peers::call(&mut compiler, "a C++ compiler")?;
    peers::figures(Command::new(program).args([count.to_string(), until.to_string()]))
}

/// The source archive of the Python package `devs` has the headers of adevs in it.
fn headers() -> Result<PathBuf> {
    let folder = peers::cached("adevs", |folder| {
        let python = peers::python(&["setuptools<70", "wheel", "cython", "six", "setuptools_git"])?;
        let destination = format!("--dest={}", folder.display());
        peers::pip(&python, "download", &["--no-deps", "--no-build-isolation", &destination, "devs==0.1.8"])?;
        peers::call(Command::new("tar").args(["xf", "devs-0.1.8.tar.gz"]).current_dir(folder), "tar")
    })?;
    Ok(folder.join("devs-0.1.8/vendor/adevs/include"))
}
