use serde_json::Value;

use super::{example, holding};
use crate::support::{Folder, assert_mentions, assert_near};

/// The time window of each derived transition that fits.
fn windows(json: &Value, from: &str, since: &str, to: &str) -> Vec<f64> {
    let fits =
        |crossing: &&Value| crossing["from"] == from && crossing["since"] == since && crossing["to"] == to;
    let crossings = json["abstraction"].as_array().unwrap().iter().filter(fits);
    // JSON has no infinity.
    crossings
        .flat_map(|crossing| ["earliest", "latest"].map(|end| crossing[end].as_f64().unwrap_or(f64::MAX)))
        .collect()
}

fn continuous(fields: &str, control: &str) -> Folder {
    holding(&format!(
        r#"Scenario(until: 100, models: {{ "m": Atomic({fields}) }}, control: (plant: "m", {control}))"#
    ))
}

#[test]
fn one_state_gives_the_windows_of_the_closed_form() {
    let folder = continuous(
        r#"inputs: { "on": true }, states: { "x": 1 }, der: { "x": "if(on, 10, 0) - x" }"#,
        r#"regions: { "m.x": { "a": 2, "b": 8, "c": 12, "d": inf } }"#,
    );
    let json = folder.portato("explore s.ron --model m --json", 0).json();
    assert!(json["abstraction"].as_array().unwrap().iter().all(|crossing| crossing["exact"] == true));
    assert_near(&windows(&json, "x=a on=true", "the start", "x=b"), &[(9.0f64 / 8.0).ln(); 2], 1e-7);
    assert_near(&windows(&json, "x=b on=true", "x rose", "x=c"), &[4f64.ln(); 2], 1e-7);
    assert_near(&windows(&json, "x=b on=false", "a switch", "x=a"), &[0.0, 4f64.ln()], 1e-7);
    // It settles at 10, so it never comes to `d`: three regions in two modes, four crossings, six switches.
    assert_eq!(super::size(&json), [6, 10]);
}

#[test]
fn a_crossing_after_the_end_time_is_still_possible() {
    let folder = continuous(
        r#"states: { "x": 0 }, der: { "x": 0.001 }"#,
        r#"regions: { "m.x": { "a": 1, "b": inf } }"#,
    );
    let json = folder.portato("explore s.ron --model m --json", 0).json();
    assert_eq!(windows(&json, "x=a", "the start", "x=b"), [100.0, f64::MAX]);
}

#[test]
fn a_tank_that_drains_in_finite_time_can_be_empty() {
    let folder = continuous(
        r#"states: { "h": 4 }, der: { "h": "-sqrt(h)" }"#,
        r#"regions: { "m.h": { "empty": 0, "low": 1, "full": inf } }"#,
    );
    let json = folder.portato("explore s.ron --model m --json", 0).json();
    // h = (2 - t/2)^2
    assert_near(&windows(&json, "h=full", "the start", "h=low"), &[2.0; 2], 1e-7);
    let last = windows(&json, "h=low", "h fell", "h=empty");
    assert!(last[0] <= 2.0 + 1e-3 && last[1] >= 2.0 - 1e-3, "{last:?}");
}

#[test]
fn two_states_are_sampled() {
    let folder = continuous(
        r#"states: { "x": 0.5, "y": 0.5 }, der: { "x": 1, "y": 0.25 }"#,
        r#"regions: { "m.x": { "a": 0, "b": 1, "c": 2, "d": inf }, "m.y": { "p": 0, "q": 1, "r": inf } }"#,
    );
    let json = folder.portato("explore s.ron --model m --json", 0).json();
    assert!(json["abstraction"].as_array().unwrap().iter().all(|crossing| crossing["exact"] == false));
    assert_near(&windows(&json, "x=c y=q", "x rose", "x=d"), &[1.0; 2], 1e-7);
    assert_near(&windows(&json, "x=c y=q", "x rose", "y=r"), &[0.0, 1.0], 1e-7);
}

