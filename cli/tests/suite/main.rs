//! The tests of the whole engine. They are one program, because each takes long to link.

mod support;

mod blocks;
mod budgets;
mod cell;
mod checkpoints;
mod command_line;
mod corpus;
mod crowds;
mod dynamic_structure;
mod errors;
mod examples;
mod faults;
mod fmi;
mod forks;
mod formalisms;
mod fuzzed;
mod help;
#[cfg(unix)]
mod hil;
#[cfg(target_os = "linux")]
mod layers;
mod limits;
mod location;
mod look_ahead;
mod manual;
mod ode;
#[cfg(target_os = "linux")]
mod output_faults;
mod panics;
mod plugins;
mod qss;
mod realtime;
mod results;
mod saved_files;
mod sds;
mod semantics;
mod supervisors;
mod sweeps;
mod textbook;
mod threads;
