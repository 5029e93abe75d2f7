//! The size limit and progress reports of a state-space search.

use std::ops::ControlFlow;

/// Units of work between two progress reports: some tens of milliseconds.
const REPORT_INTERVAL: u32 = 1 << 14;

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What the search is doing, such as `"exploring"`.
    pub stage: &'static str,
    /// The states that this stage holds so far.
    pub states: usize,
}

/// Why a search ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stopped {
    /// The search needed more states than it may hold.
    #[error("the state space outgrows the limit of {0} states; raise the limit if memory allows")]
    Limit(usize),
    /// The progress callback asked to stop.
    #[error("the search was interrupted")]
    Interrupted,
}

type Callback<'a> = Box<dyn FnMut(Progress) -> ControlFlow<()> + 'a>;

/// Bounds a search and watches it.
pub struct Search<'a> {
    max_states: usize,
    callback: Option<Callback<'a>>,
    work: u32,
}

impl Default for Search<'_> {
    fn default() -> Self {
        Self::with_limit(Self::DEFAULT_LIMIT)
    }
}

impl<'a> Search<'a> {
    /// The state limit of [`Search::default`].
    pub const DEFAULT_LIMIT: usize = 10_000_000;

    /// A search that may hold `max_states` states, counting those it goes on to discard.
    pub fn with_limit(max_states: usize) -> Self {
        // States are numbered in 32 bits, and searches keep the top of that range for markers.
        Self { max_states: max_states.min(i32::MAX as usize), callback: None, work: 0 }
    }

    /// Calls `callback` regularly during long searches. It stops the search by returning `Break`.
    #[must_use]
    pub fn on_progress(mut self, callback: impl FnMut(Progress) -> ControlFlow<()> + 'a) -> Self {
        self.callback = Some(Box::new(callback));
        self
    }

    /// How many states it may hold.
    pub fn limit(&self) -> usize {
        self.max_states
    }

    /// Fails if `states` states are too many.
    pub fn admit(&self, states: usize) -> Result<(), Stopped> {
        if states > self.max_states { Err(Stopped::Limit(self.max_states)) } else { Ok(()) }
    }

    /// Counts one unit of work by a search that holds `states` states.
    #[inline]
    pub fn tick(&mut self, stage: &'static str, states: usize) -> Result<(), Stopped> {
        self.admit(states)?;
        self.work = (self.work + 1) % REPORT_INTERVAL;
        if self.work == 0
            && let Some(callback) = &mut self.callback
            && callback(Progress { stage, states }).is_break()
        {
            return Err(Stopped::Interrupted);
        }
        Ok(())
    }
}
