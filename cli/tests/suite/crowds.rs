//! The kernel has short ways for what is common. These models are too large or too odd for them.

use portato::bevy_ecs::{self, prelude::*};
use portato::engine::{Agenda, Model, Network};
use portato::prelude::*;

use crate::support::{load, run};

#[test]
fn a_model_can_have_hundreds_of_inputs_and_set_them_all_at_once() {
    let list = |entry: &dyn Fn(u32) -> String| (0..300).map(entry).collect::<Vec<_>>().join(", ");
    let hub = format!(
        r#"Atomic(inputs: {{ {} }}, vars: {{ {} }}, transitions: [(after: 2, set: {{ {} }})])"#,
        list(&|i| format!(r#""in{i}": 0"#)),
        list(&|i| format!(r#""twice{i}": 0"#)),
        list(&|i| format!(r#""twice{i}": "2 * in{i}""#)),
    );
    let ended = run(&format!(
        r#"Scenario(
            until: 2,
            types: {{ "Spoke": Atomic(params: {{ "k": 0 }}, transitions: [(after: 1.5, emit: {{ "out": "k" }})]) }},
            models: {{ "spoke": Use(type: "Spoke", count: 300, params: {{ "k": "i + 1" }}), "hub": {hub} }},
            couplings: [{}],
            record: (events: []),
        )"#,
        list(&|i| format!(r#""spoke[{i}].out -> hub.in{i}""#)),
    ));
    for i in 0..300 {
        assert_eq!(ended.value(&format!("hub.twice{i}")), f64::from(2 * (i + 1)));
    }
}

/// `n` clocks with the periods 1, 1 + 1/n, 1 + 2/n and so on, each of which keeps putting off a watchdog's timeout.
fn clocks(n: u32) -> Simulation {
    let text = format!(
        r#"Scenario(
            until: 10,
            types: {{ "Clock": Atomic(params: {{ "period": 1 }}, transitions: [(after: "period", emit: {{ "out": 1 }})]),
                      "Dog": Atomic(inputs: {{ "in": 0 }}, phases: {{
                          "awake": (transitions: [(input: "in", goto: "awake"), (after: 2.5, goto: "barked")]),
                          "barked": (),
                      }}) }},
            models: {{
                "clock": Use(type: "Clock", count: {n}, params: {{ "period": "1 + i / {n}" }}),
                "dog": Use(type: "Dog", count: {n}),
            }},
            couplings: ["clock[i].out -> dog[i].in for i in 0..{n}"],
            record: (signals: [], events: []),
        )"#
    );
    load(&text, &Settings::default()).unwrap()
}

#[track_caller]
fn assert_each_has_ticked(simulation: &Simulation, n: u32) {
    let (network, agenda) =
        (simulation.world().resource::<Network>(), simulation.world().resource::<Agenda>());
    for name in ["clock", "dog"] {
        let models = network.children_named(ModelId::ROOT, name).iter();
        let counts: Vec<u64> = models.map(|&model| agenda.transitions(model)).collect();
        assert_eq!(counts, (0..n).map(|i| u64::from(10 * n / (n + i))).collect::<Vec<_>>());
    }
}

#[test]
fn twenty_thousand_timers_each_ring_when_due_and_none_that_was_put_off() {
    let mut simulation = clocks(10_000);
    simulation.run().unwrap();
    assert_each_has_ticked(&simulation, 10_000);
}

#[derive(Component)]
struct Tag;

#[test]
fn a_plugin_can_give_models_components_during_a_run() {
    let mut simulation = clocks(50);
    for second in 1..10 {
        simulation.run_until(second.into()).unwrap();
        // This moves them to another table, and others into the rows that they leave.
        let world = simulation.world_mut();
        let models: Vec<_> =
            world.query::<(Entity, &Model)>().iter(world).map(|(entity, model)| (entity, model.0)).collect();
        for (entity, ModelId(number)) in models {
            let mut entity = world.entity_mut(entity);
            if (number + second) % 3 == 0 {
                entity.insert(Tag)
            } else {
                entity.remove::<Tag>()
            };
        }
    }
    simulation.run().unwrap();
    assert_each_has_ticked(&simulation, 50);
}
