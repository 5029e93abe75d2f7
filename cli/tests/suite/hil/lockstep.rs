//! The board against the simulation.

use portato::engine::Stats;
use portato_link::Mode;

use super::{PATIENT, assert_lockstep_equals_simulation, compare, examples, on_board};
use crate::support::{Folder, Run, assert_near, run, scenario};

#[test]
fn the_examples_give_the_bytes_of_their_simulations() {
    let folder = examples();
    let link = assert_lockstep_equals_simulation(&folder, "light-intensity.ron", "virtual");
    assert_eq!(
        link["models"],
        serde_json::json!(["controller.sender", "controller.receiver", "controller.pid"])
    );
    let link = assert_lockstep_equals_simulation(&folder, "water-temperature.ron", "virtual");
    // The water crosses 40 degrees on the way up, and then a bound twice for each of ten commands.
    assert_eq!((&link["sent"], &link["errors"]["damaged"]), (&21.into(), &0.into()));
}

#[test]
fn what_synth_writes_runs_on_the_board_as_it_is() {
    let folder = Folder::new();
    for name in ["room-water", "water-supply", "room-smoke", "room-co2", "room-occupancy"] {
        folder.write("plant.ron", scenario(&format!("supervisors/{name}.ron")));
        folder.portato(&format!("synth plant.ron --out {name}"), 0);
        let link = assert_lockstep_equals_simulation(&folder, &format!("{name}/closed-loop.ron"), "virtual");
        assert_eq!(link["models"], serde_json::json!(["supervisor"]));
    }
    let written = folder.read("room-water/supervisor.ron");
    let supervisor = &written[written.find("Atomic(").unwrap()..written.rfind("    },").unwrap()];
    assert!(scenario("hil/water-temperature.ron").contains(supervisor), "the example has another supervisor");
}

#[test]
fn a_flag_moves_other_models() {
    let folder = Folder::new();
    folder.write("s.ron", scenario("light-intensity.ron")).portato("run s.ron --out simulated", 0);
    let flags = "--model pid --model receiver --port virtual --lockstep --out board --json";
    let summary = folder.portato(&format!("hil s.ron {flags} {PATIENT}"), 0).json();
    assert_eq!(summary["link"]["models"], serde_json::json!(["receiver", "pid"]));
    super::assert_same_results(&folder, "simulated", "board");
}

fn values(run: &Run, port: &str) -> Vec<f64> {
    run.trace.events.iter().filter(|event| event.1 == port).map(|event| event.2.number().unwrap()).collect()
}

#[test]
fn a_set_point_counts_from_the_microstep_in_which_it_comes() {
    // At the times 1 and 2 the measurement is 0 and the set point is the time. The gain is a signal.
    for (setpoint, expected) in [
        (r#""after.out -> pid.setpoint""#, [2.0, 6.0]),
        (r#""ramp.out -> pid.setpoint""#, [2.0, 6.0]),
        (r#""after.out -> relay.in", "relay.out -> pid.setpoint""#, [1.0, 3.0]),
        (r#""after.out -> qss.value", "after.out -> qss.tick", "qss.out -> pid.setpoint""#, [1.0, 3.0]),
    ] {
        let text = format!(
            r#"Scenario(until: 2, resolution: 1e-6, board: (models: ["pid", "qss"]), models: {{
                "meter": Generator(interval: 1, value: 0), "after": Generator(interval: 1),
                "relay": Atomic(inputs: {{ "in": 0 }}, transitions: [(input: "in", emit: {{ "out": "in" }})]),
                "ramp": Ramp(), "gain": Ramp(offset: 1), "qss": QssReceiver(), "pid": Pid(setpoint: 0.5),
            }}, couplings: ["meter.out -> pid.measured", "gain.out -> pid.kp", {setpoint}])"#
        );
        assert_eq!(values(&compare(&text).unwrap(), "pid.out"), expected, "{setpoint}");
    }
}

#[test]
fn the_board_can_be_the_plant() {
    let text = r#"Scenario(until: 0.5, models: {
        "drive": Generator(interval: 1, start: 0, value: 0.8), "led": PinOut(pin: "led"),
        "sensor": PinIn(pin: "light", period: 0.1),
    }, couplings: ["drive.out -> led.in"])"#;
    let expected = Vec::from_iter((0..6).map(|k| 0.8 * (1.0 - (-f64::from(k)).exp())));
    assert_near(&values(&on_board(text, Mode::Lockstep, |_| false).unwrap(), "sensor.out"), &expected, 1e-12);
}

#[test]
fn a_loop_that_closes_on_the_board_computes_the_same_in_real_time() {
    let text = scenario("hil/lamp.ron");
    let lockstep = values(&on_board(&text, Mode::Lockstep, |_| false).unwrap(), "pid.out");
    // The simulation integrates what the virtual board has in closed form.
    assert_near(&lockstep, &values(&run(&text), "pid.out"), 1e-4);

    let enough =
        |simulation: &portato::prelude::Simulation| simulation.world().resource::<Stats>().transitions > 200;
    let live = on_board(&text.replace("until: 10.0", "until: 100"), Mode::RealTime, enough).unwrap();
    let found = values(&live, "pid.out");
    assert!(found.len() > 10 && lockstep.starts_with(&found), "{found:?}");
    assert_eq!(live.summary.link.unwrap().sent, 0);
}
