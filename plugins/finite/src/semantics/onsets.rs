//! The ways in which an instant can begin.
//!
//! Any timers and inputs may fall on the same instant, and such a tie can do what no sequence of
//! its members does: two components each send before they hear the other, or two zero-time chains
//! overlap. Most ties are only a sequence in disguise, however. Those reach nothing new and there
//! are exponentially many, so they are left out.

use super::{Config, Microstep, Model, Onset};
use crate::{Error, Search};

/// Who drives the command inputs and listens to the outputs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Surroundings {
    /// Commands arrive at any time, like disturbances.
    Open,
    /// A supervisor may answer any output within the instant.
    Supervised,
}

/// One timer or input that could begin an instant.
struct Cause {
    source: Source,
    receivers: Vec<usize>,
    /// More microsteps may follow it, so nothing can come after it and still be simultaneous.
    starts_chain: bool,
}

impl Cause {
    /// The components whose state it may change in its first microstep.
    fn touches(&self) -> impl Iterator<Item = usize> {
        let owner = if let Source::Timer { component, .. } = self.source { Some(component) } else { None };
        self.receivers.iter().copied().chain(owner)
    }
}

#[derive(Clone, Copy)]
enum Source {
    Timer { component: usize, index: usize },
    Input { port: usize, route: usize },
}

impl Model {
    /// Every microstep that can follow `config`. An urgent state has exactly one.
    pub(crate) fn successors(
        &self,
        config: &Config,
        surroundings: Surroundings,
        search: &mut Search,
    ) -> Result<Vec<Microstep>, Error> {
        if self.is_urgent(config) {
            return Ok(vec![self.microstep(config, Onset::default())?]);
        }
        let goes_on = |step: &Microstep| {
            self.is_busy(&step.next) || surroundings == Surroundings::Supervised && !step.observed.is_empty()
        };
        let (mut steps, mut causes) = (Vec::new(), Vec::new());
        for source in self.sources(config, surroundings) {
            let step = self.microstep(config, onset([source]))?;
            causes.push(Cause {
                source,
                receivers: self.receivers(config, source),
                starts_chain: goes_on(&step),
            });
            steps.extend((!step.ignores_input).then_some(step));
        }

        let core = self.entangled(config, causes.iter().collect());
        // Depth first through the subsets of `core`, as lists of rising places in it.
        let mut stack: Vec<Vec<usize>> = (0..core.len()).rev().map(|place| vec![place]).collect();
        let mut effort = 0;
        while let Some(places) = stack.pop() {
            // Each member of a tie takes about the room of a state. Charging the ties that are
            // dropped as well keeps their exponential number from running on without end.
            effort += places.len();
            search.tick("combining simultaneous events", effort)?;
            let tie: Vec<&Cause> = places.iter().map(|&place| core[place]).collect();
            for place in (places[places.len() - 1] + 1..core.len()).rev() {
                if tie.iter().all(|member| self.can_tie(config, member.source, core[place].source)) {
                    stack.push([&places[..], &[place]].concat());
                }
            }
            if tie.len() > 1 && tie.iter().all(|member| !self.can_lead(config, member, &tie)) {
                let step = self.microstep(config, onset(tie.iter().map(|member| member.source)))?;
                // A timer that waits while nothing else goes on might as well have run out later.
                if !step.ignores_input && (step.next.due.is_empty() || goes_on(&step)) {
                    steps.push(step);
                }
            }
        }
        Ok(steps)
    }

    /// In the order in which their messages would arrive.
    fn sources(&self, config: &Config, surroundings: Surroundings) -> Vec<Source> {
        let timers = (0..self.tables.len()).flat_map(|component| {
            self.table(&config.locals, component)
                .timers
                .iter()
                .map(move |&index| Source::Timer { component, index })
        });
        let inputs =
            self.stimuli.iter().filter(|input| surroundings == Surroundings::Open || !input.is_command);
        timers.chain(inputs.map(|input| Source::Input { port: input.input, route: input.route })).collect()
    }

    fn receivers(&self, config: &Config, source: Source) -> Vec<usize> {
        let routes = match &source {
            Source::Timer { component, index } => &self.table(&config.locals, *component).emits[*index],
            Source::Input { route, .. } => std::slice::from_ref(route),
        };
        routes
            .iter()
            .flat_map(|&route| &self.routes[route].receivers)
            .map(|&(receiver, _)| receiver)
            .collect()
    }

    /// Drops the causes that can lead whatever ties with them, until none of those is left.
    fn entangled<'a>(&self, config: &Config, mut causes: Vec<&'a Cause>) -> Vec<&'a Cause> {
        while let Some(free) = causes.iter().position(|cause| self.can_lead(config, cause, &causes)) {
            causes.remove(free);
        }
        causes
    }

    fn can_tie(&self, config: &Config, earlier: Source, later: Source) -> bool {
        match (earlier, later) {
            (Source::Input { port, .. }, Source::Input { port: other, .. }) => port != other,
            (Source::Timer { component, index }, Source::Timer { component: other, index: second })
                if component == other =>
            {
                let first = self.transition(component, config.locals[component], index);
                // Where `select` holds the first back, an input may drop it and keep the second.
                first.keeps.iter().any(|kept| kept.0 == second) || !self.yields_to[component].is_empty()
            }
            _ => true,
        }
    }

    /// Whether `cause` alone, and then the rest of `tie`, does the same as all of `tie` at once.
    fn can_lead(&self, config: &Config, cause: &Cause, tie: &[&Cause]) -> bool {
        let place = tie.iter().position(|member| std::ptr::eq(*member, cause)).unwrap_or(0);
        let (before, after) = (&tie[..place], &tie[place + 1..]);
        let before = before.iter().filter(|other| self.can_tie(config, other.source, cause.source));
        let after = after.iter().filter(|other| self.can_tie(config, cause.source, other.source));
        let overtakes =
            |other: &&Cause| other.receivers.iter().any(|receiver| cause.receivers.contains(receiver));
        let disturbs = |other: &&Cause| {
            // A guard is examined once after a tie, but after each member of a sequence.
            if cause
                .touches()
                .any(|ours| self.is_guarded[ours] && other.touches().any(|theirs| theirs == ours))
            {
                return true;
            }
            let Source::Timer { component: theirs, .. } = other.source else { return false };
            cause.receivers.contains(&theirs)
                || matches!(cause.source, Source::Timer { component: ours, .. } if ours == theirs
                    || self.yields_to[ours].contains(&theirs)
                    || self.yields_to[theirs].contains(&ours))
        };
        !cause.starts_chain && !before.clone().any(overtakes) && !before.chain(after).any(disturbs)
    }
}

fn onset(sources: impl IntoIterator<Item = Source>) -> Onset {
    let mut onset = Onset::default();
    for source in sources {
        match source {
            Source::Timer { component, index } => onset.timers.push((component, index)),
            Source::Input { route, .. } => onset.inputs.push(route),
        }
    }
    onset
}
