//! Independent parts on several threads. Whatever a run gives must be what it gives on one.

use std::io;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};

use portato::engine::{Agenda, Network};
use portato::prelude::*;
use portato::record::{Ending, add_sink, finish};

use crate::support::{assert_mentions, assert_near, load, scenario};

/// Every call of a sink, with numbers in full.
#[derive(Clone, Default)]
struct Calls(Arc<Mutex<Vec<String>>>);

impl Calls {
    fn note(&self, call: String) -> io::Result<()> {
        self.0.lock().unwrap().push(call);
        Ok(())
    }
}

impl Sink for Calls {
    fn sample(&mut self, time: f64, values: &[f64], _: Legend) -> io::Result<()> {
        self.note(format!("{time} sample {values:?}"))
    }

    fn event(&mut self, time: f64, index: usize, value: f64, _: Legend) -> io::Result<()> {
        self.note(format!("{time} event {index} {value}"))
    }

    fn wants_jumps(&self) -> bool {
        true
    }

    fn jump(&mut self, time: f64, index: usize, values: [f64; 2], _: Legend) -> io::Result<()> {
        self.note(format!("{time} jump {index} {values:?}"))
    }
}

fn threads(count: usize) -> Threads {
    Threads::new(NonZeroUsize::new(count).unwrap())
}

/// All that a run has given, its summary last, and the most threads that it had.
fn outcome(mut simulation: Simulation, mut threads: Threads) -> (Vec<String>, usize) {
    let (calls, mut most) = (Calls::default(), 1);
    add_sink(&mut simulation, calls.clone()).unwrap();
    let result = loop {
        match threads.work(&mut simulation) {
            Ok(true) => most = most.max(threads.in_use()),
            ended => break ended,
        }
    };
    let saved = Checkpoint::take(simulation.world_mut()).map(|saved| serde_json::to_string(&saved).unwrap());
    let (network, agenda) =
        (simulation.world().resource::<Network>(), simulation.world().resource::<Agenda>());
    let transitions: Vec<_> = network.models().map(|model| agenda.transitions(model)).collect();
    let summary = finish(&mut simulation, Ending::default()).to_json();
    let mut given = std::mem::take(&mut *calls.0.lock().unwrap());
    given.extend([format!("{result:?} {transitions:?}"), format!("{saved:?}"), summary]);
    (given, most)
}

fn assert_same(one: &[String], many: &[String]) {
    one.iter().zip(many).for_each(|(one, many)| assert_eq!(one, many));
    assert_eq!(one.len(), many.len());
}

/// Checks that more threads are used and change nothing. Returns the summary.
fn same_on_any_number(text: &str, settings: &Settings) -> String {
    let (mut one, used) = outcome(load(text, settings).unwrap(), threads(1));
    assert_eq!(used, 1);
    for count in [2, 3] {
        let (many, used) = outcome(load(text, settings).unwrap(), threads(count));
        assert_eq!(used, count);
        assert_same(&one, &many);
    }
    one.pop().unwrap()
}

fn houses(n: u32, until: f64) -> (String, Settings) {
    let mut settings = Settings::default();
    (settings.params, settings.until) = (vec![("n".to_owned(), n.to_string())], Some(until));
    (scenario("hybrid/houses.ron"), settings)
}

/// Parts whose models lie in different arrays, and act on the same ticks as those of other parts.
fn interleaved(more_models: &str, more: &str) -> String {
    format!(
        r#"Scenario(
            until: 6.0,
            types: {{
                "Clock": Atomic(transitions: [(after: 0.5, emit: {{ "tick": "uniform(0, 1)" }})]),
                "Tank": Atomic(
                    inputs: {{ "flow": 0.0 }},
                    states: {{ "a": 1.0, "b": 1.0 }},
                    der: {{ "a": "flow - a * b", "b": "min(flow, a) - b * a" }},
                    outputs: {{ "both": "a + b + elapsed", "twice": "2 * flow" }},
                    transitions: [(input: "flow", emit: {{ "echo": "a" }}), (when: "a < 0.6", set: {{ "a": 1 }})],
                ),
                "Pair": Coupled(
                    outputs: ["ticks", "total"],
                    models: {{ "clock": Use(type: "Clock", count: 2), "tank": Use(type: "Tank", count: 2) }},
                    couplings: [
                        "clock[i].tick -> tank[i].flow for i in 0..2", "clock[*].tick -> ticks",
                        "sum(tank[*].twice) -> total",
                    ],
                ),
            }},
            models: {{
                "clock": Use(type: "Clock", count: 5),
                "pair": Use(type: "Pair", count: 3),
                "tank": Use(type: "Tank", count: 5),
                {more_models}
            }},
            couplings: ["clock[i].tick -> tank[i].flow for i in 0..5"],
            {more}
        )"#
    )
}

