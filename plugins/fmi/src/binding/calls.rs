//! The calls that move an instance through its modes and through time.

use std::ffi::{c_int, c_void};

use super::instance::{DISCARD, Instance, Life, call, must};
use super::library::Function::{self, *};
use crate::description::Version;

/// Rounds of one event iteration, after which it is taken never to end.
const MOST_ITERATIONS: usize = 1000;

/// `fmi2EventInfo`
#[repr(C)]
#[derive(Default)]
struct EventInfo {
    flags: [c_int; 5],
    next_time: f64,
}

/// How an event iteration ended.
pub(crate) struct Settled {
    pub(crate) terminate: bool,
    /// The next time event, or infinity.
    pub(crate) next_time: f64,
}

/// How a Co-Simulation step ended.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stepped {
    /// Where the FMU stopped, if it returned early. One with a tolerance of its own may have overshot.
    pub(crate) early: Option<f64>,
    pub(crate) event: bool,
    pub(crate) terminate: bool,
    pub(crate) discarded: bool,
}

impl Instance {
    pub(crate) fn enter_initialization(
        &mut self,
        tolerance: f64,
        start: f64,
        stop: Option<f64>,
    ) -> Result<(), String> {
        let (stops, stop) = (stop.is_some(), stop.unwrap_or(0.0));
        if self.version() == Version::Three {
            return must!(self, EnterInitializationMode, true => bool, tolerance => f64, start => f64, stops => bool, stop => f64);
        }
        must!(self, SetupExperiment, 1 => c_int, tolerance => f64, start => f64, stops.into() => c_int, stop => f64)?;
        must!(self, EnterInitializationMode)
    }

    pub(crate) fn exit_initialization(&mut self) -> Result<(), String> {
        must!(self, ExitInitializationMode).map(|()| self.life = Life::Running)
    }

    pub(crate) fn enter_event_mode(&mut self) -> Result<(), String> {
        must!(self, EnterEventMode)
    }

    pub(crate) fn enter_continuous_time_mode(&mut self) -> Result<(), String> {
        must!(self, EnterContinuousTimeMode)
    }

    pub(crate) fn enter_step_mode(&mut self) -> Result<(), String> {
        must!(self, EnterStepMode)
    }

    /// Updates the discrete states until they have settled.
    pub(crate) fn iterate_event(&mut self) -> Result<Settled, String> {
        for _ in 0..MOST_ITERATIONS {
            let (mut info, mut flags) = (EventInfo::default(), [0u8; 5]);
            if self.version() == Version::Two {
                must!(self, UpdateDiscreteStates, &raw mut info => *mut EventInfo)?;
            } else {
                let [a, b, c, d, e] = flags.each_mut().map(std::ptr::from_mut);
                must!(self, UpdateDiscreteStates, a => *mut u8, b => *mut u8, c => *mut u8, d => *mut u8, e => *mut u8, &raw mut info.next_time => *mut f64)?;
                info.flags = flags.map(c_int::from);
            }
            let [again, terminate, _, _, timed] = info.flags.map(|flag| flag != 0);
            if terminate || !again {
                return Ok(Settled {
                    terminate,
                    next_time: if timed { info.next_time } else { f64::INFINITY },
                });
            }
        }
        Err(format!("the FMU's discrete states have not settled after {MOST_ITERATIONS} rounds of one event"))
    }

    pub(crate) fn set_time(&mut self, time: f64) -> Result<(), String> {
        must!(self, SetTime, time => f64)
    }

    /// Returns whether the FMU can work with these states.
    pub(crate) fn set_states(&mut self, states: &[f64]) -> Result<bool, String> {
        let (values, count) = (states.as_ptr(), states.len());
        Ok(count == 0 || call!(self, SetContinuousStates, values => *const f64, count => usize)? != DISCARD)
    }

    /// Fills `values`, with NaN if the FMU has none at this point.
    fn get_vector(&mut self, function: Function, values: &mut [f64]) -> Result<(), String> {
        let count = values.len();
        if count > 0 && call!(self, function, values.as_mut_ptr() => *mut f64, count => usize)? == DISCARD {
            values.fill(f64::NAN);
        }
        Ok(())
    }

    pub(crate) fn states(&mut self, states: &mut [f64]) -> Result<(), String> {
        self.get_vector(GetContinuousStates, states)
    }

    pub(crate) fn derivatives(&mut self, derivatives: &mut [f64]) -> Result<(), String> {
        self.get_vector(GetContinuousStateDerivatives, derivatives)
    }

    pub(crate) fn nominals(&mut self, nominals: &mut [f64]) -> Result<(), String> {
        self.get_vector(GetNominalsOfContinuousStates, nominals)
    }

    pub(crate) fn indicators(&mut self, indicators: &mut [f64]) -> Result<(), String> {
        self.get_vector(GetEventIndicators, indicators)
    }

    /// Returns whether the FMU wants an event, and whether it wants to terminate.
    pub(crate) fn complete_step(&mut self) -> Result<[bool; 2], String> {
        // Wide enough for the booleans of both versions.
        let mut flags: [c_int; 2] = [0; 2];
        let [event, terminate] = flags.each_mut().map(std::ptr::from_mut);
        match self.version() {
            Version::Two => {
                must!(self, CompletedIntegratorStep, 1 => c_int, event => *mut c_int, terminate => *mut c_int)
            }
            Version::Three => {
                must!(self, CompletedIntegratorStep, true => bool, event => *mut c_int, terminate => *mut c_int)
            }
        }?;
        Ok(flags.map(|flag| flag != 0))
    }

    /// No state from before `time` will be restored.
    #[inline]
    pub(crate) fn do_step(&mut self, time: f64, step: f64) -> Result<Stepped, String> {
        if self.version() == Version::Two {
            const TERMINATED: c_int = 3;
            let mut terminated = 0;
            let stopped = call!(self, DoStep, time => f64, step => f64, 1 => c_int)? == DISCARD;
            if stopped {
                call!(self, GetBooleanStatus, TERMINATED => c_int, &raw mut terminated => *mut c_int)?;
            }
            let terminate = terminated != 0;
            return Ok(Stepped { terminate, discarded: stopped && !terminate, ..Stepped::default() });
        }
        let (mut flags, mut reached) = ([0u8; 3], time + step);
        let [a, b, c] = flags.each_mut().map(std::ptr::from_mut);
        let status = call!(self, DoStep, time => f64, step => f64, true => bool, a => *mut u8, b => *mut u8, c => *mut u8, &raw mut reached => *mut f64)?;
        let [event, terminate, early] = flags.map(|flag| flag != 0);
        let early = (early || (terminate && reached < time + step)).then_some(reached.max(time));
        Ok(Stepped { early, event, terminate, discarded: status == DISCARD && !terminate })
    }

    /// The error for a step that was discarded.
    pub(crate) fn discarded(&self) -> String {
        self.complain(DoStep.into(), "could not complete a step")
    }

    /// Saves the state, in place of the one saved before.
    pub(crate) fn save(&mut self) -> Result<(), String> {
        // Reuse is allowed, but not every FMU frees what it replaces.
        if !self.saved.is_null() {
            must!(self, FreeFMUState, &raw mut self.saved => *mut *mut c_void)?;
            self.saved = std::ptr::null_mut();
        }
        must!(self, GetFMUState, &raw mut self.saved => *mut *mut c_void)
    }

    pub(crate) fn restore(&mut self) -> Result<(), String> {
        must!(self, SetFMUState, self.saved => *mut c_void)
    }
}
