//! Notices a run that is getting nowhere, and knows what would do better.

use portato_continuous::Method;

/// Steps that are judged together, and more for each state.
const WINDOW: (u64, u64) = (8192, 16);
/// Steps for each state that a stiff run must be heading for to be worth a word.
const WASTEFUL: f64 = 2e3;
/// A stiff run is stopped after this many steps if it is heading for this many more.
const STIFF_AND_HOPELESS: (u64, f64) = (10_000_000, 1e10);
/// Any run is warned about, and later stopped, likewise. A fast start can look hopeless for a while.
const SLOW: (u64, f64) = (10_000_000, 1e10);
const HOPELESS: (u64, f64) = (200_000_000, 1e12);

/// What the user should hear.
pub(crate) struct Complaint {
    /// A state that has been stepping.
    pub(crate) state: u32,
    stiff: bool,
    /// The steps that the rest of the run would take at the present rate.
    steps: f64,
    /// Whether the run should stop.
    pub(crate) fatal: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Headway {
    states: u64,
    total: u64,
    /// In this window: the steps, those that stability alone forced, and the last state of each sort.
    steps: u64,
    stiff_steps: u64,
    last: [u32; 2],
    since: f64,
    warned: bool,
}

impl Headway {
    pub(crate) fn new(states: usize, time: f64) -> Headway {
        Headway { states: states as u64, since: time, ..Headway::default() }
    }

    /// Counts a step, which is `stiff` if it lasted about as long as the state's own time constant:
    /// the state is then hopping to and fro across its equilibrium.
    #[inline]
    pub(crate) fn count(&mut self, state: u32, stiff: bool) {
        self.steps += 1;
        self.last[usize::from(stiff)] = state;
        if stiff {
            self.stiff_steps += 1;
        }
    }

    /// Looks at the run, if a window is full. It has reached `time`, and ends at `end`.
    pub(crate) fn judge(&mut self, time: f64, end: f64) -> Option<Complaint> {
        if self.steps < WINDOW.0 + WINDOW.1 * self.states {
            return None;
        }
        let (steps, stiff) =
            (self.steps as f64 * (end - time) / (time - self.since), 3 * self.stiff_steps > self.steps);
        (self.total, self.steps, self.stiff_steps, self.since) = (self.total + self.steps, 0, 0, time);
        let passes = |(taken, ahead): (u64, f64)| self.total > taken && steps > ahead;
        let fatal = passes(HOPELESS) || (stiff && passes(STIFF_AND_HOPELESS));
        let worrying = passes(SLOW) || (stiff && steps > WASTEFUL * self.states as f64);
        (fatal || (worrying && !std::mem::replace(&mut self.warned, true))).then_some(Complaint {
            state: self.last[usize::from(stiff)],
            stiff,
            steps,
            fatal,
        })
    }
}

impl Complaint {
    /// What is wrong with integrating the state at `path` by `method`, and what to do about it.
    pub(crate) fn words(&self, path: &str, method: Method) -> (String, &'static str) {
        let why = if self.stiff { ", which is stiff" } else { "" };
        let advice = match method {
            Method::Qss1 if self.stiff => "use Liqss1 or, better, Liqss2 (`--solver liqss2`)",
            Method::Qss2 if self.stiff => "use Liqss2 (`--solver liqss2`)",
            Method::Qss3 if self.stiff => "use Liqss3 (`--solver liqss3`)",
            Method::Qss1 | Method::Liqss1 => {
                "at order 1 every quantum is a step: use Qss3, or Liqss2 if the system is stiff, or looser tolerances"
            }
            Method::Qss2 | Method::Qss3 => "use looser tolerances or Auto, or Liqss2 if the system is stiff",
            _ => {
                "use looser tolerances, or Bdf: LIQSS copes only with stiffness that is in a state's own derivative"
            }
        };
        (
            format!(
                "{method} is making little headway on `{path}`{why}: at this rate the run needs {:.0e} more steps",
                self.steps
            ),
            advice,
        )
    }
}
