//! Compiles the library that goes into exported FMUs. It needs only `std`, so `rustc` alone will do.

use std::env;
use std::path::Path;
use std::process::Command;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=shim");
    let mut rustc = Command::new(env::var("RUSTC")?);
    rustc.args(["shim/lib.rs", "--crate-name=portato_shim", "--crate-type=cdylib", "--edition=2024"]);
    rustc.args(["-Copt-level=1", "-Cstrip=symbols", "--cap-lints=allow", "--target", &env::var("TARGET")?]);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    // A target that links statically by default could not make a shared library.
    if env::var("CARGO_CFG_TARGET_ENV")? == "musl" {
        rustc.arg("-Ctarget-feature=-crt-static");
    }
    let status = rustc.arg("-o").arg(Path::new(&env::var("OUT_DIR")?).join("shim")).status()?;
    if status.success() { Ok(()) } else { Err("the FMU shim did not compile".into()) }
}
