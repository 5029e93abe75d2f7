//! The abstract simulator of the textbook: a coordinator for each coupled model, which asks all its
//! children everything in every step and passes bags of messages up and down.

use super::model::{Child, Coupled, END, End, MODULUS, Phase, REACTIONS};

/// A message, with its sender and its place among what that sent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Message {
    order: (usize, usize),
    port: usize,
    value: u64,
}

type Trace = Vec<(u64, String, u64)>;

enum Processor<'a> {
    Simulator(Simulator<'a>),
    Coordinator(Coordinator<'a>),
}

struct Simulator<'a> {
    number: usize,
    phases: &'a [Phase],
    phase: usize,
    entered: u64,
    timers: Vec<u64>,
    answers: Vec<(usize, u64)>,
    last: u64,
    hash: u64,
    reactions: u64,
    imminent: bool,
}

struct Coordinator<'a> {
    model: &'a Coupled,
    children: Vec<Processor<'a>>,
    /// What the children have sent in this step.
    sent: Vec<(usize, Message)>,
}

pub(super) fn trace(model: &Coupled) -> Trace {
    let (mut root, mut trace) = (Processor::coordinator(model), Trace::new());
    while let Some(now) = root.next().filter(|&now| now <= END) {
        root.output(now, &mut trace);
        root.transition(now, Vec::new());
    }
    trace
}

impl<'a> Processor<'a> {
    fn coordinator(model: &'a Coupled) -> Self {
        let child = |child: &'a Child| match child {
            Child::Coupled(inner) => Processor::coordinator(inner),
            &Child::Atomic(number, ref phases) => {
                let (timers, answers) = (phases[0].timers.iter().map(|timer| timer.0).collect(), Vec::new());
                let hash = number as u64;
                Processor::Simulator(Simulator {
                    number,
                    phases,
                    phase: 0,
                    entered: 0,
                    timers,
                    answers,
                    last: 0,
                    hash,
                    reactions: 0,
                    imminent: false,
                })
            }
        };
        Processor::Coordinator(Coordinator {
            model,
            children: model.children.iter().map(child).collect(),
            sent: Vec::new(),
        })
    }

    fn next(&self) -> Option<u64> {
        match self {
            Processor::Simulator(it) if !it.answers.is_empty() => Some(it.last),
            Processor::Simulator(it) => it.timers.iter().copied().min(),
            Processor::Coordinator(it) => it.children.iter().filter_map(Processor::next).min(),
        }
    }

    fn output(&mut self, now: u64, trace: &mut Trace) -> Vec<Message> {
        match self {
            Processor::Simulator(it) => it.output(now, trace),
            Processor::Coordinator(it) => {
                let mut imminent: Vec<usize> =
                    (0..it.children.len()).filter(|&at| it.children[at].next() == Some(now)).collect();
                if !it.model.select.is_empty() {
                    imminent = vec![
                        *it.model.select.iter().find(|at| imminent.contains(at)).unwrap_or(&imminent[0]),
                    ];
                }
                for at in imminent {
                    it.sent
                        .extend(it.children[at].output(now, trace).into_iter().map(|message| (at, message)));
                }
                it.bag_for(None, &[])
            }
        }
    }

    fn transition(&mut self, now: u64, bag: Vec<Message>) {
        match self {
            Processor::Simulator(it) => it.transition(now, bag),
            Processor::Coordinator(it) => {
                for at in 0..it.children.len() {
                    let bag = it.bag_for(Some(at), &bag);
                    it.children[at].transition(now, bag);
                }
                it.sent.clear();
            }
        }
    }
}

impl Coordinator<'_> {
    fn bag_for(&self, receiver: Option<usize>, from_outside: &[Message]) -> Vec<Message> {
        let all = self
            .sent
            .iter()
            .map(|&(at, message)| (Some(at), message))
            .chain(from_outside.iter().map(|&message| (None, message)));
        let deliveries = |(sender, message): (Option<usize>, Message)| {
            let coupled = move |(from, to): &&(End, End)| *from == (sender, message.port) && to.0 == receiver;
            self.model.couplings.iter().filter(coupled).map(move |(_, to)| Message { port: to.1, ..message })
        };
        all.flat_map(deliveries).collect()
    }
}

impl Simulator<'_> {
    fn output(&mut self, now: u64, trace: &mut Trace) -> Vec<Message> {
        self.imminent = true;
        let timer = self
            .timers
            .iter()
            .position(|&due| due == now)
            .map(|at| (self.phases[self.phase].timers[at].1, self.hash));
        let sent = self.answers.iter().copied().chain(timer).enumerate();
        sent.map(|(order, (port, value))| Message { order: (self.number, order), port, value })
            .inspect(|message| {
                trace.push((now, format!("atom{}.out{}", self.number, message.port), message.value))
            })
            .collect()
    }

    /// Confluence is the internal transition, then the external one.
    fn transition(&mut self, now: u64, mut bag: Vec<Message>) {
        self.last = now;
        if std::mem::take(&mut self.imminent) {
            self.answers.clear();
            if let Some(at) = self.timers.iter().position(|&due| due == now) {
                self.hash = (self.hash * 7 + at as u64 + 1) % MODULUS;
                self.timers[at] = now + self.phases[self.phase].timers[at].0;
                self.leave_if(at == 0, now);
            }
        }
        bag.sort();
        for Message { value, .. } in bag.into_iter().take((REACTIONS - self.reactions) as usize) {
            let (phase, even) = (&self.phases[self.phase], value % 2 == 0);
            self.answers.extend(phase.answer.filter(|_| even).map(|port| (port, self.hash)));
            self.hash = (self.hash * 31 + value + now - self.entered) % MODULUS;
            self.reactions += 1;
            self.leave_if(even && phase.leaves, now);
        }
    }

    fn leave_if(&mut self, leaves: bool, now: u64) {
        if leaves {
            (self.phase, self.entered) = ((self.phase + 1) % self.phases.len(), now);
            self.timers = self.phases[self.phase].timers.iter().map(|timer| now + timer.0).collect();
        }
    }
}
