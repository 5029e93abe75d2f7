//! Sequential dynamical systems from RON, beside loops written by hand.

use portato::prelude::*;
use portato_sds::{Adjacency, Explorer};

use crate::harness::{Measurement, Result, Row, measure};

const NODES: usize = 1_000_000;
const DEGREE: usize = 10;
const RING: u32 = 24;

pub(crate) fn rows() -> Vec<Row> {
    // With a threshold that alternates, every sweep has to visit every node. With a fixed one the
    // activity dies down, which the loop takes no advantage of.
    let threshold = |name: &str, graph: &str, by_hand: fn() -> Adjacency, level: u32, swing: u32| {
        let text = format!(
            r#"Scenario(until: 40, couplings: ["level.k -> s.k"], models: {{
                "s": Sds(graph: {graph}, inputs: {{ "k": 0 }}, init: "i * i % 1009 < 500", rule: "threshold(k)", period: 1),
                "level": Dtss(period: 1, outputs: {{ "k": "{level} + {swing} * (time % 2)" }}),
            }})"#
        );
        let ours = move || crate::ron::run(&text, &Settings::default(), &["s.total"]);
        let theirs = move || sweep_by_hand(by_hand, level, swing);
        Row::new(format!("SDS, threshold, a million nodes, {name}"), ours, "a Rust loop", theirs)
    };
    let graph = format!("Random(nodes: {NODES}, degree: {DEGREE}, seed: 1)");
    let random = || Adjacency::random(NODES as u32, NODES * DEGREE / 2, &mut Random::new(1, ""));
    let grid = || Adjacency::grid(1000, 1000, false);
    vec![
        threshold("random graph, full sweeps", &graph, random, 5, 2),
        threshold("random graph, dying down", &graph, random, 5, 0),
        threshold("grid, full sweeps", "Grid(width: 1000, height: 1000)", grid, 2, 2),
        Row::new(
            format!("SDS, phase space of a ring of {RING}"),
            phase_space,
            "a Rust loop on bits",
            list_by_hand,
        ),
    ]
}

fn sweep_by_hand(graph: fn() -> Adjacency, level: u32, swing: u32) -> Result<Measurement> {
    let setup =
        || Ok((graph(), (0..NODES as u64).map(|i| u8::from(i * i % 1009 < 500)).collect::<Vec<u8>>()));
    measure(setup, |(graph, nodes)| {
        for sweep in 1..=40 {
            let least = level + swing * (sweep % 2);
            for node in 0..nodes.len() {
                let around: u32 = graph.of(node).iter().map(|&other| u32::from(nodes[other as usize])).sum();
                nodes[node] = u8::from(u32::from(nodes[node]) + around >= least);
            }
        }
        Ok(vec![nodes.iter().copied().map(f64::from).sum()])
    })
}

fn phase_space() -> Result<Measurement> {
    let setup = || {
        let text = format!(r#"Scenario(models: {{ "s": Sds(graph: Ring(nodes: {RING}), rule: "nor") }})"#);
        let app = portato::app();
        let simulation = Scenario::parse(&text, "ring.ron", &app)?.build(app, &Settings::default())?;
        Ok(Explorer::new(&simulation, ModelId(1))?)
    };
    measure(setup, |explorer| {
        let space = explorer.phase_space()?;
        Ok(vec![space.periodic as f64, space.garden_of_eden as f64])
    })
}

/// Counts the same by peeling off the states that nothing leads to, until only cycles are left.
fn list_by_hand() -> Result<Measurement> {
    let update = |state: u32, node: u32| {
        let around = 1 << node | 1 << ((node + 1) % RING) | 1 << ((node + RING - 1) % RING);
        state & !(1 << node) | u32::from(state & around == 0) << node
    };
    measure(
        || Ok(()),
        |()| {
            let next: Vec<u32> = (0..1 << RING).map(|state| (0..RING).fold(state, update)).collect();
            let mut sources = vec![0u32; next.len()];
            next.iter().for_each(|&state| sources[state as usize] += 1);
            let mut bare: Vec<u32> = (0..1 << RING).filter(|&state| sources[state as usize] == 0).collect();
            let (garden_of_eden, mut periodic) = (bare.len(), next.len());
            while let Some(state) = bare.pop() {
                let after = next[state as usize];
                sources[after as usize] -= 1;
                bare.extend((sources[after as usize] == 0).then_some(after));
                periodic -= 1;
            }
            Ok(vec![periodic as f64, garden_of_eden as f64])
        },
    )
}
