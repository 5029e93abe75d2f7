//! Unfolds a finite `Atomic` into the table that a board's supervisor runs.
//!
//! A state of the table is a phase with the values of the vars, and of the inputs that are read after
//! their message.

mod check;

use indexmap::IndexSet;
use portato_core::{ModelId, Network, PortType, Ports, Resolution, Role, Simulation, Tick};
use portato_expr::{Program, Type};
use portato_link::{Emission, Rule as Row, Setting, Trigger};
use portato_scenario::{Cause, Outline, Rule};

use crate::refusal::Refusal;
use crate::units::Units;
use check::{check, compared_with, programs};

/// What Portato's firmware has room for: rows, and also outputs.
const MOST_ROWS: usize = 1024;
const MOST_PORTS: usize = 8;
/// Stands for every value that an input is not compared with.
const OTHER: f64 = f64::MAX;

pub(crate) struct Table {
    pub(crate) settings: Vec<Setting>,
    pub(crate) states: Vec<State>,
    /// By the model's port, the name of the board's channel.
    pub(crate) channels: Vec<Option<String>>,
}

/// What the host needs to know of a state of the table.
#[derive(Clone)]
pub(crate) struct State {
    /// The phase and the vars, each after its offset in the model's frame.
    pub(crate) signals: Vec<(u32, f64)>,
    /// In ticks.
    pub(crate) timer: Option<u64>,
}

/// A phase, and the bits of the slots that change.
type Key = (usize, Vec<u64>);

/// What an input or a timer does.
#[derive(Default, PartialEq)]
struct Effect {
    emissions: Vec<Emission>,
    next: Option<u16>,
}

struct Unfolding<'a> {
    outline: &'a Outline,
    units: &'a Units,
    resolution: Resolution,
    /// The frame at the start.
    frame: Vec<f64>,
    /// The offset of `phase`, and what it shows in each.
    phase: Option<(u32, Vec<f64>)>,
    /// The offsets of the values of a [`Key`].
    kept: Vec<u32>,
    /// The places of the ports that send, with their types.
    outputs: Vec<(u32, Type)>,
    states: IndexSet<Key>,
    settings: Vec<Setting>,
}

pub(crate) fn unfold(
    outline: &Outline,
    model: ModelId,
    simulation: &mut Simulation,
    units: &Units,
) -> Result<Table, Refusal> {
    let network = simulation.world().resource::<Network>();
    let (ports, mut symbols) = (ports_of(network, model), network.symbols().clone());
    check(outline, &ports, simulation.world().resource())?;
    let frame: Vec<f64> =
        (0..outline.slots.len() as u32).map(|at| simulation.read(ports.frame.at(at))).collect();

    let reads = |rule: &Rule, offset| programs(rule).any(|program| program.reads().contains(&offset));
    let is_kept =
        |input| outline.rules.iter().any(|rule| rule.cause != Cause::Input(input) && reads(rule, input));
    let (mut inputs, mut outputs, mut phase) = (Vec::new(), Vec::new(), None);
    let mut channels = vec![None; ports.layout.ports.len()];
    for (port, place) in ports.layout.ports.iter().zip(0..) {
        let (side, list, ty) = match port.role {
            Role::Trigger(PortType::Value(ty)) => ("in", &mut inputs, ty),
            Role::Hold(ty) if is_kept(place) => ("in", &mut inputs, ty),
            Role::Event(PortType::Value(ty)) => ("out", &mut outputs, ty),
            Role::Signal(_) if port.name == "phase" && !outline.phases.is_empty() => {
                let shown = outline.phases.iter().map(|name| symbols.intern(name.as_str()).raw());
                phase = port.offset.zip(Some(shown.collect()));
                continue;
            }
            _ => continue,
        };
        if list.len() == MOST_PORTS {
            return Err(Refusal::new(format!("it has more than {MOST_PORTS} {side}puts of messages")));
        }
        channels[place as usize] = Some(format!("supervisor.{side}{}", list.len()));
        list.push((place, ty));
    }

    let places = inputs.iter().map(|&(place, _)| place);
    let kept = outline.vars.iter().copied().chain(places.filter(|&place| is_kept(place))).collect();
    let resolution = simulation.clock().resolution();
    let (states, settings) = Default::default();
    let mut unfolding =
        Unfolding { outline, units, resolution, frame, phase, kept, outputs, states, settings };
    let alphabets = inputs.iter().map(|&(place, ty)| unfolding.alphabet(place, ty, &inputs));
    let alphabets = alphabets.collect::<Result<Vec<_>, _>>()?;
    unfolding.number(outline.start, &unfolding.frame.clone());

    let mut states = Vec::new();
    while states.len() < unfolding.states.len() {
        let state = states.len() as u16;
        states.push(unfolding.timer_row(state)?);
        for (port, (&input, alphabet)) in inputs.iter().zip(&alphabets).enumerate() {
            unfolding.input_rows(state, port as u8, input, alphabet)?;
        }
    }
    Ok(Table { settings: unfolding.settings, states, channels })
}

