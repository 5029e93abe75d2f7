//! The wall clock, and one that a test moves. Both take input for ports that are named by their paths.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use portato_core::{Notices, Simulation};
use portato_expr::Value;
use portato_scenario::ByPath;

use crate::outside::{Outside, wait_precisely};

/// When this many inputs wait, so does their sender.
const INBOX: usize = 4096;
/// A sender that keeps making one mistake must not fill the memory with warnings.
const MOST_NOTICES: usize = 20;

/// The computer's clock, which starts when it is first read.
#[derive(Debug)]
pub struct WallClock {
    started: Option<Instant>,
    /// `None` once every sender is gone.
    inbox: Option<Receiver<(Instant, (String, Value))>>,
}

/// Sends input to a run that follows a [`WallClock`], from any thread.
#[derive(Clone, Debug)]
pub struct InputSender(Sender<(Instant, (String, Value))>);

impl WallClock {
    /// A clock and its sender. For as long as a sender exists, an empty agenda waits.
    pub fn new() -> (WallClock, InputSender) {
        let (sender, inbox) = channel::bounded(INBOX);
        (WallClock { started: None, inbox: Some(inbox) }, InputSender(sender))
    }
}

impl InputSender {
    /// Sends `value` to the input at `path`, stamped with the present time. Returns whether the run is
    /// still there to take it. What the input cannot take is left out, with a warning.
    pub fn send(&self, path: impl Into<String>, value: impl Into<Value>) -> bool {
        self.0.send((Instant::now(), (path.into(), value.into()))).is_ok()
    }
}

impl Outside for WallClock {
    type Input = (String, Value);

    fn now(&mut self) -> Duration {
        self.started.get_or_insert_with(Instant::now).elapsed()
    }

    fn wait(
        &mut self,
        until: Duration,
        earliest: Duration,
    ) -> Result<Option<(Duration, Self::Input)>, String> {
        let wait = until.saturating_sub(self.now());
        let found = wait_precisely(wait, |block| match &self.inbox {
            Some(inbox) if block.is_zero() => match inbox.try_recv() {
                Err(TryRecvError::Disconnected) => Err(()),
                found => Ok(found.ok()),
            },
            Some(inbox) => match inbox.recv_timeout(block) {
                Err(RecvTimeoutError::Disconnected) => Err(()),
                found => Ok(found.ok()),
            },
            None => {
                std::thread::sleep(block);
                Ok(None)
            }
        });
        if found.is_err() {
            self.inbox = None;
        }
        let stamp = |at: Instant| at.saturating_duration_since(self.started.unwrap_or(at)).max(earliest);
        Ok(found.ok().flatten().map(|(at, input)| (stamp(at), input)))
    }

    fn deliver(&mut self, input: Self::Input, simulation: &mut Simulation) -> Result<(), String> {
        deliver(input, simulation);
        Ok(())
    }

    fn is_closed(&self) -> bool {
        self.inbox.is_none()
    }
}

fn deliver((path, value): (String, Value), simulation: &mut Simulation) {
    let (Err(refusal), time) = (simulation.send(&path, value), simulation.clock().seconds()) else { return };
    let mut notices = simulation.world_mut().resource_mut::<Notices>();
    if notices.all().len() < MOST_NOTICES {
        notices.push(format!("the input at t = {time} was left out: {}", refusal.message()));
    }
}

/// A clock for tests. Waiting takes no real time, and work takes none of this clock's unless the test
/// [says so](Self::advance). Its clones are the same clock.
#[derive(Clone, Debug, Default)]
pub struct ManualClock(Arc<Mutex<Script>>);

#[derive(Debug, Default)]
struct Script {
    now: Duration,
    inputs: VecDeque<(Duration, (String, Value))>,
}

impl ManualClock {
    /// Moves the clock on, as slow work would.
    pub fn advance(&self, by: Duration) {
        self.script().now += by;
    }

    /// Has `value` arrive for the input at `path` when the clock reads `at`.
    pub fn send_at(&self, at: Duration, path: impl Into<String>, value: impl Into<Value>) {
        let inputs = &mut self.script().inputs;
        inputs.insert(inputs.partition_point(|input| input.0 <= at), (at, (path.into(), value.into())));
    }

    fn script(&self) -> MutexGuard<'_, Script> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Outside for ManualClock {
    type Input = (String, Value);

    fn now(&mut self) -> Duration {
        self.script().now
    }

    fn wait(
        &mut self,
        until: Duration,
        earliest: Duration,
    ) -> Result<Option<(Duration, Self::Input)>, String> {
        let Script { now, inputs } = &mut *self.script();
        let found = inputs.pop_front_if(|input| input.0 <= until.max(*now));
        *now = found.as_ref().map_or(until, |input| input.0).max(*now);
        Ok(found.map(|(at, input)| (at.max(earliest), input)))
    }

    fn deliver(&mut self, input: Self::Input, simulation: &mut Simulation) -> Result<(), String> {
        deliver(input, simulation);
        Ok(())
    }

    /// Once the last input has arrived.
    fn is_closed(&self) -> bool {
        self.script().inputs.is_empty()
    }
}
