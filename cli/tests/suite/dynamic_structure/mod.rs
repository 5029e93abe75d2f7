//! Models that add and remove models and couplings.

mod kitchen;
mod script;

use portato::prelude::*;
use portato_continuous::Equations;
use portato_core::{Agenda, Horizon, Lane, Network, Stats};

use crate::support::{Run, assert_mentions, assert_near, record};
use script::{Action, Doubler, scripted};

const CLOCK: &str = r#""clock": Atomic(transitions: [(after: 1.0, emit: { "tick": "time" })])"#;
const ECHO: &str = r#"Atomic(inputs: { "in": 0.0 }, transitions: [(input: "in", emit: { "out": "in" })])"#;

#[track_caller]
fn finished(simulation: Simulation) -> Run {
    let run = record(simulation, Simulation::run);
    assert_eq!(run.summary.status, Status::Ok, "{}", run.summary.to_json());
    run
}

fn sent(run: &Run, port: &str) -> Vec<(f64, f64)> {
    let events = run.trace.events.iter().filter(|event| event.1 == port);
    events.map(|event| (event.0, event.2.number().unwrap())).collect()
}

#[test]
fn the_example_in_the_manual_runs() {
    let (manual, text) = (include_str!("../../../../docs/dynamic-structure.md"), include_str!("kitchen.ron"));
    assert!(manual.contains(text) && manual.contains(&include_str!("kitchen.rs").replace("pub(crate) ", "")));
    let run = record(scripted(text, &[]), |simulation| {
        simulation.run().map(|()| assert!(simulation.world().resource::<Equations>().is_empty()))
    });
    assert_eq!(run.summary.status, Status::Ok, "{}", run.summary.to_json());
}

#[test]
fn changes_take_effect_when_the_microstep_ends() {
    let text = format!(r#"Scenario(until: 6.0, models: {{ "boss": Script(), {CLOCK}, "end": {ECHO} }})"#);
    let insert = |context: &mut Context| {
        context.add("twice", Doubler::new);
        context.couple("clock.tick", "twice.in");
        context.couple("twice.out", "end.in");
    };
    // The tick at 1 leaves before the model is there. That at 3 reaches it, and its answer goes with it.
    let steps = [
        (1.0, insert as Action),
        (3.0, |c| c.remove("twice")),
        (4.5, insert),
        (5.5, |c| c.decouple("twice.out", "end.in")),
    ];
    assert_eq!(sent(&finished(scripted(&text, &steps)), "end.out"), [(2.0, 4.0), (5.0, 10.0)]);
}

#[test]
fn messages_to_a_removed_model_are_dropped() {
    let text = format!(
        r#"Scenario(until: 5.0, models: {{ "boss": Script(), {CLOCK},
            "box": Coupled(inputs: ["in"], outputs: ["out"], models: {{ "echo": {ECHO} }}, couplings: ["in -> echo.in", "echo.out -> out"]),
        }}, couplings: ["clock.tick -> box.in"], select: ["clock"])"#
    );
    let steps: [script::Step; 1] =
        [(2.5, |context| ["box", "self"].into_iter().for_each(|path| context.remove(path)))];
    let run = record(scripted(&text, &steps), |simulation| {
        simulation.run_until(3.5)?;
        let (now, world) = (simulation.clock().now(), simulation.world_mut());
        assert!(world.resource::<Network>().is_removed(ModelId(4)));
        world.resource_mut::<Agenda>().inject(ModelId(4), 0, 1.0);
        world.resource_mut::<Horizon>().wake(Lane::EVENTS, now);
        let refusal = Checkpoint::take(world).unwrap_err().to_string();
        assert_mentions(&refusal, &["`boss` has changed the structure"]);
        simulation.run()
    });
    assert_eq!(
        (run.summary.status, run.times("box.out"), run.times("clock.tick").len()),
        (Status::Ok, vec![1.0, 2.0], 5)
    );
}

#[test]
fn signals_can_be_coupled_and_decoupled_beside_a_running_island() {
    let text = r#"Scenario(until: 5.0, solver: Auto(rtol: 1e-10, atol: 1e-12),
        types: { "Ramp": Atomic(params: { "rate": 0.0 }, states: { "x": 0.0 }, der: { "x": "rate" }, outputs: { "y": "x + elapsed" }) },
        models: { "boss": Script(),
            "spring": Atomic(states: { "x": 1.0, "v": 0.0 }, der: { "x": "v", "v": "-x" }, transitions: [(when: "x <= 0", emit: { "down": true })]),
            "sum": Atomic(inputs: { "u": 0.0 }, states: { "s": 0.0 }, der: { "s": "u" }, transitions: [(when: "u >= 1.5", emit: { "high": true })]),
        })"#;
    let add = |context: &mut Context| {
        context.add_instance("ramp", "Ramp", &[("rate", Value::Number(2.0))]);
        context.couple("ramp.y", "sum.u");
    };
    for part in [(|c| c.remove("ramp")) as Action, |c| c.decouple("ramp.y", "sum.u")] {
        let run = finished(scripted(text, &[(1.0, add), (3.0, part)]));
        // The input is 3 (t - 1) from 1 to 3, and stays at 6.
        assert_near(&[run.value("sum.s"), run.value("spring.x")], &[18.0, 5f64.cos()], 1e-7);
        assert_near(
            &[run.times("sum.high"), run.times("spring.down")].concat(),
            &[1.5, std::f64::consts::FRAC_PI_2],
            1e-7,
        );
    }
}