#[test]
fn houses_meet_their_closed_form_on_any_number_of_threads() {
    let (text, settings) = houses(12, 400.0);
    assert_mentions(&same_on_any_number(&text, &settings), &[r#""status": "ok""#]);
}

#[test]
fn simultaneous_events_keep_their_order_under_each_family_of_solvers() {
    let expect = r#"expect: [
        At(time: 1.2345, signal: "pair[2].total", value: -1),
        Always(holds: "tank[1].a + tank[4].b < 1.7"),
        Count(port: "pair[1].ticks", is: 24),
    ]"#;
    for method in [Method::Auto, Method::Bdf, Method::Qss2, Method::Liqss3] {
        let summary = same_on_any_number(&interleaved("", expect), &crate::support::solver(method, 1e-4));
        assert_mentions(&summary, &["it was false at time", "off by"]);
    }
}

#[test]
fn a_fault_stops_every_part_where_one_thread_would() {
    for (model, words) in [
        (r#"transitions: [(after: 2.5, emit: { "out": "sqrt(-1)" })]"#, "not a number"),
        (r#"states: { "x": 1 }, der: { "x": "x^2" }"#, "bad.x"),
        (r#"vars: { "x": 1 }, transitions: [(when: "time > 0", set: { "x": "ln(-x)" })]"#, "not a number"),
        // It is the recorder that finds this one.
        (r#"outputs: { "y": "sqrt(3 - time)" }"#, "`bad.y` is not a number"),
    ] {
        let text = interleaved(&format!(r#""bad": Atomic({model})"#), "");
        assert_mentions(&same_on_any_number(&text, &Settings::default()), &[r#""fault""#, words]);
    }
}

#[test]
fn a_warning_is_given_once() {
    let stiff = r#""stiff": Atomic(states: { "x": 0 }, der: { "x": "1e4 * (cos(time) - x)" }, solver: Qss1(rtol: 0, atol: 0.01))"#;
    let summary = same_on_any_number(&interleaved(stiff, ""), &Settings::default());
    assert_eq!(summary.matches("little headway").count(), 1);
}

#[test]
fn by_default_only_a_long_run_moves_to_threads_and_that_changes_nothing() {
    let (text, settings) = houses(2, 1.0);
    assert_eq!(outcome(load(&text, &settings).unwrap(), Threads::default()).1, 1);

    // How soon it moves depends on the machine, and what it gives does not.
    let (text, settings) = houses(20, 8_000.0);
    let (one, _) = outcome(load(&text, &settings).unwrap(), threads(1));
    assert_same(&one, &outcome(load(&text, &settings).unwrap(), Threads::default()).0);
}

#[test]
fn stopping_brings_all_parts_to_one_time_from_which_the_run_can_go_on() {
    let (text, settings) = houses(4, 1e7);
    let (mut simulation, mut threads) = (load(&text, &settings).unwrap(), threads(2));
    while simulation.clock().seconds() < 50.0 {
        assert!(threads.work(&mut simulation).unwrap());
    }
    threads.stop(&mut simulation);
    let (stopped, mut alone) = (simulation.clock().seconds(), load(&text, &settings).unwrap());
    assert!(stopped < 1e7);

    let temperatures = |simulation: &mut Simulation, time: f64| {
        simulation.run_until(time).unwrap();
        let network = simulation.world().resource::<Network>();
        let slot = |model| network.slot(network.find_port(model, "temp", false).ok()?);
        let slots: Vec<_> = network.models().filter_map(slot).collect();
        assert_eq!(slots.len(), 4);
        slots.into_iter().map(|slot| simulation.read(slot)).collect::<Vec<_>>()
    };
    assert_eq!(temperatures(&mut simulation, stopped), temperatures(&mut alone, stopped));
    assert_near(
        &temperatures(&mut simulation, stopped + 30.0),
        &temperatures(&mut alone, stopped + 30.0),
        1e-3,
    );
}

#[test]
fn what_threads_could_change_stays_on_one() {
    let stays = |simulation| assert_eq!(outcome(simulation, threads(2)).1, 1);
    let plain = || load(&interleaved("", ""), &Settings::default()).unwrap();
    let sampled = r#""sampled": Dtss(period: 1, outputs: { "y": 1 })"#;
    stays(load(&interleaved(sampled, ""), &Settings::default()).unwrap());
    stays(load(&interleaved("", r#"select: ["tank"]"#), &Settings::default()).unwrap());
    stays(load(&scenario("basics/thermostat.ron"), &Settings::default()).unwrap());

    let (mut started, mut traced) = (plain(), plain());
    started.run_until(1.0).unwrap();
    traced.trace(|_| true, |_| {});
    [started, traced].into_iter().for_each(stays);

    let app = portato::app_with(|app| _ = app.add_systems(Pass, || {}));
    let scenario = Scenario::parse(&interleaved("", ""), "plugin.ron", &app).unwrap();
    stays(scenario.build(app, &Settings::default()).unwrap());
}

#[test]
fn the_command_writes_the_same_files_on_any_number_of_threads() {
    let folder = crate::support::Folder::new();
    folder.write("houses.ron", scenario("hybrid/houses.ron"));
    for count in [1, 4] {
        folder.portato(&format!("run houses.ron --set n=9 --threads {count} --out on{count}"), 0);
    }
    for file in ["signals.csv", "events.csv"] {
        assert!(folder.read(&format!("on1/{file}")) == folder.read(&format!("on4/{file}")), "{file}");
    }
    folder.portato("run houses.ron --threads 0", 2);
}