fn results(program: &Program, frame: &[f64]) -> Vec<f64> {
    let mut results = vec![0.0; program.results().len()];
    program.interpret(frame, &mut results, None);
    results
}

impl<'a> Unfolding<'a> {
    /// A value of each kind that the model tells apart on an input. [`OTHER`] comes last, if at all.
    fn alphabet(&self, place: u32, ty: Type, inputs: &[(u32, Type)]) -> Result<Vec<f64>, Refusal> {
        let changes = |offset| {
            self.kept.contains(&offset)
                || inputs.iter().any(|input| input.0 == offset)
                || self.phase.as_ref().is_some_and(|phase| phase.0 == offset)
        };
        let fixed = |offset| (!changes(offset)).then(|| self.frame[offset as usize]);
        match (ty, compared_with(self.outline, place, fixed)) {
            (Type::Boolean, _) => Ok(vec![0.0, 1.0]),
            (_, Some(mut values)) => {
                let code = |&value: &f64| self.units.encode(ty, value);
                values.retain(|value| code(value).is_some());
                values.sort_by(|a, b| code(a).partial_cmp(&code(b)).unwrap_or(std::cmp::Ordering::Equal));
                values.dedup();
                Ok(values.into_iter().chain([OTHER]).collect())
            }
            (Type::Symbol, None) => Ok(self.units.symbols()),
            (Type::Number, None) => {
                let name = &self.outline.slots[place as usize];
                let error =
                    Refusal::new(format!("it does more with the number `{name}` than test it with `==`"))
                        .at(name);
                Err(error.help("let a model on the host turn the number into symbols or booleans"))
            }
        }
    }

    /// The number of the state that has these values, which is added if it is new.
    fn number(&mut self, phase: usize, frame: &[f64]) -> u16 {
        let values = self.kept.iter().map(|&offset| frame[offset as usize].to_bits()).collect();
        self.states.insert_full((phase, values)).0 as u16
    }

    fn phase_and_frame(&self, state: u16) -> (usize, Vec<f64>) {
        let ((phase, values), mut frame) = (&self.states[usize::from(state)], self.frame.clone());
        for (&offset, &bits) in self.kept.iter().zip(values) {
            frame[offset as usize] = f64::from_bits(bits);
        }
        if let Some((offset, shown)) = &self.phase {
            frame[*offset as usize] = shown[*phase];
        }
        (*phase, frame)
    }

    /// The rules of `phase` with this cause, in the order in which they are tried.
    fn rules(&self, phase: usize, cause: Cause) -> impl Iterator<Item = &'a Rule> + use<'a> {
        let rules = &self.outline.rules;
        let of = move |owner| rules.iter().filter(move |rule| rule.phase == owner && rule.cause == cause);
        of(Some(phase)).chain(of(None))
    }

    /// The value of a rule's delay or filter. A rule with none always applies.
    fn trigger(rule: &Rule, frame: &[f64]) -> Result<f64, Refusal> {
        match rule.trigger.as_ref().map_or(1.0, |(_, program)| results(program, frame)[0]) {
            value if value >= 0.0 => Ok(value),
            value => Err(Refusal::of(rule, format!("a trigger can come to {value}"))),
        }
    }

    /// The timer that runs out first in a state, with its delay in ticks.
    fn timer(&self, state: u16) -> Result<Option<(&'a Rule, u64)>, Refusal> {
        let ((phase, frame), mut first) = (self.phase_and_frame(state), None);
        for rule in self.rules(phase, Cause::After) {
            let ticks = self.resolution.ticks(Self::trigger(rule, &frame)?);
            if ticks.is_finite() && ticks.fract() != 0.0 {
                let error = Refusal::of(rule, "a delay is not a whole number of ticks");
                return Err(error.help("round it; the board would drift from the simulation"));
            } else if ticks.is_finite() && first.is_none_or(|(_, least)| (ticks as u64) < least) {
                first = Some((rule, ticks as u64));
            }
        }
        match first {
            Some((rule, _)) if rule.goto.is_none() && self.rules(phase, Cause::After).count() > 1 => Err(
                Refusal::of(rule, "a timer without `goto` runs beside another, and a table has one timer"),
            ),
            first => Ok(first),
        }
    }

