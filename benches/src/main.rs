//! Measures Portato beside its peers, in one run, and prints the ratios.
//!
//! `cargo run --release -p portato-benches -- [WORD]...` runs the rows whose name has one of the words.
//! With `--plot-solvers` instead, it draws `assets/solvers.svg`, and with `--instructions` it counts those
//! of a QSS step.

mod advection;
mod air_conditioners;
mod devstone;
mod fmu;
mod harness;
#[cfg(unix)]
mod hil;
mod hold;
mod hybrid;
mod instructions;
mod loading;
mod peers;
mod precision;
mod recording;
mod ron;
mod sds;
mod supervisors;
mod sweep;
mod threads;
mod van_der_pol;

fn main() -> std::process::ExitCode {
    match std::env::args().nth(1).as_deref() {
        Some("--plot-solvers") => return harness::report(precision::plot()),
        Some("--instructions") => return harness::report(instructions::count()),
        Some("--run-for-callgrind") => return harness::report(instructions::run()),
        _ => {}
    }
    let mut rows = devstone::rows();
    rows.extend(hold::rows());
    rows.extend(loading::rows());
    rows.extend(van_der_pol::rows());
    rows.extend(advection::rows());
    rows.extend(hybrid::rows());
    rows.extend(threads::rows());
    rows.extend(air_conditioners::rows());
    rows.extend(supervisors::rows());
    rows.extend(sds::rows());
    rows.extend(fmu::rows());
    rows.extend(recording::rows());
    rows.extend(sweep::rows());
    #[cfg(unix)]
    rows.extend(hil::rows());
    harness::main(rows)
}
