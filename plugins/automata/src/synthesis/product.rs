//! The synchronous product, never built: a state is a tuple of local states packed into words.

use indexmap::IndexMap;

use super::SynthesisError;
use crate::{Automaton, Event};

/// One automaton's share of the product.
struct Factor<'a> {
    automaton: &'a Automaton,
    word: usize,
    shift: u32,
    mask: u64,
    /// For each local state, the set of events that it enables or has no say in.
    allows: Vec<u64>,
}

impl Factor<'_> {
    fn local(&self, state: &[u64]) -> u32 {
        (state[self.word] >> self.shift & self.mask) as u32
    }

    fn store(&self, state: &mut [u64], local: u32) {
        state[self.word] = state[self.word] & !(self.mask << self.shift) | u64::from(local) << self.shift;
    }
}

pub(super) struct Product<'a> {
    pub(super) events: Vec<Event>,
    /// Plants first.
    factors: Vec<Factor<'a>>,
    plant_count: usize,
    /// For each event, the factors that take part and their own number for it.
    participants: Vec<Vec<(usize, u32)>>,
    uncontrollable: Vec<u64>,
}

impl<'a> Product<'a> {
    pub(super) fn new(plants: &'a [Automaton], specs: &'a [Automaton]) -> Result<Self, SynthesisError> {
        if plants.is_empty() {
            return Err(SynthesisError::NoPlant);
        }
        let alphabet = joint_alphabet(plants);
        let uncontrollable = alphabet.values().enumerate().filter(|(_, event)| !event.controllable);
        let uncontrollable = event_set(alphabet.len(), uncontrollable.map(|(index, _)| index));
        let mut participants = vec![Vec::new(); alphabet.len()];
        let mut factors = Vec::new();
        let (mut word, mut shift) = (0, 0);
        for (index, automaton) in plants.iter().chain(specs).enumerate() {
            check_deterministic(automaton)?;
            let mut joint = Vec::new();
            for (own, event) in automaton.events.iter().enumerate() {
                let shared = alphabet.get_index_of(event.name.as_str()).ok_or_else(|| {
                    SynthesisError::UnknownEvent {
                        automaton: automaton.name.clone(),
                        event: event.name.clone(),
                    }
                })?;
                participants[shared].push((index, own as u32));
                joint.push(shared);
            }
            let bits = automaton.state_count().next_power_of_two().ilog2().max(1);
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            let allows = allowed_events(automaton, &joint, alphabet.len());
            factors.push(Factor { automaton, word, shift, mask: (1 << bits) - 1, allows });
            shift += bits;
        }
        Ok(Self {
            events: alphabet.into_values().collect(),
            factors,
            plant_count: plants.len(),
            participants,
            uncontrollable,
        })
    }

    pub(super) fn initial(&self) -> Vec<u64> {
        let mut state = vec![0; self.factors.last().map_or(0, |factor| factor.word + 1)];
        for factor in &self.factors {
            factor.store(&mut state, factor.automaton.initial[0]);
        }
        state
    }

    pub(super) fn is_marked(&self, state: &[u64]) -> bool {
        self.factors.iter().all(|factor| factor.automaton.marked[factor.local(state) as usize])
    }

    /// For 64 events at a time: the uncontrollable ones, those the plants can do, and the legal ones.
    fn event_sets(&self, state: &[u64]) -> impl Iterator<Item = (u64, u64, u64)> {
        let words = self.uncontrollable.len();
        let (plants, specs) = self.factors.split_at(self.plant_count);
        self.uncontrollable.iter().enumerate().map(move |(word, &uncontrollable)| {
            let allowed =
                |set, factor: &Factor| set & factor.allows[factor.local(state) as usize * words + word];
            (uncontrollable, plants.iter().fold(u64::MAX, allowed), specs.iter().fold(u64::MAX, allowed))
        })
    }

    /// Whether a specification refuses an uncontrollable event that the plants can do.
    pub(super) fn refuses(&self, state: &[u64]) -> bool {
        self.event_sets(state)
            .any(|(uncontrollable, possible, legal)| uncontrollable & possible & !legal != 0)
    }

    /// Lists in `events` what can happen in `state`, in order, controllable events only if asked.
    pub(super) fn enabled(&self, state: &[u64], controllable_too: bool, events: &mut Vec<u32>) {
        events.clear();
        for (word, (uncontrollable, possible, legal)) in self.event_sets(state).enumerate() {
            let mut rest = possible & legal & if controllable_too { u64::MAX } else { uncontrollable };
            while rest != 0 {
                events.push(word as u32 * u64::BITS + rest.trailing_zeros());
                rest &= rest - 1;
            }
        }
    }

    /// Moves `state` along `event`, which must be enabled.
    pub(super) fn step(&self, state: &mut [u64], event: u32) {
        for &(factor, own) in &self.participants[event as usize] {
            let factor = &self.factors[factor];
            let edges = factor.automaton.edges.row(factor.local(state));
            factor.store(state, edges[edges.partition_point(|edge| edge.event < own)].target);
        }
    }
}

/// Files often flag a shared event in one plant only, so a flag in any plant counts.
fn joint_alphabet(plants: &[Automaton]) -> IndexMap<&str, Event> {
    let mut alphabet = IndexMap::new();
    for event in plants.iter().flat_map(|plant| &plant.events) {
        let joint = alphabet.entry(event.name.as_str()).or_insert_with(|| event.clone());
        joint.controllable |= event.controllable;
        joint.forcible |= event.forcible;
        joint.observable &= event.observable;
    }
    alphabet
}

fn event_set(alphabet: usize, members: impl Iterator<Item = usize>) -> Vec<u64> {
    let mut set = vec![0; alphabet.div_ceil(64)];
    members.for_each(|event| set[event / 64] |= 1 << (event % 64));
    set
}

fn allowed_events(automaton: &Automaton, joint: &[usize], alphabet: usize) -> Vec<u64> {
    let mut foreign = event_set(alphabet, 0..alphabet);
    joint.iter().for_each(|event| foreign[event / 64] &= !(1 << (event % 64)));
    let mut allows = foreign.repeat(automaton.state_count());
    for (source, edge) in automaton.edges.pairs() {
        let event = joint[edge.event as usize];
        allows[source as usize * foreign.len() + event / 64] |= 1 << (event % 64);
    }
    allows
}

fn check_deterministic(automaton: &Automaton) -> Result<(), SynthesisError> {
    let name = || automaton.name.clone();
    if automaton.initial.len() != 1 {
        return Err(SynthesisError::InitialStates { automaton: name(), count: automaton.initial.len() });
    }
    for state in 0..automaton.state_count() {
        let edges = automaton.edges.row(state as u32);
        if let Some(pair) = edges.windows(2).find(|pair| pair[0].event == pair[1].event) {
            return Err(SynthesisError::Nondeterministic {
                automaton: name(),
                state: automaton
                    .state_name(state)
                    .map_or_else(|| format!("number {} in its list", state + 1), |name| format!("`{name}`")),
                event: automaton.events[pair[0].event as usize].name.clone(),
            });
        }
    }
    Ok(())
}
