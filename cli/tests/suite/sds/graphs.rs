//! The graph form, beside a plain loop and closed forms.

use portato::prelude::*;

use super::alone;
use crate::support::{Run, attempt, run};

fn column(run: &Run, at: usize) -> Vec<f64> {
    run.trace.samples.iter().map(|(_, values)| values[at]).collect()
}

fn swept(fields: &str, sweeps: usize, signals: &str) -> Run {
    let model = format!("Sds({fields}, period: 1)");
    run(&format!(
        r#"Scenario(until: {sweeps}, models: {{ "s": {model} }}, record: (every: 1, signals: [{signals}]))"#
    ))
}

#[test]
fn each_rule_on_a_grid_does_what_a_plain_loop_does() {
    const WIDTH: usize = 90;
    const NODES: usize = WIDTH * 70;
    // Of a node's value, its neighbours' values and its number.
    type Plain = fn(usize, &[usize], usize) -> usize;
    fn sum(values: &[usize]) -> usize {
        values.iter().sum()
    }
    let rules: [(&str, Plain); 9] = [
        ("nor", |own, others, _| usize::from(own + sum(others) == 0)),
        ("or", |own, others, _| usize::from(own + sum(others) > 0)),
        ("and", |own, others, _| own * others.iter().product::<usize>()),
        ("nand", |own, others, _| 1 - own * others.iter().product::<usize>()),
        ("parity", |own, others, _| (own + sum(others)) % 2),
        ("majority", |own, others, _| usize::from(2 * (own + sum(others)) > others.len())),
        ("threshold(2)", |own, others, _| usize::from(own + sum(others) >= 2)),
        ("threshold(2 + i % 2)", |own, others, i| usize::from(own + sum(others) >= 2 + i % 2)),
        ("if(self > 0, (self + 1) % 3, neighbours[1] == 1)", |own, others, _| {
            if own > 0 {
                (own + 1) % 3
            } else {
                usize::from(others.iter().filter(|&&it| it == 1).count() == 1)
            }
        }),
    ];
    for ((rule, plain), (rarity, wrap)) in
        rules.iter().flat_map(|rule| [(5, false), (997, true)].map(|it| (rule, it)))
    {
        let fields = format!(
            r#"graph: Grid(width: {WIDTH}, height: 70, wrap: {wrap}), rule: {rule:?}, domain: ["0..3"],
               init: "0 + (i * i % {rarity} == 1)", order_by: "i * 11 % {NODES}", signals: {{ "one": "node[92]" }}"#
        );
        let mut order: Vec<usize> = (0..NODES).collect();
        order.sort_by_key(|i| i * 11 % NODES);
        let mut nodes: Vec<usize> = (0..NODES).map(|i| usize::from(i * i % rarity == 1)).collect();
        let mut expected = vec![vec![sum(&nodes) as f64, nodes[92] as f64]];
        for _ in 0..25 {
            for &i in &order {
                let (x, y) = ((i % WIDTH) as i32, (i / WIDTH) as i32);
                let around = [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)].into_iter();
                let inside = around.filter(|(x, y)| wrap || ((0..90).contains(x) && (0..70).contains(y)));
                let others: Vec<_> =
                    inside.map(|(x, y)| nodes[(y.rem_euclid(70) * 90 + x.rem_euclid(90)) as usize]).collect();
                nodes[i] = plain(nodes[i], &others, i);
            }
            expected.push(vec![sum(&nodes) as f64, nodes[92] as f64]);
        }
        let samples = swept(&fields, 25, r#""s.total", "s.one""#).trace.samples;
        assert_eq!(
            samples.into_iter().map(|(_, values)| values).collect::<Vec<_>>(),
            expected,
            "{rule}, {rarity}"
        );
    }
}

#[test]
fn an_input_wakes_a_graph_that_has_come_to_rest() {
    run(r#"Scenario(
        until: 9,
        models: {
            "s": Sds(graph: Ring(nodes: 5000), inputs: { "k": 2 }, rule: "threshold(k)", init: "i == 0 || i == 1", settle: true, period: 1),
            "boss": Atomic(transitions: [(after: 5, emit: { "k": 1 })]),
        },
        couplings: ["boss.k -> s.k"],
        expect: [At(time: 4.5, signal: "s.total", value: 2), At(time: 5, signal: "s.total", value: 5000)],
    )"#);
}

#[test]
fn nodes_draw_afresh_in_every_sweep_even_while_nothing_changes() {
    // Each of n survives ten sweeps with probability q = 0.99^10, so the count is binomial.
    let (n, q) = (200_000.0, 0.99f64.powi(10));
    for rule in ["self && !bernoulli(0.01)", "self && uniform(0, 1) >= 0.01"] {
        let left = swept(&format!("graph: Ring(nodes: {n}), init: true, rule: {rule:?}"), 10, r#""s.total""#);
        assert!((left.value("s.total") - n * q).abs() < 5.0 * (n * q * (1.0 - q)).sqrt(), "{rule}");
    }
    // One node, which nearly always stays as it is, gets its turn in the end.
    let lone = r#"graph: Ring(nodes: 1000), init: "i == 7", rule: "self && !bernoulli(0.02)""#;
    assert_eq!(swept(lone, 2000, r#""s.total""#).value("s.total"), 0.0);
}

#[test]
fn a_random_graph_has_its_mean_degree_and_depends_on_its_seed() {
    let degrees = |graph: &str, seed: u64| {
        let fields = format!(
            r#"graph: {graph}, init: "degree", domain: ["0..100"], rule: "self", signals: {{ "lonely": "total[0]" }}"#
        );
        let mut settings = Settings::default();
        settings.seed = Some(seed);
        let run = attempt(&alone(&fields), &settings);
        (run.value("s.total"), run.value("s.lonely"))
    };
    assert_eq!(degrees("Random(nodes: 30, degree: 29)", 0), (870.0, 0.0));
    assert_eq!(degrees("Random(nodes: 30, degree: 11)", 0).0, 330.0);
    let (seeded, unseeded) = ("Random(nodes: 50000, degree: 2, seed: 4)", "Random(nodes: 50000, degree: 2)");
    let (total, lonely) = degrees(seeded, 0);
    // Degrees are Poisson, and the count's deviation is under its square root.
    assert!(total == 100_000.0 && (lonely - 50_000.0 * (-2f64).exp()).abs() < 5.0 * lonely.sqrt());
    assert_eq!(degrees(seeded, 1), (total, lonely));
    assert_ne!(degrees(unseeded, 0), degrees(unseeded, 1));
}

#[test]
fn a_hub_too_wide_for_the_table_follows_the_rule() {
    let folder = crate::support::Folder::new();
    folder.write("star.txt", (1..=1000).map(|leaf| format!("0 {leaf}\n")).collect::<String>());
    for (active, expected) in [(500, 500.0), (501, 1001.0)] {
        let path = folder.path("star.txt");
        let fields =
            format!(r#"graph: File(path: {path:?}), rule: "majority", init: "i > 0 && i <= {active}""#);
        assert_eq!(column(&swept(&fields, 1, r#""s.total""#), 0), [f64::from(active), expected]);
    }
}
