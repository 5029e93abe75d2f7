//! Random models, and their RON text.
//!
//! Each atomic model keeps a hash of everything that has happened to it, in order, and sends that
//! hash. So any difference in the order of events shows in the trace.

use portato::prelude::Random;

/// In tenths of a second, as all times here are.
pub(super) const END: u64 = 40;
/// Messages that one model reacts to, which keeps zero-time loops finite.
pub(super) const REACTIONS: u64 = 25;
pub(super) const MODULUS: u64 = 1009;

#[derive(Clone)]
pub(super) struct Phase {
    /// Each timer's delay, and the port that it sends on. All but the first stay in the phase.
    pub(super) timers: Vec<(u64, usize)>,
    /// Whether an even message leads to the next phase, and the port that answers it.
    pub(super) leaves: bool,
    pub(super) answer: Option<usize>,
}

#[derive(Clone)]
pub(super) enum Child {
    Atomic(usize, Vec<Phase>),
    Coupled(Coupled),
}

/// A child's port, or with `None` the coupled model's own. An atomic model's only input is 0.
pub(super) type End = (Option<usize>, usize);

#[derive(Clone)]
pub(super) struct Coupled {
    pub(super) children: Vec<Child>,
    pub(super) couplings: Vec<(End, End)>,
    pub(super) select: Vec<usize>,
}

fn below(random: &mut Random, end: usize) -> usize {
    (random.unit() * end as f64) as usize
}

fn phases(random: &mut Random) -> Vec<Phase> {
    let phase = |at| {
        let mut timers = vec![(below(random, 4) as u64 + u64::from(at == 0), below(random, 2))];
        timers.extend((random.unit() < 0.3).then(|| (1 + below(random, 3) as u64, below(random, 2))));
        timers.truncate(if at > 0 && random.unit() < 0.15 { 0 } else { 2 });
        Phase { timers, leaves: random.unit() < 0.5, answer: (random.unit() < 0.5).then(|| below(random, 2)) }
    };
    (0..3).map(phase).collect()
}

impl Coupled {
    pub(super) fn random(random: &mut Random, classic: bool) -> Coupled {
        Coupled::grow(random, classic, 0, &mut 0)
    }

    fn grow(random: &mut Random, classic: bool, depth: usize, atoms: &mut usize) -> Coupled {
        let count = 2 + below(random, 2);
        let child = |_| match depth < 2 && random.unit() < 0.4 {
            true => Child::Coupled(Coupled::grow(random, classic, depth + 1, atoms)),
            false => Child::Atomic(std::mem::replace(atoms, *atoms + 1), phases(random)),
        };
        let children: Vec<Child> = (0..count).map(child).collect();
        let mut couplings = Vec::new();
        for _ in 0..2 * count + depth {
            let mut end = || {
                (
                    Some(below(random, count + usize::from(depth > 0))).filter(|&at| at < count),
                    below(random, 2),
                )
            };
            let (from, mut to) = (end(), end());
            if to.0.is_some_and(|at| matches!(children[at], Child::Atomic(..))) {
                to.1 = 0;
            }
            if from.0 != to.0 && !couplings.contains(&(from, to)) {
                couplings.push((from, to));
            }
        }
        let mut select: Vec<usize> = (0..count).filter(|_| classic && random.unit() < 0.7).collect();
        select.reverse();
        Coupled { children, couplings, select }
    }

    fn name(&self, child: usize) -> String {
        match self.children[child] {
            Child::Atomic(number, _) => format!("atom{number}"),
            Child::Coupled(_) => format!("net{child}"),
        }
    }