#[test]
fn what_cannot_be_abstracted_is_refused() {
    let regions = r#"regions: { "m.x": { "a": 1, "b": inf } }"#;
    let cases = [
        (r#"transitions: [(when: "x > 0.5", emit: { "y": 1 })]"#, regions, "inside a region of `x`"),
        (r#"transitions: [(when: "x > 1", set: { "x": 0 })]"#, regions, "`x` jumps"),
        ("", r#"regions: { "m.x": { "a": 0, "b": inf } }"#, "starts on this bound"),
        ("", r#"regions: { "m.x": { "a": 2, "b": 1, "c": inf } }"#, "`b` must end above"),
        ("", r#"regions: { "m.x": { "a": 1, "b": 2 } }"#, "ends at `inf`"),
        ("", &format!(r#"{regions}, vary: {{ "m.k": (0, 1) }}"#), "`m.k` is not an input"),
    ];
    for (fields, control, cause) in cases {
        let folder = continuous(&format!(r#"states: {{ "x": 0 }}, der: {{ "x": 1 }}, {fields}"#), control);
        assert_mentions(&folder.portato("explore s.ron --model m", 2).stderr, &[cause, "s.ron:1:"]);
    }
    let timed = continuous(r#"states: { "x": 0 }, der: { "x": "time" }"#, regions);
    assert_mentions(&timed.portato("explore s.ron --model m", 2).stderr, &["`der` reads `time`"]);
}

#[test]
fn a_watching_supervisor_names_the_sensor_that_is_early_or_late() {
    let folder = example("water-supply-watched", &[]);
    let found = folder.portato("synth s.ron --json", 0).json();
    assert_near(
        &windows(&found, "level=filled w=WSTRT", "level rose", "level=high"),
        &[6.0 / 1.1, 6.0 / 0.9],
        1e-7,
    );
    let first_alarm = |options: &str, code| {
        folder.portato(&format!("run out/s/closed-loop.ron --out o {options}"), code);
        let events = folder.read("o/events.csv");
        let (time, alarm) = events.lines().find_map(|line| line.split_once(",supervisor.alarm,"))?;
        Some((time.parse::<f64>().unwrap(), alarm.to_owned()))
    };
    for demand in [0.4, 0.5, 0.6] {
        assert_eq!(first_alarm(&format!("--until 2000 --set demand={demand}"), 0), None);
    }
    let faults = [
        ("stuck=true", 6.0 + 6.0 / 0.9 + 0.01, "high_late"),
        ("demand=0.75", 3.0 / 0.75, "low_early"),
        ("demand=0.25", 3.0 / 0.4 + 0.01, "low_late"),
    ];
    for (fault, time, name) in faults {
        let (raised, alarm) = first_alarm(&format!("--set {fault}"), 1).unwrap();
        assert_eq!(alarm, name);
        assert_near(&[raised], &[time], 1e-6);
    }
}

#[test]
fn the_timers_of_a_finite_plant_are_watched_too() {
    let edits = [
        ("after: 12,", r#"after: "uniform(11, 13)","#),
        ("plant: \"plant\",", "plant: \"plant\", watch: 0.001,"),
    ];
    let folder = example("water-supply-bad-sensor", &edits);
    folder.portato("synth s.ron --set high_mark=8 --until 2000", 0);
    let alarms =
        || folder.portato("run out/s/closed-loop.ron --json", 0).json()["counts"]["supervisor.alarm"].clone();
    assert_eq!(alarms(), 0);
    folder.write(
        "out/s/closed-loop.ron",
        folder.read("out/s/closed-loop.ron").replace("uniform(11, 13)", "14"),
    );
    // Each cycle now takes 0.2 + 6.1 + 0.6 + 14 s, and its alarm comes 1 s before its end.
    assert_eq!(alarms(), ((2000.0 - 6.0 + 1.0) / 20.9) as u64);
}

#[test]
fn sensors_may_be_models_of_their_own() {
    let folder = holding(
        r#"Scenario(
        until: 100,
        types: { "Sensor": Atomic(
            params: { "mark": 0 },
            inputs: { "x": 0 },
            transitions: [(when: "x > mark", emit: { "above": true }), (when: "x < mark", emit: { "above": false })],
        ) },
        models: { "room": Coupled(
            inputs: ["heat"],
            outputs: ["low", "high", "temp"],
            models: {
                "s": Use(type: "Sensor", count: 2, params: { "mark": "19 + 2 * i" }),
                "air": Atomic(inputs: { "heat": false }, states: { "temp": 20 }, der: { "temp": "(10 - temp) / 20 + heat" }),
            },
            couplings: [
                "heat -> air.heat", "air.temp -> s[i].x for i in 0..2", "air.temp -> temp",
                "s[0].above -> low", "s[1].above -> high",
            ],
        ) },
        control: (
            plant: "room",
            regions: { "air.temp": { "cold": 18, "cool": 19, "fine": 21, "warm": 22, "hot": inf } },
            forbid: [{ "air.temp": "cold|hot" }],
            watch: 0.01,
        ),
        expect: [Always(holds: "abs(room.temp - 20) < 1.001")],
    )"#,
    );
    folder.portato("run s.ron", 1);
    folder.portato("synth s.ron", 0);
    let counts = &folder.portato("run out/s/closed-loop.ron --json", 0).json()["counts"];
    // The heating first comes on at 20 ln(10/9), and each leg then takes 20 ln(11/9).
    let legs = (100.0 - 20.0 * (10.0f64 / 9.0).ln()) / (20.0 * (11.0f64 / 9.0).ln());
    assert_eq!(counts["supervisor.heat"], 1 + legs as u64);
    assert_eq!(counts["supervisor.alarm"], 0);
}
