//! Measures Portato beside its peers, in one run, and prints the ratios.
//!
//! `cargo run --release -p portato-benches -- [WORD]...` runs the rows whose name has one of the words.

mod devstone;
mod harness;
mod recording;
mod ron;
mod sds;
mod supervisors;
mod van_der_pol;

fn main() -> std::process::ExitCode {
    let mut rows = devstone::rows();
    rows.extend(van_der_pol::rows());
    rows.extend(supervisors::rows());
    rows.extend(sds::rows());
    rows.extend(recording::rows());
    harness::main(rows)
}
