//! The tests of the whole engine. They are one program, because each takes long to link.

mod support;

mod command_line;
mod errors;
mod examples;
mod faults;
mod formalisms;
mod location;
mod ode;
mod qss;
mod semantics;
mod textbook;
mod checkpoints;
mod dynamic_structure;
mod forks;
mod panics;
mod supervisors;
mod cell;
mod sds;
