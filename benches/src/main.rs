//! Measures Portato beside its peers, in one run, and prints the ratios.
//!
//! `cargo run --release -p portato-benches -- [WORD]...` runs the rows whose name has one of the words.

mod devstone;
mod harness;
mod ron;
mod sds;
mod van_der_pol;

fn main() -> std::process::ExitCode {
    harness::main([devstone::rows(), van_der_pol::rows(), sds::rows()].into_iter().flatten().collect())
}
