//! The library inside an exported FMU: the C functions of FMI 2.0 and 3.0 Co-Simulation, over a process
//! that runs the scenario. The build script compiles it with `rustc` alone, so it uses only `std`.
//!
//! Every function here relies on the importer to keep to the standard: an instance is one that this
//! library made and has not freed, a string ends with a null, and an array is as long as is said.
#![allow(unsafe_code, non_snake_case)]

mod fmi2;
mod fmi3;
mod instance;
mod server;

/// Defines functions that the FMU's description says it lacks, since some importers look all of them up.
/// In the C calling convention the arguments after the instance can be ignored.
macro_rules! unsupported {
    ($($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(instance: *mut Instance) -> c_int {
            // SAFETY: see the top of `lib.rs`.
            unsafe { with(instance, |_| Err(concat!(stringify!($name), " is not supported").to_owned())) }
        }
    )*};
}

/// Defines functions of an instance.
macro_rules! functions {
    ($(fn $name:ident($instance:ident $(, $argument:ident: $ty:ty)*) $body:block)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(instance: *mut Instance $(, $argument: $ty)*) -> c_int {
            // SAFETY: see the top of `lib.rs`.
            unsafe { with(instance, |$instance| $body) }
        }
    )*};
}
use {functions, unsupported};