#[test]
fn a_removed_model_leaves_its_sum() {
    let text = r#"Scenario(until: 3.0, types: { "Cell": Atomic(params: { "p": 0 }, vars: { "v": "p" }, outputs: { "y": "2 * v" }) },
        models: { "boss": Script(), "cell": Use(type: "Cell", count: 3, params: { "p": "i + 1" }),
            "total": Atomic(inputs: { "u": 0 }, outputs: { "y": "u" }, transitions: [(when: "u < 10", emit: { "low": "u" })]) },
        couplings: ["sum(cell[*].y) -> total.u"])"#;
    let run = finished(scripted(text, &[(1.0, |c| c.remove("cell[1]")), (2.0, |c| c.remove("cell[2]"))]));
    assert_eq!(
        (sent(&run, "total.low"), run.value("total.y"), run.value("cell[1].y")),
        (vec![(1.0, 8.0)], 2.0, 4.0)
    );
}

#[test]
fn discrete_and_sampled_instances_leave_the_solvers_alone() {
    let text = format!(
        r#"Scenario(until: 3.0, types: {{
            "Counter": Atomic(vars: {{ "n": 0 }}, outputs: {{ "y": "10 * n" }},
                transitions: [(after: 0.25, set: {{ "n": "n + 1" }}), (when: "y >= 20", emit: {{ "out": "y" }})]),
            "Beat": Dtss(period: 1.0, outputs: {{ "out": "-time" }}),
        }}, models: {{ "boss": Script(), "end": {ECHO}, "decay": Atomic(states: {{ "x": 1.0 }}, der: {{ "x": "-x" }}) }})"#
    );
    let add = |context: &mut Context| {
        for (name, ty) in [("counter", "Counter"), ("beat", "Beat")] {
            context.add_instance(name, ty, &[]);
            context.couple(format!("{name}.out"), "end.in");
        }
    };
    let run = finished(scripted(&text, &[(0.25, add), (2.5, |c| c.remove("beat"))]));
    assert_eq!(sent(&run, "end.out"), [(0.75, 20.0), (1.0, -1.0), (2.0, -2.0)]);
    let Stats { solver_restarts, .. } = run.summary.stats.counts;
    assert_eq!(solver_restarts, 1);
}

#[test]
fn a_model_that_takes_an_old_name_has_a_stream_of_its_own() {
    let text = format!(
        r#"Scenario(until: 2.9, types: {{ "Die": Atomic(transitions: [(after: 0.75, emit: {{ "out": "uniform(0, 1)" }})]) }},
            models: {{ "boss": Script(), "end": {ECHO} }})"#
    );
    let add = |context: &mut Context| {
        context.add_instance("die", "Die", &[]);
        context.couple("die.out", "end.in");
    };
    let draws =
        || sent(&finished(scripted(&text, &[(1.0, add), (2.0, |c| c.remove("die")), (2.0, add)])), "end.out");
    assert!(draws().len() == 2 && draws()[0].1 != draws()[1].1 && draws() == draws());
}

#[test]
fn a_change_that_cannot_be_made_is_a_fault() {
    let text = format!(
        r#"Scenario(until: 3.0, types: {{ "Gain": Atomic(params: {{ "k": 1 }}, inputs: {{ "u": 0 }}, outputs: {{ "y": "k * u" }}) }},
            models: {{ "boss": Script(), {CLOCK}, "end": {ECHO}, "gain": Use(type: "Gain"), "flag": Atomic(inputs: {{ "up": false }}) }},
            couplings: ["clock.tick -> end.in"])"#
    );
    let cases: [(Action, &str); 13] = [
        (|c| c.add("end", Doubler::new), "cannot add `end`: there is a model of that name"),
        (|c| c.add("a.b", Doubler::new), "cannot be a name"),
        (|c| c.add("late", |_| -> Doubler { panic!("no parts") }), "no parts"),
        (|c| c.add_instance("g", "Gian", &[]), "did you mean `Gain`"),
        (|c| c.add_instance("g", "Gain", &[("q", Value::Number(1.0))]), "no param `q`"),
        (|c| c.add_instance("g", "Gain", &[("k", Value::Symbol("A".into()))]), "must be a number"),
        (|c| c.remove("nobody"), "there is no model `nobody`"),
        (|c| c.couple("clock.tock", "end.in"), "no output `tock`"),
        (|c| c.couple("clock.tick", "end.in"), "there already"),
        (|c| c.couple("end.out", "end.in"), "to itself"),
        (|c| c.couple("clock.tick", "flag.up"), "takes a boolean"),
        (|c| c.couple("gain.y", "gain.u"), "a loop of signals"),
        (|c| c.decouple("clock.tick", "gain.u"), "no such coupling"),
    ];
    for (change, words) in cases {
        let run = record(scripted(&text, &[(1.5, change)]), Simulation::run);
        assert_mentions(&run.summary.fault.as_ref().unwrap().to_string(), &["boss, at time 1.5", words]);
        assert_eq!(run.times("end.out"), [1.0]);
    }
}
