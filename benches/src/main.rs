//! Measures Portato beside its peers, in one run, and prints the ratios.
//!
//! `cargo run --release -p portato-benches -- [WORD]...` runs the rows whose name has one of the words.
//! With `--plot-solvers` instead, it draws `assets/solvers.svg`.

mod advection;
mod air_conditioners;
mod devstone;
mod fmu;
mod harness;
mod hold;
mod loading;
mod peers;
mod precision;
mod recording;
mod ron;
mod sds;
mod supervisors;
mod sweep;
mod van_der_pol;

fn main() -> std::process::ExitCode {
    if std::env::args().nth(1).is_some_and(|word| word == "--plot-solvers") {
        return harness::report(precision::plot());
    }
    let mut rows = devstone::rows();
    rows.extend(hold::rows());
    rows.extend(loading::rows());
    rows.extend(van_der_pol::rows());
    rows.extend(advection::rows());
    rows.extend(air_conditioners::rows());
    rows.extend(supervisors::rows());
    rows.extend(sds::rows());
    rows.extend(fmu::rows());
    rows.extend(recording::rows());
    rows.extend(sweep::rows());
    harness::main(rows)
}
