use serde_json::{Value, json};

use super::{example, holding};
use crate::support::{Folder, assert_mentions};

/// Runs the closed loop, which must meet its expectations.
fn closed_loop(folder: &Folder) -> Value {
    let summary = folder.portato("run out/s/closed-loop.ron --json", 0).json();
    assert!(!summary["expectations"].as_array().unwrap().is_empty());
    summary
}

#[test]
fn both_supervisors_keep_their_ode_plants_in_range_for_1000_cycles() {
    for (name, command, range) in
        [("water-supply", "pw", "rig.tank.level"), ("room-water", "command", "rig.water.temp")]
    {
        let folder = example(name, &[]);
        let found = folder.portato("synth s.ron --json", 0).json();
        // A phase for each command and one to wait in.
        assert_eq!((&found["controllability"], &found["states"]), (&json!("strong"), &json!(3)));
        let summary = closed_loop(&folder);
        assert_eq!(summary["counts"][format!("supervisor.{command}")], 2000);
        assert_mentions(&summary["expectations"][0].to_string(), &[range]);
    }
}

#[test]
fn the_room_plants_are_supervised() {
    for name in ["room-occupancy", "room-smoke", "room-co2"] {
        let folder = example(name, &[]);
        folder.portato("synth s.ron", 0);
        closed_loop(&folder);
    }
}

#[test]
fn a_badly_placed_sensor_is_not_controllable() {
    let folder = example("water-supply-bad-sensor", &[]);
    let ended = folder.portato("synth s.ron --json", 1);
    let found = ended.json();
    let events: Vec<_> =
        found["trace"]["steps"].as_array().unwrap().iter().map(|step| &step["event"]).collect();
    assert_eq!(events[4..], ["tank.high!ON", "supervisor.pw!OFF", "pump.w!STOP", "tank times out"]);
    assert_eq!(found["offending"][0]["to"], "pump: stop, tank: overflow");
    assert_mentions(&ended.stderr, &["not controllable", "supervisor.pw!OFF"]);
    assert!(!folder.path("out").exists());

    // The closed loop keeps the value that its supervisor was made for.
    folder.portato("synth s.ron --set high_mark=8", 0);
    folder.portato("run out/s/closed-loop.ron --until 100", 0);
    folder.portato("run out/s/closed-loop.ron --until 100 --set high_mark=9.95", 1);
}

#[test]
fn the_boiler_must_switch_at_once() {
    let folder = example("room-water", &[]);
    assert_eq!(folder.portato("synth s.ron --json", 0).json()["safe_states"], 24);
    let slow = folder.portato("synth s.ron --set switching=1 --json", 1).json();
    assert_eq!(slow["controllability"], "weak");
    assert_mentions(&slow["offending"].to_string(), &["water.out!cold"]);
}

/// A door that must be locked whenever it has been shut. Its type is in another file.
fn door(control: &str) -> Folder {
    let folder = holding(&format!(
        r#"Scenario(
            until: 10, include: ["parts/door.ron"], solver: Bdf(),
            models: {{
                "supervisor": Atomic(transitions: [(after: 3, emit: {{ "push": true }})]),
                "door": Use(type: "Door") // A comment, and no comma.
            }},
            couplings: ["supervisor.push -> door.push"],
            control: (plant: "door", {control}),
            expect: [Events(port: "door.shut", times: [4, 7, 10]), Always(holds: "door.phase != 'robbed'")]
        )"#
    ));
    let text = r#"Scenario(types: { "Door": Atomic(
        inputs: { "push": true, "key": 0 },
        phases: {
            "locked": (transitions: [(input: "push", goto: "open")]),
            "open": (transitions: [(after: 1, emit: { "shut": true }, goto: "unlocked")]),
            "unlocked": (transitions: [(after: 1, goto: "robbed"), (input: "key", if: "key % 7 == 3", goto: "locked")]),
            "robbed": (),
        },
    ) })"#;
    folder.write("parts/door.ron", text);
    folder
}

#[test]
fn the_closed_loop_keeps_includes_and_the_models_that_disturb_the_plant() {
    let folder = door(r#"inputs: { "key": [1, 10] }, forbid: [{ "door": "robbed" }]"#);
    folder.portato("run s.ron", 1);
    assert_mentions(&folder.portato("synth s.ron", 0).stderr, &["Disturbance push", "Command key: 1, 10"]);
    assert_eq!(closed_loop(&folder)["counts"]["supervisor_.key"], 3);

    let user = r#"Scenario(include: ["out/s/supervisor.ron"], models: { "s": Use(type: "Supervisor") })"#;
    folder.write("user.ron", user).portato("check user.ron", 0);
}

#[test]
fn mistakes_in_the_objectives_are_pointed_at() {
    let cases = [
        (r#"forbid: [{ "door": "robbed" }]"#, "input `key` can take any value"),
        (r#"inputs: { "key": [3] }, forbid: [{ "door": "robed" }]"#, "`door` is never `robed`"),
        (r#"inputs: { "key": [3] }, forbid: [{ "dor": "robbed" }]"#, "`dor` is neither"),
        (r#"inputs: { "key": [3] }"#, "no objective"),
        (r#"inputs: { "kee": [3] }"#, "no input `kee`"),
        (r#"inputs: { "key": ["'a'"] }"#, "takes a number"),
        (r#"forbidd: []"#, "forbidd"),
        (r#"inputs: { "key": [3] }, forbid: [{ "door": "robbed" }], watch: -1"#, "margin"),
        (
            r#"inputs: { "key": [3] }, forbid: [{ "door": "robbed" }], against: "supervisor""#,
            "no output `shut`",
        ),
    ];
    for (control, cause) in cases {
        assert_mentions(&door(control).portato("synth s.ron", 2).stderr, &[cause, ".ron:"]);
    }
    door("forbidd: []").portato("check s.ron", 2);
    assert_mentions(&holding("Scenario(models: {})").portato("synth s.ron", 2).stderr, &["`control`"]);
}
