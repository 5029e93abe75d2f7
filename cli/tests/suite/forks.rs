//! Copies of a running simulation.

use bevy_ecs::prelude::*;
use portato::prelude::*;
use portato_core::{Agenda, Clock, Horizon, Lane, Network, Order, Pass, Slot, Tick};
use portato_scenario::Trial;

use crate::checkpoints::WORKSHOP;
use crate::support::{assert_mentions, assert_near, attempt, load, record};

const TANK: &str = r#"Scenario(until: 3.0, solver: Auto(rtol: 1e-9, atol: 1e-11), models: {
    "tank": Atomic(inputs: { "inflow": 0.0 }, states: { "level": 1.0 }, der: { "level": "inflow - level" }),
    "dice": Dtss(period: 1.0, vars: { "face": 0.0 }, next: { "face": "uniform(0, 1)" }),
}, expect: [Always(holds: "tank.level <= 1"), At(time: 3.0, signal: "tank.level", value: "exp(-3)")])"#;

fn slot(world: &World, model: u32, name: &str) -> Slot {
    let network = world.resource::<Network>();
    network.slot(network.find_port(ModelId(model), name, false).unwrap()).unwrap()
}

#[test]
fn a_fork_goes_on_as_the_original_does_and_leaves_it_alone() {
    let mut fork = None;
    let original = record(load(WORKSHOP, &Settings::default()).unwrap(), |simulation| {
        simulation.run_until(4.2)?;
        fork = Some(record(Snapshot::take(simulation.world_mut()).unwrap().fork().unwrap(), Simulation::run));
        simulation.run()
    });
    assert_eq!(fork.unwrap().summary.to_json(), original.summary.to_json());
    assert_eq!(original.trace, attempt(WORKSHOP, &Settings::default()).trace);
}

/// For each trial, the level and the face at time 5.
#[derive(Resource)]
struct Futures(Lane, Vec<[f64; 2]>);

fn look_ahead(world: &mut World) {
    let lane = world.resource::<Futures>().0;
    if !world.resource::<Horizon>().is_turn_of(lane) {
        return;
    }
    let now = world.resource::<Horizon>().due(lane);
    world.resource_mut::<Clock>().advance_to(now);
    world.resource_mut::<Horizon>().set_due(lane, Tick::NEVER);
    let (snapshot, slots) =
        (Snapshot::take(world).unwrap().until(5.0), [slot(world, 1, "level"), slot(world, 2, "face")]);
    let try_out = |(seed, inflow)| {
        let mut trial = snapshot.trial(seed).unwrap();
        trial.world_mut().resource_mut::<Agenda>().inject(ModelId(1), 0, inflow);
        trial.world_mut().resource_mut::<Horizon>().wake(Lane::EVENTS, now);
        trial.run().unwrap();
        slots.map(|slot| trial.read(slot))
    };
    world.resource_mut::<Futures>().1 = std::thread::scope(|scope| {
        let threads = [(0, 0.0), (0, 2.0), (1, 2.0)].map(|case| scope.spawn(move || try_out(case)));
        threads.map(|thread| thread.join().unwrap()).into()
    });
}

fn add_look_ahead(app: &mut App) {
    if app.world().contains_resource::<Trial>() {
        return;
    }
    let mut horizon = app.world_mut().resource_mut::<Horizon>();
    let lane = horizon.add_lane(Order::Observe);
    horizon.set_due(lane, Tick(1_000_000_000));
    app.insert_resource(Futures(lane, Vec::new())).add_systems(Pass, look_ahead.in_set(Stage::Record));
}

#[test]
fn a_system_tries_futures_on_several_threads() {
    let (app, mut settings) = (portato::app_with(add_look_ahead), Settings::default());
    let simulation = Scenario::parse(TANK, "tank.ron", &app).unwrap().build(app, &settings).unwrap();
    let mut futures = Vec::new();
    let run = record(simulation, |simulation| {
        simulation.run().map(|()| futures.clone_from(&simulation.world().resource::<Futures>().1))
    });
    assert_eq!(run.trace, crate::support::run(TANK).trace);
    let level = |inflow: f64| inflow + ((-1f64).exp() - inflow) * (-4f64).exp();
    assert_near(&[0, 1, 2].map(|at| futures[at][0]), &[0.0, 2.0, 2.0].map(level), 1e-7);
    settings.until = Some(5.0);
    let (real, faces) = (attempt(TANK, &settings).value("dice.face"), [0, 1, 2].map(|at| futures[at][1]));
    assert!(faces[0] == faces[1] && faces[1] != faces[2] && !faces.contains(&real), "{faces:?}");
}

#[test]
fn trials_draw_anew_in_discrete_event_models() {
    let mut original = load(WORKSHOP, &Settings::default()).unwrap();
    original.run_until(2.0).unwrap();
    let (snapshot, waited) =
        (Snapshot::take(original.world_mut()).unwrap(), slot(original.world(), 3, "waited"));
    let end = |mut simulation: Simulation| simulation.run().map(|()| simulation.read(waited)).unwrap();
    // 7 is the scenario's own seed.
    let [a, again, b] = [7, 7, 8].map(|seed| end(snapshot.trial(seed).unwrap()));
    assert!(a == again && a != b && a != end(original));
}

#[test]
fn a_fork_that_would_lack_a_plugin_is_refused() {
    let mut app = portato::app();
    app.add_systems(Pass, || {});
    let mut simulation =
        Scenario::parse(TANK, "tank.ron", &app).unwrap().build(app, &Settings::default()).unwrap();
    let refusal = Snapshot::take(simulation.world_mut()).err().unwrap();
    assert_mentions(&refusal.to_string(), &["lack some of the simulation's systems"]);
}

#[test]
fn a_trial_does_not_see_when_the_real_runs_random_delay_ends() {
    let text = r#"Scenario(until: 10, models: { "m": Atomic(vars: { "at": 0 }, phases: {
        "waiting": (transitions: [(after: "uniform(2, 4)", set: { "at": "time" }, goto: "done")]),
        "done": (),
    }) })"#;
    let mut real = load(text, &Settings::default()).unwrap();
    real.run_until(2.0).unwrap();
    let snapshot = Snapshot::take(real.world_mut()).unwrap();
    let end = |mut simulation: Simulation| {
        simulation.run().unwrap();
        simulation.value("m.at").unwrap().number().unwrap()
    };
    let (real, ends): (f64, Vec<f64>) =
        (end(real), (0..200).map(|seed| end(snapshot.trial(seed).unwrap())).collect());
    assert_eq!(end(snapshot.fork().unwrap()), real);
    assert!(ends.iter().all(|&end| end != real && (2.0..=4.0).contains(&end)));
    // Five standard errors of the mean of a uniform distribution.
    assert_near(&[ends.iter().sum::<f64>() / 200.0], &[3.0], 5.0 * (1.0 / 600f64).sqrt());
}
