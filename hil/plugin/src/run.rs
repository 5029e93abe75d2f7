//! Drives a simulation against a board, or against the log of one.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use portato_core::{
    Agenda, Builder, Fault, Horizon, Lane, ModelId, Network, Notices, Sampler, Simulation, Tick,
};
use portato_link::{Error, Event, Link, Mode, Outcome, Replay};
use portato_realtime::{Outside, Pacer};
use portato_record::{BoardClock, LinkErrors, LinkSummary};
use portato_scenario::Diagnosis;

use crate::pins::{Pin, Usage};
use crate::plan::{Job, Plan};
use crate::proxy::{PinReader, Proxy};
use crate::session::{Far, Shared};
use crate::table::ports_of;

/// A run with a board in the loop. The board's outputs go safe when it is [finished](Self::finish).
pub struct HilRun {
    session: Shared,
    pacer: Option<Pacer<Events>>,
    /// Where a replay must stop, if that is short of the scenario's end.
    limit: Option<Tick>,
    is_started: bool,
    summary: LinkSummary,
}

impl HilRun {
    /// Moves the models of `plan` to the board at the end of `link`. The simulation must not have begun.
    pub fn new(plan: Plan, link: Link, mode: Mode, simulation: &mut Simulation) -> Result<HilRun, Diagnosis> {
        let mut summary = LinkSummary::default();
        summary.board = link.board().to_owned();
        summary.mode = if mode == Mode::Lockstep { "lockstep" } else { "realtime" };
        HilRun::install(plan, Far::Board(Box::new(link)), mode, summary, simulation)
    }

    /// The same, with the log of an earlier run in place of the board. It does not wait for the wall clock.
    pub fn replay(plan: Plan, replay: Replay, simulation: &mut Simulation) -> Result<HilRun, Diagnosis> {
        let (mut summary, mode, (time, outcome)) = (LinkSummary::default(), replay.mode(), replay.end());
        (summary.board, summary.mode) = (replay.board().to_owned(), "replay");
        let (reached, end) = (plan.units.tick(time), simulation.clock().end());
        let is_short = match outcome {
            Some(Outcome::Finished) => end.map_or(mode == Mode::RealTime, |end| reached < end),
            _ => end.is_none_or(|end| reached <= end),
        };
        let run =
            HilRun::install(plan, Far::Log(Box::new(replay), Duration::ZERO), mode, summary, simulation)?;
        Ok(HilRun { limit: is_short.then_some(reached), ..run })
    }

    fn install(
        plan: Plan,
        far: Far,
        mode: Mode,
        mut summary: LinkSummary,
        simulation: &mut Simulation,
    ) -> Result<HilRun, Diagnosis> {
        let wiring = plan.wire(far.channels(), mode, simulation)?;
        let (session, mut senders) = (Shared::new(far, mode, plan.units, wiring.settings), HashMap::new());
        for (part, channels) in plan.parts.into_iter().zip(&wiring.channels) {
            let (model, mut builder) = (part.model, Builder::new(simulation.world_mut()));
            let (entity, ports) = (builder.network().entity(model), ports_of(builder.network(), model));
            let state = wiring.state.filter(|_| matches!(part.job, Job::Supervisor(_)));
            senders.extend(channels.iter().flatten().chain(&state).map(|&channel| (channel, model)));
            summary.models.push(part.path);
            if let (
                &Job::Pin(Pin { usage: Usage::Sampled { offset, period }, .. }),
                &[_, Some(channel)],
                Mode::Lockstep,
            ) = (&part.job, &channels[..], mode)
            {
                let law = PinReader { session: session.clone(), channel };
                builder.substitute(model, Sampler::new(law, offset, period, ports.frame, 1, 1));
            } else {
                builder.world().entity_mut(entity).remove::<Sampler>();
                builder.substitute(model, Proxy::new(session.clone(), part.job, &ports, channels, state));
            }
        }
        let events = Events { session: session.clone(), senders };
        let pacer = (mode == Mode::RealTime).then(|| Pacer::new(&plan.scenario, simulation, 1.0, events));
        Ok(HilRun { session, pacer: pacer.transpose()?, limit: None, is_started: false, summary })
    }

    /// Records what crosses the link in a new file at `path`. Call it before any work. A replay has no link.
    pub fn log_to(&mut self, path: &Path) -> Result<(), Error> {
        if let Far::Board(link) = &mut self.session.lock().far { link.log_to(path) } else { Ok(()) }
    }