    /// The fields `models`, `couplings` and `select`.
    pub(super) fn contents(&self) -> String {
        let model = |(at, child): (usize, &Child)| match child {
            Child::Atomic(number, phases) => format!(r#""{}": {},"#, self.name(at), atomic(*number, phases)),
            Child::Coupled(inner) => {
                format!(
                    r#""{}": Coupled(inputs: ["in0", "in1"], outputs: ["out0", "out1"], {}),"#,
                    self.name(at),
                    inner.contents()
                )
            }
        };
        let end = |(child, port): End, [childs, own]: [&str; 2]| {
            child.map_or(format!("{own}{port}"), |child| format!("{}.{childs}{port}", self.name(child)))
        };
        let coupling =
            |&(from, to): &(End, End)| format!("{} -> {}", end(from, ["out", "in"]), end(to, ["in", "out"]));
        let models: String = self.children.iter().enumerate().map(model).collect();
        let couplings: Vec<_> = self.couplings.iter().map(coupling).collect();
        let select: Vec<_> = self.select.iter().map(|&child| self.name(child)).collect();
        format!("models: {{ {models} }}, couplings: {couplings:?}, select: {select:?}")
    }

    /// The same network with no hierarchy, unless that needs one coupling twice.
    pub(super) fn flattened(&self) -> Option<Coupled> {
        let mut flat = Coupled { children: Vec::new(), couplings: Vec::new(), select: Vec::new() };
        self.gather(&mut flat.children);
        for (number, port) in (0..flat.children.len()).flat_map(|number| [(number, 0), (number, 1)]) {
            for receiver in self.route(number, port).0 {
                let coupling = ((Some(number), port), (Some(receiver), 0));
                if flat.couplings.contains(&coupling) {
                    return None;
                }
                flat.couplings.push(coupling);
            }
        }
        Some(flat)
    }

    fn gather(&self, atoms: &mut Vec<Child>) {
        self.children.iter().for_each(|child| {
            if let Child::Coupled(inner) = child { inner.gather(atoms) } else { atoms.push(child.clone()) }
        });
    }

    /// The atomic models in here that a message from `atom` reaches, and the outputs that it leaves by.
    fn route(&self, atom: usize, port: usize) -> (Vec<usize>, Vec<usize>) {
        let (mut reached, mut leaving) = (Vec::new(), Vec::new());
        for (at, child) in self.children.iter().enumerate() {
            let (inside, ports) = match child {
                Child::Atomic(number, _) => {
                    (Vec::new(), if *number == atom { vec![port] } else { Vec::new() })
                }
                Child::Coupled(inner) => inner.route(atom, port),
            };
            reached.extend(inside);
            ports.into_iter().for_each(|port| self.spread((Some(at), port), &mut reached, &mut leaving));
        }
        (reached, leaving)
    }

    fn spread(&self, source: End, reached: &mut Vec<usize>, leaving: &mut Vec<usize>) {
        for &(_, (child, port)) in self.couplings.iter().filter(|(from, _)| *from == source) {
            match child.map(|child| &self.children[child]) {
                Some(Child::Atomic(number, _)) => reached.push(*number),
                Some(Child::Coupled(inner)) => inner.spread((None, port), reached, leaving),
                None => leaving.push(port),
            }
        }
    }
}

fn atomic(number: usize, phases: &[Phase]) -> String {
    let phase = |(at, phase): (usize, &Phase)| {
        let goto = |leaves: bool| {
            if leaves { format!(r#"goto: "p{}""#, (at + 1) % phases.len()) } else { String::new() }
        };
        let timer = |(order, (delay, port)): (usize, &(u64, usize))| {
            let set = format!(r#""h": "(h * 7 + {order} + 1) % {MODULUS}""#);
            format!(
                r#"(after: "{delay} / 10", emit: {{ "out{port}": "h" }}, set: {{ {set} }}, {}),"#,
                goto(order == 0)
            )
        };
        let timers: String = phase.timers.iter().enumerate().map(timer).collect();
        let answer = phase.answer.map_or(String::new(), |port| format!(r#""out{port}": "h""#));
        let set =
            format!(r#"set: {{ "h": "(h * 31 + in0 + round(10 * elapsed)) % {MODULUS}", "n": "n + 1" }}"#);
        format!(
            r#""p{at}": (transitions: [{timers}
                (input: "in0", if: "n < {REACTIONS} && in0 % 2 == 0", emit: {{ {answer} }}, {set}, {}),
                (input: "in0", if: "n < {REACTIONS}", {set}),
            ]),"#,
            goto(phase.leaves)
        )
    };
    let phases: String = phases.iter().enumerate().map(phase).collect();
    let never = r#"(after: inf, emit: { "out0": 0, "out1": 0 })"#;
    format!(
        r#"Atomic(inputs: {{ "in0": 0 }}, vars: {{ "h": {number}, "n": 0 }}, phases: {{ {phases} }}, transitions: [{never}])"#
    )
}
