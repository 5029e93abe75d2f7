//! On random finite models, each run of the engine is a path of the explored space.

use std::collections::{BTreeSet, HashSet};

use portato::prelude::{Settings, Simulation};
use portato_core::{ModelId, Network};
use portato_expr::{Draw, Random};
use portato_finite::{Method, Search, verify};
use portato_supervisor::Plant;

use crate::support::{load, record};

const MODELS: [&str; 3] = ["g.a", "g.b", "c"];
/// Delays are whole seconds, so that timers often tie.
const INSTANTS: usize = 14;

struct Dice(Random);

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        self.0.draw(Draw::Integer, 0.0, (sides - 1) as f64, 0.0) as usize
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.roll(options.len())]
    }

    fn transitions(&mut self, count: usize) -> String {
        let triggers = [
            "after: 1",
            "after: 2",
            "after: 3",
            r#"after: "n""#,
            r#"after: "if(n == 1, inf, 2)""#,
            r#"input: "x""#,
            r#"input: "x""#,
            r#"input: "x", if: "x == n""#,
            r#"input: "y", if: "x != y""#,
            r#"when: "n == 2""#,
            r#"when: "n > y""#,
        ];
        let emits = ["", r#""o": 1"#, r#""o": "n""#, r#""p": 0"#, r#""p": 2, "o": 0"#];
        let sets = ["", "", r#""n": "(n + 1) % 3""#, r#""n": "(2 * n + x) % 3""#];
        let gotos = ["", r#"goto: "p0""#, r#"goto: "p1""#];
        let one = |_| {
            let [trigger, emit, set, goto] =
                [&triggers[..], &emits, &sets, &gotos].map(|options| self.pick(options));
            format!("({trigger}, emit: {{ {emit} }}, set: {{ {set} }}, {goto}),\n")
        };
        (0..count).map(one).collect()
    }

    fn atomic(&mut self) -> String {
        let [first, second, common] = [2, 2, 1].map(|count| self.transitions(count));
        format!(
            r#"Atomic(inputs: {{ "x": 0, "y": 0 }}, vars: {{ "n": 1 }},
                phases: {{ "p0": (transitions: [{first}]), "p1": (transitions: [{second}]) }},
                transitions: [{common} (when: "n < 0", emit: {{ "o": 0, "p": 0 }})])"#
        )
    }

    fn scenario(&mut self) -> String {
        let [a, b, c] = [(); 3].map(|()| self.atomic());
        let inner = self.pick(&["", r#""a""#, r#""b", "a""#]);
        let outer = self.pick(&["", "", r#""g""#, r#""c""#]);
        let [u, v, w] = [(); 3].map(|()| self.pick(&["x", "y"]));
        format!(
            r#"Scenario(until: {INSTANTS}, models: {{
                "g": Coupled(inputs: ["in"], outputs: ["out"], models: {{ "a": {a}, "b": {b} }}, select: [{inner}],
                    couplings: ["in -> a.{u}", "in -> b.x", "a.o -> b.{v}", "b.o -> a.x", "a.p -> out", "b.p -> out"]),
                "c": {c},
            }}, couplings: ["g.out -> c.{w}", "c.o -> g.in", "c.p -> g.in"], select: [{outer}])"#
        )
    }
}

/// An explored space, read back from its DOT, which tells apart states that look alike.
#[derive(Default)]
struct Graph {
    /// The description of each state, unless time cannot pass in it.
    resting: Vec<Option<String>>,
    /// From each state: the messages sent, and the target.
    edges: Vec<Vec<(Vec<String>, usize)>>,
}

impl Graph {
    /// `None` if the model is large, or can keep time from passing.
    fn of(text: &str) -> Option<Graph> {
        let (mut simulation, search) =
            (load(text, &Settings::default()).unwrap(), &mut Search::with_limit(2000));
        let plant = Plant::for_exploration(&mut simulation, None, None, Method::Reachable, search).ok()?;
        let verdict =
            verify(plant.network(), &Default::default(), search).ok().filter(|v| v.violation.is_none())?;
        let (mut dot, mut graph) = (Vec::new(), Graph::default());
        verdict.space.write_dot(&mut dot).unwrap();
        for line in String::from_utf8(dot).unwrap().lines() {
            let Some((head, rest)) = line.trim().split_once(" [label=\"") else { continue };
            let (label, marks) = rest.split_once('"').unwrap();
            if let Some((from, to)) = head.split_once(" -> ") {
                let sent = label.split(" &amp; ").filter(|act| act.contains('!')).map(str::to_owned);
                graph.edges[from.parse::<usize>().unwrap()].push((sent.collect(), to.parse().unwrap()));
            } else {
                graph.resting.push((!marks.contains("dashed")).then(|| label.to_owned()));
                graph.edges.push(Vec::new());
            }
        }
        Some(graph)
    }

    /// The states at rest that `from` leads to while each model sends exactly its messages of `instant`.
    ///
    /// The space lists a tie only where it differs from a sequence, so the order between models is free.
    fn after(&self, from: &BTreeSet<usize>, instant: &Instant) -> BTreeSet<usize> {
        let mut open: Vec<_> = from.iter().map(|&state| (state, [0; 3])).collect();
        let (mut seen, mut ends) = (HashSet::new(), BTreeSet::new());
        while let Some((state, sent)) = open.pop() {
            if !seen.insert((state, sent)) {
                continue;
            }
            let fits = |words: &String| instant.states.iter().all(|part| words.contains(part));
            if sent == instant.sent.each_ref().map(Vec::len) && self.resting[state].as_ref().is_some_and(fits)
            {
                ends.insert(state);
            }
            for (messages, to) in &self.edges[state] {
                let mut sent = sent;
                let is_next = |message: &String| {
                    let model = sender(message);
                    sent[model] += 1;
                    instant.sent[model].get(sent[model] - 1) == Some(message)
                };
                if messages.iter().all(is_next) {
                    open.push((*to, sent));
                }
            }
        }
        ends
    }

    fn admits(&self, run: &[Instant]) -> bool {
        !run.iter().fold(BTreeSet::from([0]), |states, instant| self.after(&states, instant)).is_empty()
    }
}

fn sender(message: &str) -> usize {
    MODELS.iter().position(|model| message.starts_with(model)).unwrap()
}

/// What each model sends in one instant of a run, and its state afterwards.
struct Instant {
    sent: [Vec<String>; 3],
    states: [String; 3],
}

fn state(simulation: &mut Simulation, path: &str) -> String {
    let network = simulation.world().resource::<Network>();
    let model: ModelId = network.models().find(|&model| network.path(model) == path).unwrap();
    let slots =
        ["phase", "n"].map(|name| network.slot(network.find_port(model, name, false).unwrap()).unwrap());
    let [phase, n] = slots.map(|slot| simulation.read(slot));
    let symbols = simulation.world().resource::<Network>().symbols();
    format!("{path}: {} n={n}", symbols.name(portato_expr::Symbol::from_raw(phase)))
}

fn run(text: &str) -> Vec<Instant> {
    let mut instants = Vec::new();
    let run = record(load(text, &Settings::default()).unwrap(), |simulation| {
        for second in 0..=INSTANTS {
            simulation.run_until(second as f64)?;
            instants.push(Instant {
                sent: Default::default(),
                states: MODELS.map(|path| state(simulation, path)),
            });
        }
        Ok(())
    });
    assert_eq!(run.summary.fault, None, "{text}");
    for (time, port, value) in run.trace.events.iter().filter(|event| event.1 != "g.out" && event.1 != "g.in")
    {
        instants[time.round() as usize].sent[sender(port)].push(format!("{port}!{value}"));
    }
    instants
}

#[test]
fn every_run_of_the_engine_is_a_path_of_the_explored_space() {
    let (mut checked, mut told_apart) = (0, 0);
    for seed in 0..600 {
        let text = Dice(Random::new(seed, "")).scenario();
        let Some(graph) = Graph::of(&text) else { continue };
        assert!(graph.admits(&run(&text)), "seed {seed}:\n{text}");
        checked += 1;

        // The check is sharp enough to notice another order of simultaneous events.
        let reordered = text.replace(r#"select: ["b", "a"]"#, "select: []");
        if reordered != text && Graph::of(&reordered).is_some() {
            told_apart += usize::from(!graph.admits(&run(&reordered)));
        }
    }
    assert!(checked >= 150 && told_apart >= 5, "{checked} checked, {told_apart} told apart");
}