    /// Does a short stretch of the run. Returns whether there is more.
    pub fn work(&mut self, simulation: &mut Simulation) -> Result<bool, Fault> {
        if !std::mem::replace(&mut self.is_started, true) {
            self.session.lock().start().map_err(|error| self.halt(&error, simulation))?;
        }
        match &mut self.pacer {
            Some(pacer) => pacer.work(simulation, self.limit),
            None => simulation.work(self.limit),
        }
    }

    /// How late the last call of [`work`](Self::work) finished its instant, in real time with a board.
    pub fn lateness(&self) -> Option<Duration> {
        self.pacer.as_ref().filter(|_| self.summary.mode != "replay")?.lateness()
    }

    /// Makes the board's outputs safe, completes the log, and leaves the link's figures in the simulation
    /// for its summary. Returns whether the run counts as `interrupted`, as the replay of such a run does.
    pub fn finish(mut self, simulation: &mut Simulation, mut interrupted: bool) -> bool {
        // A replay can stop only between instants.
        let now = simulation.clock().now();
        while interrupted && simulation.work(Some(now)) == Ok(true) {}
        let failed = simulation.world().resource::<Horizon>().fault().is_some();

        let mut session = self.session.lock();
        (self.summary.sent, self.summary.received) = (session.sent, session.received);
        let (far, time) = (std::mem::replace(&mut session.far, Far::Closed), session.units.nanoseconds(now));
        drop(session);
        let closed = match far {
            Far::Board(mut link) => {
                note_health(&link, &mut self.summary);
                self.pacer.iter().for_each(|pacer| pacer.conclude(simulation));
                let outcome = match (failed, interrupted) {
                    (true, _) => Outcome::Failed,
                    (_, true) => Outcome::Interrupted,
                    _ => Outcome::Finished,
                };
                link.log_end(time, outcome).and(link.close())
            }
            Far::Log(mut replay, _) if !failed && !interrupted => {
                let outcome = replay.end().1.filter(|_| self.limit.is_some());
                interrupted = outcome == Some(Outcome::Interrupted);
                let is_short = self.limit.is_some() && !interrupted;
                let has_end = simulation.clock().end().is_some();
                let sent = replay.check_sent_before(if has_end || interrupted {
                    time.saturating_add(1)
                } else {
                    u64::MAX
                });
                if is_short { Err(replay.ended()) } else { sent }
            }
            _ => Ok(()),
        };
        match closed {
            Err(error @ Error::Log { .. }) if failed => {
                simulation.world_mut().resource_mut::<Notices>().push(error.to_string());
            }
            Err(error) => drop(self.halt(&error, simulation)),
            Ok(()) => {}
        }
        simulation.world_mut().insert_resource(self.summary);
        interrupted
    }

    fn halt(&self, error: &Error, simulation: &mut Simulation) -> Fault {
        let fault = Fault::new(simulation.clock().seconds(), self.summary.models.clone(), error.to_string());
        simulation.world_mut().resource_mut::<Horizon>().halt(fault.clone());
        fault
    }
}

fn note_health(link: &Link, summary: &mut LinkSummary) {
    let (counted, errors) = (link.counters(), summary.errors.insert(LinkErrors::default()));
    (errors.damaged, errors.resent) = (counted.damaged, counted.resent);
    (errors.repeated, errors.out_of_order) = (counted.repeated, counted.out_of_order);
    if let Some(estimate) = link.clock() {
        let clock = summary.clock.insert(BoardClock::default());
        (clock.offset, clock.drift) = (estimate.offset, estimate.drift);
        clock.round_trip = estimate.round_trip.as_secs_f64();
    }
}

/// The board's events, as the outside input of a real-time run.
struct Events {
    session: Shared,
    /// By channel, the model whose port it is.
    senders: HashMap<u8, ModelId>,
}

impl Outside for Events {
    type Input = Event;

    fn now(&mut self) -> Duration {
        self.session.lock().now()
    }

    fn wait(&mut self, until: Duration, earliest: Duration) -> Result<Option<(Duration, Event)>, String> {
        self.session.lock().wait(until, earliest).map_err(|error| error.to_string())
    }

    fn deliver(&mut self, event: Event, simulation: &mut Simulation) -> Result<(), String> {
        let unasked = || Error::Protocol("sent an event unasked").to_string();
        let model = *self.senders.get(&event.channel).ok_or_else(unasked)?;
        let (now, world) = (simulation.clock().now(), simulation.world_mut());
        // A model that has been removed during the run has nobody left to tell.
        if let Some(mut proxy) = world.get_mut::<Proxy>(world.resource::<Network>().entity(model)) {
            proxy.hear(event);
            world.resource_mut::<Agenda>().request_examination(model);
            world.resource_mut::<Horizon>().wake(Lane::EVENTS, now);
        }
        Ok(())
    }
}
