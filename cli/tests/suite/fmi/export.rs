//! Scenarios as FMUs.

use std::process::Command;

use serde_json::json;

use super::{columns, fmpy, fmu, simulate, tidily, tool};
use crate::support::{Folder, assert_mentions, assert_near, scenario};

const TYPES: &str = r#"Scenario(models: {}, types: { "Tank": Coupled(inputs: ["inflow"], outputs: ["level"],
    models: { "water": Atomic(inputs: { "q": 1 }, states: { "h": 0 }, der: { "h": "q - leak * h" }) },
    couplings: ["inflow -> water.q", "water.h -> level"]) })"#;
const TANK: &str = r#"Scenario(name: "Tank & <gauge>", include: ["../types.ron"],
    params: { "area": 1, "leak": "1 / area", "limit": inf, "mode": "'AUTO'" },
    models: { "tank": Use(type: "Tank"),
        "gauge": Atomic(inputs: { "level": 0, "armed": false }, transitions: [(when: "armed && level > 1", emit: { "alarm": "time" })]) },
    couplings: ["tank.level -> gauge.level"])"#;

fn tank() -> Folder {
    let folder = Folder::new();
    folder.write("types.ron", TYPES).write("plant/tank.ron", TANK);
    folder
}

#[test]
fn an_exported_scenario_runs_as_an_fmu_once_its_files_are_gone() {
    let folder = tank();
    assert_mentions(
        &tidily(&folder, "export-fmu plant/tank.ron", 0),
        &["tank.fmu: FMI 3.0", "2 inputs, 3 outputs, 3 params"],
    );
    folder.write("types.ron", "").write("plant/tank.ron", "").write(
        "user.ron",
        r#"Scenario(until: 4, types: { "T": Fmu(path: "tank.fmu", step: 0.5, params: { "area": 1 }, inputs: { "gauge.armed": true }) },
            models: { "t": Use(type: "T", count: 2, params: { "area": "i + 1" }),
                "valve": Atomic(transitions: [(after: 2.25, emit: { "q": 0 })]) },
            couplings: ["valve.q -> t[1].tank_inflow"],
            expect: [
                At(time: 4, signal: "t[0].tank_level", value: "1 - exp(-4)", tol: 1e-5),
                At(time: 4, signal: "t[1].tank_level", value: "2 * (1 - exp(-2.25 / 2)) * exp(-1.75 / 2)", tol: 1e-5),
                At(time: 4, signal: "t[1].gauge_alarm", value: "2 * ln(2)", tol: 1e-5),
            ])"#,
    );
    assert_mentions(&tidily(&folder, "run user.ron", 0), &["3 passed"]);
}

#[test]
fn a_wrong_export_writes_nothing() {
    let folder = tank();
    folder.write("fixed.ron", TANK.replace("\"../types.ron\"", &format!("{:?}", folder.path("types.ron"))));
    let cases = [
        ("plant/tank.ron --input tank.inflw", "did you mean `tank.inflow`?"),
        ("plant/tank.ron --input gauge.level", "already follows a signal"),
        ("plant/tank.ron --output tank.depth", "no output `tank.depth`"),
        ("plant/tank.ron --with table.csv", "cannot copy `table.csv`"),
        ("plant/tank.ron --out types.ron", "ends in `.fmu`"),
        ("fixed.ron --out tank.fmu", "absolute path"),
    ];
    for (arguments, message) in cases {
        assert_mentions(&tidily(&folder, &format!("export-fmu {arguments}"), 2), &[message]);
        assert!(!folder.path("tank.fmu").exists());
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn fmpy_validates_both_versions_and_gets_the_results_of_a_run() {
    let folder = tank();
    folder.write("heating.ron", scenario("basics/thermostat.ron"));
    // The file's expectations are about its own target.
    let finals = [19.0, 22.0].map(|target| {
        folder.portato(&format!("run heating.ron --set target={target} --json"), 1).json()["final"].clone()
    });
    let ours = columns(&folder, "out/heating");
    for version in [2, 3] {
        for file in ["heating.ron", "plant/tank.ron"] {
            folder.portato(&format!("export-fmu {file} --fmi {version}"), 0);
        }
        let [heating, tank] = ["heating.fmu", "tank.fmu"].map(|name| folder.path(name));
        for path in [&heating, &tank] {
            let verdict = Command::new(tool("bin/fmpy")).arg("validate").arg(path).output().unwrap();
            assert_mentions(&String::from_utf8_lossy(&verdict.stdout), &["No problems found"]);
        }
        let theirs = simulate(&heating, json!({ "start_values": { "target": 22 }, "output": ["room.temp"] }));
        assert_near(&theirs["time"], &ours["time"], 1e-12);
        assert_near(&theirs["room.temp"], &ours["room.temp"], 1e-12);

        let options = json!({ "param": "target", "values": [19, 22], "output": "room.temp", "symbol": "relay.phase", "step": 0.5, "steps": 40 });
        let alone = ["room.temp", "relay.phase"].map(|name| [&finals[0][name], &finals[1][name]]);
        assert_eq!(fmpy("twins", &heating, options), json!(alone));

        let input = json!({ "time": [0, 1, 1, 2], "tank.inflow": [3, 3, 0, 0] });
        let theirs = simulate(
            &tank,
            json!({ "stop_time": 2, "output_interval": 0.25, "input": input, "output": ["tank.level"] }),
        );
        let level = 3.0 * (1.0 - (-1f64).exp()) * (-1f64).exp();
        assert_near(&theirs["tank.level"][theirs["time"].len() - 1..], &[level], 1e-5);
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn an_imported_fmu_is_packed_too() {
    let folder = Folder::new();
    folder.write("parts/room.fmu", std::fs::read(fmu("full3")).unwrap());
    folder.write("house.ron", r#"Scenario(until: 2, models: { "room": Fmu(path: "parts/room.fmu") })"#);
    tidily(&folder, "export-fmu house.ron --fmi 2 --input room.heat --output room.temp", 0);
    folder.write("parts/room.fmu", "");
    tidily(&folder, "run house.fmu --set room.heat=1", 0);
    assert_near(
        &columns(&folder, "out/house")["house.room_temp"][1000..],
        &[30.0 - 15.0 * (-0.1f64).exp()],
        1e-9,
    );
}
