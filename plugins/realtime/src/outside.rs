//! What a paced run waits on.

use std::time::Duration;

use portato_core::Simulation;

/// A sleep overshoots by about a tenth of a millisecond, so the last of a wait is spent awake.
const AWAKE: Duration = Duration::from_micros(200);

/// A clock, and the input that arrives by it. Times count from the start of the run.
pub trait Outside {
    /// Something that has arrived.
    type Input;

    /// The time.
    fn now(&mut self) -> Duration;

    /// Returns the next input as soon as there is one, with the time at which it arrived, or `None` by
    /// `until`. The run has passed every time before `earliest`, so input that was still on its way
    /// counts as having arrived then. An error stops the run.
    fn wait(
        &mut self,
        until: Duration,
        earliest: Duration,
    ) -> Result<Option<(Duration, Self::Input)>, String>;

    /// Gives an input to the simulation, whose clock stands at its arrival. An error stops the run.
    fn deliver(&mut self, input: Self::Input, simulation: &mut Simulation) -> Result<(), String>;

    /// Whether no more input can come. A run with no end time then ends once nothing is scheduled.
    fn is_closed(&self) -> bool {
        false
    }
}

/// Calls `poll`, with how long it may block, until it has something or `wait` is over.
#[doc(hidden)]
pub fn wait_precisely<T, E>(
    wait: Duration,
    mut poll: impl FnMut(Duration) -> Result<Option<T>, E>,
) -> Result<Option<T>, E> {
    let began = std::time::Instant::now();
    loop {
        let left = wait.saturating_sub(began.elapsed());
        match poll(left.saturating_sub(AWAKE))? {
            None if !left.is_zero() => std::hint::spin_loop(),
            found => return Ok(found),
        }
    }
}
