//! Limits on scenarios. Each is well above real use, and keeps a mistake from exhausting the machine.
//! `docs/limits.md` lists them.

/// Bytes in one file.
pub(crate) const FILE_SIZE: u64 = 64 << 20;
/// Files in one scenario.
pub(crate) const FILES: usize = 1_000;
/// Levels of coupled models and types within each other.
pub(crate) const NESTING: usize = 100;
/// Models in one scenario.
pub(crate) const MODELS: u64 = 10_000_000;
/// Inputs, states, variables and outputs of all the models together.
pub(crate) const VALUES: u64 = 500_000_000;
/// Loops in one coupling.
pub(crate) const LOOPS: usize = 10;
/// Couplings in one scenario, with their loops and wildcards spelt out.
pub(crate) const COUPLINGS: u64 = 100_000_000;
/// Rows of `signals.csv`, and cells.
pub(crate) const ROWS: f64 = 1e9;
pub(crate) const CELLS: f64 = 1e11;
/// Signals, and event ports, that are recorded when the scenario names none.
pub(crate) const RECORDED_BY_DEFAULT: usize = 1_000;