    /// What comes of taking `rule`, if any, in `state`.
    fn take(&mut self, state: u16, rule: Option<&Rule>, mut frame: Vec<f64>) -> Result<Effect, Refusal> {
        let (mut effect, goto) = (Effect::default(), rule.and_then(|rule| rule.goto));
        if let Some(rule) = rule {
            let (sent, assigned) = (results(&rule.emit.program, &frame), results(&rule.set.program, &frame));
            for (target, value) in rule.emit.targets.iter().zip(sent) {
                let port = self.outputs.iter().position(|(place, _)| place == target).unwrap_or_default();
                let value = self.units.encode(self.outputs[port].1, value);
                let value =
                    value.ok_or_else(|| Refusal::of(rule, "it can send a number that is not finite"))?;
                effect.emissions.push(Emission { port: port as u8, value });
            }
            for (&target, value) in rule.set.targets.iter().zip(assigned) {
                if value.is_nan() {
                    return Err(Refusal::of(rule, "it can set a var to a value that is not a number (NaN)"));
                }
                frame[target as usize] = value;
            }
        }
        let next = self.number(goto.unwrap_or(self.states[usize::from(state)].0), &frame);
        if goto.is_some() || rule.is_some_and(|rule| rule.cause == Cause::After) {
            effect.next = Some(next);
        } else if next != state {
            if let Some((timer, _)) = self.timer(state)?.or(self.timer(next)?) {
                let why = "a message without `goto` changes what it remembers while this timer runs on";
                return Err(Refusal::of(timer, why).help("a table's timer starts afresh in each state"));
            }
            effect.next = Some(next);
        }
        Ok(effect)
    }

    fn timer_row(&mut self, state: u16) -> Result<State, Refusal> {
        let ((_, frame), timer) = (self.phase_and_frame(state), self.timer(state)?);
        let shown = self.outline.vars.iter().chain(self.phase.as_ref().map(|(offset, _)| offset));
        let signals = shown.map(|&offset| (offset, frame[offset as usize])).collect();
        if let Some((rule, ticks)) = timer {
            let effect = self.take(state, Some(rule), frame)?;
            self.add(state, Trigger::After(self.units.nanoseconds(Tick(ticks))), &effect)?;
        }
        Ok(State { signals, timer: timer.map(|(_, ticks)| ticks) })
    }

    fn input_rows(
        &mut self,
        state: u16,
        port: u8,
        input: (u32, Type),
        alphabet: &[f64],
    ) -> Result<(), Refusal> {
        let ((phase, mut frame), (place, ty)) = (self.phase_and_frame(state), input);
        let mut effects = Vec::new();
        for &value in alphabet {
            frame[place as usize] = value;
            let mut matching = None;
            for rule in self.rules(phase, Cause::Input(place)) {
                if Self::trigger(rule, &frame)? > 0.0 {
                    matching = Some(rule);
                    break;
                }
            }
            effects.push((value, self.take(state, matching, frame.clone())?));
        }
        let otherwise =
            effects.pop_if(|(value, _)| *value == OTHER).map(|(_, effect)| effect).unwrap_or_default();
        for (value, effect) in effects.iter().filter(|(_, effect)| *effect != otherwise) {
            self.add(state, Trigger::Input { port, value: self.units.encode(ty, *value) }, effect)?;
        }
        if otherwise != Effect::default() {
            self.add(state, Trigger::Input { port, value: None }, &otherwise)?;
        }
        Ok(())
    }

    fn add(&mut self, state: u16, trigger: Trigger, effect: &Effect) -> Result<(), Refusal> {
        self.settings.push(Setting::Rule(Row { state, trigger, next: effect.next }));
        self.settings.extend(effect.emissions.iter().copied().map(Setting::Emit));
        let rows = self.settings.iter().filter(|setting| matches!(setting, Setting::Rule(_))).count();
        if rows.max(self.settings.len() - rows) > MOST_ROWS {
            let error = Refusal::new(format!("its table has more than {MOST_ROWS} rows or outputs"));
            return Err(error.help("look for a var that grows without bound"));
        }
        Ok(())
    }
}

/// The ports of `model`, in a form that outlives a change to the world.
pub(crate) fn ports_of(network: &Network, model: ModelId) -> Ports {
    let Ports { layout, first, frame } = network.ports(model);
    Ports { layout: layout.clone().into(), first, frame }
}
