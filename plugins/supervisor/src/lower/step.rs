//! One transition of an `Atomic`, taken as the engine takes it but without a clock.

use portato_expr::Symbols;
use portato_finite::{Delay, LocalState, Value};
use portato_scenario::{Actions, Cause, LoadError};

use super::unit::Unit;
use crate::abstraction::{Entry, Face};
use crate::partial::{Doubt, Partial, results};

/// What a timer is for. The order is that in which timers fire when they tie.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Purpose {
    /// A rule of the current phase.
    Own(usize),
    /// A rule of the whole model.
    Common(usize),
    Crossing(Face),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Timer {
    purpose: Purpose,
    /// The bits of its earliest and latest delay.
    window: [u64; 2],
}

impl Timer {
    pub(super) fn delay(&self) -> Delay {
        match self.window.map(f64::from_bits) {
            [_, 0.0] => Delay::Zero,
            [0.0, f64::INFINITY] => Delay::Positive,
            [earliest, latest] => Delay::Window { earliest, latest },
        }
    }
}

/// All that the future of one model depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Local {
    pub(super) phase: usize,
    /// The bits of the slots in [`Unit::memory`].
    pub(super) memory: Vec<u64>,
    /// The region of each of [`Unit::axes`].
    pub(super) cell: Vec<usize>,
    pub(super) timers: Vec<Timer>,
    /// The guards that have fired and not been false since, sorted.
    spent: Vec<usize>,
}

impl Local {
    pub(super) fn describe(&self, unit: &Unit, symbols: &Symbols) -> LocalState {
        let name = |slot: u32| unit.outline.slots[slot as usize].to_string();
        let memory = unit.memory.iter().zip(&self.memory);
        let memory = memory.map(|(&slot, &bits)| {
            (name(slot), unit.value(unit.port_of(slot), f64::from_bits(bits), symbols))
        });
        let regions = unit.axes().zip(&self.cell);
        let regions = regions.map(|(axis, &region)| (name(axis.slot), Value::from(&*axis.regions[region])));
        let phase = unit.outline.phases.get(self.phase).map_or("", |phase| phase.as_str());
        LocalState::new(phase, regions.chain(memory).collect())
    }
}

/// What a transition comes to.
pub(super) struct Outcome {
    pub(super) to: Local,
    /// Ports and values.
    pub(super) sent: Vec<(u32, f64)>,
    /// The places of the timers that run on, before and after.
    pub(super) keeps: Vec<(usize, usize)>,
}

/// A model in the middle of a transition.
pub(super) struct Step<'a> {
    unit: &'a mut Unit,
    symbols: &'a Symbols,
    from: &'a Local,
    phase: usize,
    frame: Vec<Partial>,
    cell: Vec<usize>,
    /// Each with its place among those of `from`, if it runs on.
    timers: Vec<(Timer, Option<usize>)>,
    spent: Vec<usize>,
    sent: Vec<(u32, f64)>,
    /// What the derivatives read, besides the continuous states.
    mode: Vec<u64>,
}

impl<'a> Step<'a> {
    /// The state in which a model would start if `phase` were its first.
    pub(super) fn start(unit: &mut Unit, phase: usize, symbols: &Symbols) -> Result<Local, LoadError> {
        let memory = unit.memory.iter().map(|&slot| bits(unit.frame[slot as usize])).collect();
        let cell = unit.axes().map(|axis| axis.first).collect();
        let idle = Local { phase, memory, cell, timers: Vec::new(), spent: Vec::new() };
        let mut step = Step::new(unit, &idle, symbols);
        step.rules(Cause::After).into_iter().try_for_each(|rule| step.start_timer(rule))?;
        Ok(step.finish(Some(Entry::Start))?.to)
    }

