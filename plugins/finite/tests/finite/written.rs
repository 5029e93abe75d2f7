//! The RON text, played against scripted sensors.

use portato_finite::*;

use crate::plants::{water_supply, water_supply_objectives};
use crate::player::Player;
use crate::{component, forbid};

/// Returns `"time port value"` for all that the supervisor emits before `until`.
fn play(supervisor: &Supervisor, script: &[(f64, &str, &str)], until: f64) -> Vec<String> {
    let mut player = Player::new(supervisor);
    for &(time, port, value) in script {
        player.microstep(time, &[(port.to_owned(), value.to_owned())]);
        player.microstep(time, &[]);
    }
    player.microstep(until, &[]);
    player.log
}

fn supervisor(plant: &Network, objectives: &Objectives, watch: Watch) -> Supervisor {
    synthesize(plant, objectives, watch, &mut Search::default()).unwrap().outcome.unwrap()
}

fn watching(margin: f64) -> Supervisor {
    supervisor(&water_supply(&[]), &water_supply_objectives(), Watch::Windows { margin })
}

/// Each sensor speaks at one end of its window.
const CYCLE: [(f64, &str, &str); 5] = [
    (5.0, "low", "ON"),
    (6.0, "low", "OFF"),
    (16.0, "high", "ON"),
    (19.0, "high", "OFF"),
    (49.0, "low", "ON"),
];

#[test]
fn the_water_supply_supervisor_reads_as_a_relay() {
    let supervisor = supervisor(&water_supply(&[]), &water_supply_objectives(), Watch::Off);
    let expected = r#"Atomic(
    inputs: { "low": "'ON'", "high": "'ON'" },
    phases: {
        "wait": (transitions: [
            (input: "low", if: "low == 'ON'", goto: "send_pw_ON"),
            (input: "high", if: "high == 'ON'", goto: "send_pw_OFF"),
        ]),
        "send_pw_ON": (transitions: [
            (after: 0, emit: { "pw": "'ON'" }, goto: "wait"),
        ]),
        "send_pw_OFF": (transitions: [
            (after: 0, emit: { "pw": "'OFF'" }, goto: "wait"),
        ]),
    },
)"#;
    assert_eq!(supervisor.to_ron(), expected);
    assert_eq!(supervisor.couplings("p", "s"), ["p.low -> s.low", "p.high -> s.high", "s.pw -> p.pw"]);
    assert_eq!(supervisor.alarm_port(), None);
}

#[test]
fn sensors_within_their_windows_raise_no_alarm() {
    assert_eq!(watching(0.0).alarm_port(), Some("alarm"));
    assert_eq!(play(&watching(0.0), &CYCLE, 51.0), ["5 pw 'ON'", "16 pw 'OFF'", "49 pw 'ON'"]);
}

#[test]
fn a_failed_sensor_is_reported_late_once() {
    assert_eq!(play(&watching(0.5), &CYCLE[..2], 100.0), ["5 pw 'ON'", "16.5 alarm 'high_late'"]);
    assert_eq!(play(&watching(0.0), &[], 100.0), ["30 alarm 'low_late'"]);
}

#[test]
fn the_other_sensors_are_still_obeyed_after_one_has_failed() {
    let log = play(&watching(0.0), &[CYCLE[0], CYCLE[2]], 17.0);
    assert_eq!(log, ["5 pw 'ON'", "7 alarm 'low_late'", "16 pw 'OFF'"]);
}

#[test]
fn an_early_sensor_is_reported_and_still_obeyed() {
    let script = [CYCLE[0], CYCLE[1], (13.75, "high", "ON")];
    assert_eq!(
        play(&watching(0.0), &script, 14.0),
        ["5 pw 'ON'", "13.75 alarm 'high_early'", "13.75 pw 'OFF'"]
    );
    assert_eq!(play(&watching(0.5), &script, 14.0), ["5 pw 'ON'", "13.75 pw 'OFF'"]);
}

#[test]
fn each_component_has_its_own_clock() {
    let components = vec![component("a", &["s 9..10 !x=t -> s"]), component("b", &["s 3..4 !y=t -> s"])];
    let plant = Network::new(components, [("a.x", "slow"), ("b.y", "fast")]);
    let supervisor = supervisor(&plant, &Objectives::default(), Watch::Windows { margin: 0.0 });
    let fast = [4.0, 8.0, 12.0].map(|time| (time, "fast", "t"));
    assert_eq!(play(&supervisor, &fast, 13.0), ["10 alarm 'slow_late'"]);
}

#[test]
fn a_window_that_opens_unseen_is_not_watched() {
    let plant = Network::new(vec![component("m", &["a + -> b", "b 1..2 !x=t -> a"])], [("m.x", "x")]);
    assert_eq!(supervisor(&plant, &Objectives::default(), Watch::Windows { margin: 0.0 }).alarm_port(), None);
}

#[test]
fn numbers_and_booleans_are_written_as_such() {
    let later = || Trigger::After(Delay::Positive);
    let rows = [
        ("ok", later(), vec![Message::new("level", -1.5)], "low"),
        ("ok", later(), vec![Message::new("fine", false)], "low"),
        ("low", later(), vec![], "bad"),
        ("low", Trigger::Input(Message::new("rate", 2.0)), vec![], "ok"),
    ];
    let couplings = [("rate", "m.rate"), ("m.level", "level"), ("m.fine", "fine")];
    let mut plant = Network::new(vec![Component::from_phases("m", rows)], couplings);
    plant.inputs.push(Input::command("rate", [2.0]));
    let text = supervisor(&plant, &forbid(&["m: bad"]), Watch::Off).to_ron();
    for part in
        [r#"{ "level": -1.5, "fine": false }"#, r#""level == -1.5""#, r#""!fine""#, r#"{ "rate": 2.0 }"#]
    {
        assert!(text.contains(part), "{part} is not in {text}");
    }
}
