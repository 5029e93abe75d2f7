//! Advection with 20,000 cells beside CVODE, from Debian's `libsundials-dev`.

use std::process::Command;

use portato::prelude::Method;

use crate::harness::{Measurement, Result, Row};
use crate::{peers, ron};

const CELLS: u32 = 20_000;
/// When the front reaches the last cell, and how near each side must come.
const ARRIVAL: f64 = 0.667_797;
const ERROR: f64 = 2e-5;

/// Each side has the loosest power of ten as its tolerance that brings it near enough.
pub(crate) fn rows() -> Vec<Row> {
    let row = |method: Method, tolerance: f64| {
        let ours = move || {
            let text = ron::example("continuous/advection")?.replace("tol: 1e-4", &format!("tol: {ERROR}"));
            ron::run(&text, &ron::solved(ron::sized(CELLS), method, tolerance), &[])
        };
        Row::new(format!("Advection, {method}"), ours, "CVODE, banded BDF", cvode).slow()
    };
    vec![row(Method::Liqss2, 1e-4)]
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
