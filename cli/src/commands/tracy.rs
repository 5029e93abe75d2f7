//! Zones, frames, plots and messages for the Tracy profiler. Without the feature `tracy` this is empty.

#[cfg(feature = "tracy")]
mod client;

use super::outcome::Failure;

#[derive(clap::Args)]
pub(super) struct Tracy {
    /// Wait for the Tracy profiler to connect before loading (needs the feature `tracy`)
    #[arg(long)]
    wait_for_tracy: bool,
}

#[cfg(feature = "tracy")]
pub(super) use client::{end_frame, plot_lateness, probe, zone};

impl Tracy {
    pub(super) fn wait(&self) -> Result<(), Failure> {
        #[cfg(feature = "tracy")]
        client::start(self.wait_for_tracy);
        if self.wait_for_tracy && cfg!(not(feature = "tracy")) {
            return Err(Failure::bad_input(
                "this build has no Tracy client; build it with `--features tracy`",
            ));
        }
        Ok(())
    }
}

#[cfg(not(feature = "tracy"))]
pub(super) fn probe() -> Option<std::sync::Arc<dyn portato_core::Probe>> {
    None
}

#[cfg(not(feature = "tracy"))]
pub(super) fn zone<R>(_name: &str, work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(not(feature = "tracy"))]
pub(super) fn end_frame(_: &portato_core::Simulation) {}

#[cfg(not(feature = "tracy"))]
pub(super) fn plot_lateness(_: Option<std::time::Duration>) {}