    pub(super) fn new(unit: &'a mut Unit, from: &'a Local, symbols: &'a Symbols) -> Step<'a> {
        let mut frame = unit.frame.clone();
        for (&slot, &bits) in unit.memory.iter().zip(&from.memory) {
            frame[slot as usize] = Partial::Known(f64::from_bits(bits));
        }
        if let Some((slot, shown)) = &unit.phase {
            frame[*slot as usize] = Partial::Known(shown[from.phase]);
        }
        for (axis, &region) in unit.axes().zip(&from.cell) {
            frame[axis.slot as usize] = axis.within(region);
        }
        Step {
            mode: unit.flow.as_ref().map(|flow| flow.mode(&frame)).unwrap_or_default(),
            timers: from.timers.iter().enumerate().map(|(at, &timer)| (timer, Some(at))).collect(),
            phase: from.phase,
            cell: from.cell.clone(),
            spent: from.spent.clone(),
            sent: Vec::new(),
            unit,
            symbols,
            from,
            frame,
        }
    }

    /// Fires the timer at this place.
    pub(super) fn ring(mut self, timer: usize) -> Result<Outcome, LoadError> {
        match self.timers.remove(timer).0.purpose {
            Purpose::Own(rule) | Purpose::Common(rule) => {
                if !self.take(rule)? {
                    self.start_timer(rule)?;
                }
                self.finish(None)
            }
            Purpose::Crossing(face) => {
                let region = face.beyond(&self.cell);
                self.cell[face.axis] = region;
                self.sent.extend(
                    self.unit.axes().nth(face.axis).map(|axis| (self.unit.port_of(axis.slot), region as f64)),
                );
                self.finish(Some(Entry::Through(face)))
            }
        }
    }

    /// `None` if the message changes nothing.
    pub(super) fn receive(mut self, port: u32, raw: f64) -> Result<Option<Outcome>, LoadError> {
        let followed = self.unit.axes().position(|axis| axis.slot == port);
        match followed {
            Some(axis) => self.cell[axis] = raw as usize,
            None => self.frame[port as usize] = Partial::Known(raw),
        }
        for rule in self.rules(Cause::Input(port)) {
            if self.holds(rule)? {
                self.take(rule)?;
                return self.finish(None).map(Some);
            }
        }
        let from = self.from;
        Ok(Some(self.finish(None)?).filter(|outcome| outcome.to != *from))
    }

    /// Fires the guards that have turned true, and rearms those that are false. `None` if there are none.
    pub(super) fn examine(mut self) -> Result<Option<Outcome>, LoadError> {
        let turned = self.turned()?;
        if turned.is_empty() && self.spent == self.from.spent {
            return Ok(None);
        }
        for rule in turned {
            if self.holds(rule)? {
                self.spent.push(rule);
                if self.take(rule)? {
                    break;
                }
            }
        }
        self.turned()?;
        self.finish(None).map(Some)
    }

    fn turned(&mut self) -> Result<Vec<usize>, LoadError> {
        let mut turned = Vec::new();
        for rule in self.rules(Cause::When) {
            if !self.holds(rule)? {
                self.spent.retain(|&spent| spent != rule);
            } else if !self.spent.contains(&rule) {
                turned.push(rule);
            }
        }
        Ok(turned)
    }

    /// Those of the current phase, and then the model's own.
    fn rules(&self, cause: Cause) -> Vec<usize> {
        let rules =
            || self.unit.outline.rules.iter().enumerate().filter(move |(_, rule)| rule.cause == cause);
        let of = |phase| rules().filter(move |(_, rule)| rule.phase == phase).map(|(at, _)| at);
        of(Some(self.phase)).chain(of(None)).collect()
    }

    fn trigger(&self, rule: usize) -> Partial {
        let trigger = self.unit.outline.rules[rule].trigger.as_ref();
        trigger.and_then(|(_, program)| results(program, &self.frame).next()).unwrap_or(Partial::Known(1.0))
    }

    fn holds(&self, rule: usize) -> Result<bool, LoadError> {
        let Some((text, _)) = &self.unit.outline.rules[rule].trigger else { return Ok(true) };
        Ok(self.require(self.trigger(rule), text, || "a condition".to_owned())? > 0.0)
    }

    fn require(
        &self,
        value: Partial,
        text: &portato_scenario::Text,
        role: impl Fn() -> String,
    ) -> Result<f64, LoadError> {
        match value.known() {
            Ok(raw) if raw.is_nan() => {
                Err(text.error(self.about(&format!("{} is not a number (NaN)", role()))))
            }
            known => known.map_err(|doubt| self.unit.not_finite(text, &role(), doubt)),
        }
    }

    fn about(&self, complaint: &str) -> String {
        format!(
            "`{}` can fail in or after `{}`: {complaint}",
            self.unit.path,
            self.from.describe(self.unit, self.symbols)
        )
    }

    fn evaluate(&self, actions: &Actions, role: &str) -> Result<Vec<(u32, f64)>, LoadError> {
        let entries =
            actions.written.iter().zip(&actions.targets).zip(results(&actions.program, &self.frame));
        let evaluated = entries.map(|(((name, expr), &target), value)| {
            Ok((target, self.require(value, expr.text(), || format!("{role} `{name}`"))?))
        });
        evaluated.collect()
    }

    /// Carries out a rule's actions. Returns whether it entered a phase.
    fn take(&mut self, rule: usize) -> Result<bool, LoadError> {
        let outline = self.unit.outline.clone();
        let rule = &outline.rules[rule];
        let mut assigned = rule.set.written.names().zip(&rule.set.targets);
        if let Some((name, _)) = assigned.find(|(_, slot)| outline.states.contains(slot)) {
            let path = &self.unit.path;
            return Err(
                name.error(format!("`{path}` cannot be abstracted: the continuous state `{name}` jumps"))
            );
        }
        self.sent.extend(self.evaluate(&rule.emit, "the message on")?);
        for (slot, value) in self.evaluate(&rule.set, "the variable")? {
            self.frame[slot as usize] = Partial::Known(value);
        }
        let Some((phase, (slot, shown))) = rule.goto.zip(self.unit.phase.as_ref()) else { return Ok(false) };
        self.frame[*slot as usize] = Partial::Known(shown[phase]);
        self.phase = phase;
        self.timers.retain(|(timer, _)| !matches!(timer.purpose, Purpose::Own(_)));
        self.spent.retain(|&rule| outline.rules[rule].phase.is_none());
        let own = self.rules(Cause::After).into_iter().filter(|&rule| outline.rules[rule].phase.is_some());
        own.into_iter().try_for_each(|rule| self.start_timer(rule))?;
        Ok(true)
    }

    fn start_timer(&mut self, at: usize) -> Result<(), LoadError> {
        let rule = &self.unit.outline.rules[at];
        let Some((text, _)) = &rule.trigger else { return Ok(()) };
        let [earliest, latest] = match self.trigger(at) {
            Partial::Between(low, high, Doubt::Chance) => [low.max(0.0).min(high), high],
            Partial::Unknown(Doubt::Chance) => [0.0, f64::INFINITY],
            delay => [self.require(delay, text, || "a delay".to_owned())?; 2],
        };
        if latest < 0.0 {
            return Err(text.error(self.about(&format!("a delay is negative ({latest})"))));
        }
        let purpose = if rule.phase.is_some() { Purpose::Own(at) } else { Purpose::Common(at) };
        if self.unit.resolution.ticks(latest) < 0.5 {
            self.timers.push((Timer { purpose, window: [0; 2] }, None));
        } else if earliest < f64::INFINITY {
            self.start_positive(purpose, [earliest, latest]);
        }
        Ok(())
    }

    fn start_positive(&mut self, purpose: Purpose, window: [f64; 2]) {
        let window = if self.unit.has_windows { window } else { [0.0, f64::INFINITY] };
        self.timers.push((Timer { purpose, window: window.map(f64::to_bits) }, None));
    }

    fn finish(mut self, entry: Option<Entry>) -> Result<Outcome, LoadError> {
        let memory = self.unit.memory.iter().map(|&slot| bits(self.frame[slot as usize])).collect();
        self.spent.sort_unstable();
        let (cell, spent) = (self.cell.clone(), std::mem::take(&mut self.spent));
        let mut to = Local { phase: self.phase, memory, cell, timers: Vec::new(), spent };
        let has_switched = self.unit.flow.as_ref().is_some_and(|flow| flow.mode(&self.frame) != self.mode);
        if let Some(entry) = entry.or(has_switched.then_some(Entry::Anywhere)) {
            let described = to.describe(self.unit, self.symbols);
            let exits =
                self.unit.flow.as_mut().map(|flow| flow.exits(&to.cell, entry, &self.frame, &described));
            self.timers.retain(|(timer, _)| !matches!(timer.purpose, Purpose::Crossing(_)));
            for (face, window) in exits.transpose()?.unwrap_or_default() {
                self.start_positive(Purpose::Crossing(face), window);
            }
        }
        self.timers.sort_by_key(|(timer, _)| timer.purpose);
        to.timers = self.timers.iter().map(|&(timer, _)| timer).collect();
        let positive = self.timers.iter().enumerate().filter(|(_, (timer, _))| timer.delay() != Delay::Zero);
        let keeps = positive.filter_map(|(after, &(_, before))| Some((before?, after))).collect();
        Ok(Outcome { to, sent: self.sent, keeps })
    }
}

/// Adding zero turns -0 into 0.
fn bits(value: Partial) -> u64 {
    (value.known().unwrap_or(0.0) + 0.0).to_bits()
}
