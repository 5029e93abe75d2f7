//! Advection with 20,000 cells beside CVODE, from Debian's `libsundials-dev`.

use std::process::Command;

use portato::prelude::{Method, Simulation};

use crate::harness::{Measurement, Result, Row};
use crate::{peers, ron};

const CELLS: u32 = 20_000;
/// When the front reaches the last cell, and how near each side must come.
const ARRIVAL: f64 = 0.667_797;
const ERROR: f64 = 2e-5;

/// Tolerances that bring Portato near enough. CVODE has the loosest power of ten that does.
const QUANTIZED: (Method, f64) = (Method::Liqss2, 1e-4);
const IMPLICIT: (Method, f64) = (Method::Bdf, 1e-6);

pub(crate) fn rows() -> Vec<Row> {
    let row = |(method, tolerance): (Method, f64)| {
        let ours = move || ron::run(&text()?, &ron::solved(ron::sized(CELLS), method, tolerance), &[]);
        Row::new(format!("Advection, {method}"), ours, "CVODE, banded BDF", cvode).slow()
    };
    vec![row(QUANTIZED), row(IMPLICIT)]
}

/// The simulation of the first row.
pub(crate) fn quantized() -> Result<Simulation> {
    ron::load(&text()?, &ron::solved(ron::sized(CELLS), QUANTIZED.0, QUANTIZED.1))
}

fn text() -> Result<String> {
    Ok(ron::example("continuous/advection")?.replace("tol: 1e-4", &format!("tol: {ERROR}")))
}

fn cvode() -> Result<Measurement> {
    let folder = tempfile::tempdir()?;
    let (source, program) =
        (concat!(env!("CARGO_MANIFEST_DIR"), "/peers/advection.c"), folder.path().join("advection"));
    let mut compiler = Command::new("cc");
    compiler.args(["-O3", source, "-lsundials_cvode", "-lsundials_nvecserial", "-lm", "-o"]).arg(&program);
    peers::call(&mut compiler, "a C compiler and SUNDIALS: as root, `apt-get install gcc libsundials-dev`")?;
    let output = Command::new(program).args([&CELLS.to_string(), "1e-5"]).output()?;
    let figures = String::from_utf8(output.stdout)?
        .split_whitespace()
        .map(str::parse)
        .collect::<std::result::Result<Vec<f64>, _>>()?;
    match figures[..] {
        [setup, run, peak, arrival] if (arrival - ARRIVAL).abs() <= ERROR => {
            Ok(Measurement { setup, run, answer: Vec::new(), peak_mib: Some(peak) })
        }
        _ => Err(format!("CVODE gave {figures:?}").into()),
    }
}
