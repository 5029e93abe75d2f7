//! FMUs that cannot be used, and scenarios that use them wrongly.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use super::{fmu, tidily};
use crate::support::{Folder, assert_mentions};

const DESCRIPTION: &str = r#"<fmiModelDescription fmiVersion="3.0" modelName="Tank" instantiationToken="1">
  <CoSimulation modelIdentifier="tank" hasEventMode="true"/>
  <ModelVariables>
    <UInt64 name="n" valueReference="0" causality="structuralParameter" variability="fixed" start="2"/>
    <Float64 name="tank.area" valueReference="1" causality="parameter" variability="fixed" start="3" unit="m2"/>
    <Float64 name="inflow" valueReference="2" causality="input" start="0"/>
    <Float64 name="level" valueReference="3" causality="output"><Dimension valueReference="0"/></Float64>
  </ModelVariables>
</fmiModelDescription>"#;

fn archive(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in entries {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(contents).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// An FMU whose library for this platform is not one, with a further entry.
fn tank(description: &str, entry: &str) -> Vec<u8> {
    use std::env::consts::{ARCH, DLL_EXTENSION, OS};
    let binary = format!("binaries/{ARCH}-{}/tank.{DLL_EXTENSION}", OS.replace("macos", "darwin"));
    archive(&[("modelDescription.xml", description.as_bytes()), (&binary, b"text"), (entry, &[7; 5000])])
}

/// The same with the last entry's size in the directory changed.
fn claiming(size: u32) -> Vec<u8> {
    let mut bytes = tank(DESCRIPTION, "resources/table");
    let record = bytes.windows(4).rposition(|window| window == b"PK\x01\x02").unwrap();
    bytes[record + 24..][..4].copy_from_slice(&size.to_le_bytes());
    bytes
}

#[test]
fn check_lists_the_variables_without_running_anything() {
    let folder = Folder::new();
    let said = tidily(folder.write("tank.fmu", tank(DESCRIPTION, "readme")), "check tank.fmu", 0);
    assert_mentions(
        &said,
        &[
            "Tank: FMI 3.0",
            "CoSimulation: fixed step, event mode",
            "tank.area tank_area parameter Float64 3 m2",
            "level[2] level_2 output",
        ],
    );
}

#[test]
fn an_unusable_archive_is_explained_and_leaves_nothing_behind() {
    let whole = tank(DESCRIPTION, "readme");
    let edited = |from, to| tank(&DESCRIPTION.replace(from, to), "readme");
    let elsewhere =
        archive(&[("modelDescription.xml", DESCRIPTION.as_bytes()), ("binaries/z80-cpm/tank.com", b"")]);
    let cases = [
        (whole[..whole.len() / 2].to_vec(), "is not an FMU, or is damaged"),
        (Vec::new(), "is not an FMU, or is damaged"),
        (archive(&[("readme", b"")]), "has no `modelDescription.xml`"),
        (tank(DESCRIPTION, "resources/../../escaped"), "would unpack outside its folder"),
        (tank(DESCRIPTION, "..\\escaped"), "would unpack outside its folder"),
        (claiming(4_000_000_000), "would unpack to 3814 MB"),
        (claiming(10), "cannot unpack `resources/table`"),
        (elsewhere, "it has binaries for z80-cpm"),
        (edited("</ModelVariables>", ""), "the XML is malformed"),
        (edited("\"3.0\"", "\"1.0\""), "the FMI version is 1.0"),
        (edited("start=\"3\"", "start=\"wide\""), "line 5 has the invalid start `wide`"),
        (edited("start=\"2\"", "start=\"99999999999\""), "there are more than"),
        (edited("CoSimulation", "ScheduledExecution"), "neither Co-Simulation nor Model Exchange"),
        (whole, "cannot load `binaries/"),
    ];
    for (bytes, message) in cases {
        assert_mentions(&tidily(Folder::new().write("tank.fmu", bytes), "run tank.fmu", 2), &[message]);
    }
    assert_mentions(&tidily(&Folder::new(), "check tank.fmu", 2), &["cannot read `tank.fmu`"]);
}

#[test]
fn a_wrong_field_is_pointed_at() {
    let folder = Folder::new();
    folder.write("tank.fmu", tank(DESCRIPTION, "readme"));
    let cases: [(&str, &[&str]); 9] = [
        (r#"params: { "tank.aera": 1 }"#, &["no variable `tank.aera`", "did you mean `tank.area`?"]),
        (r#"params: { "inflow": 1 }"#, &["goes in `inputs`"]),
        (r#"params: { "level_1": 1 }"#, &["the FMU computes it"]),
        (r#"params: { "n": 3 }"#, &["structural parameter"]),
        (r#"params: { "tank.area": 1, "tank_area": 2 }"#, &["are the same variable"]),
        (r#"inputs: { "inflow": "'ON'" }"#, &["is a symbol, but `inflow` takes a number"]),
        (r#"outputs: ["depth"]"#, &["no variable `depth`"]),
        ("mode: ModelExchange", &["offers CoSimulation, but not ModelExchange"]),
        ("step: 0", &["a finite step of at least one tick"]),
    ];
    for (fields, words) in cases {
        folder.write(
            "s.ron",
            format!("Scenario(until: 1, models: {{ \"t\": Fmu(path: \"tank.fmu\",\n{fields}) }})"),
        );
        let said = tidily(&folder, "run s.ron", 2);
        assert_mentions(&said, words);
        assert_mentions(&said, &["s.ron:"]);
    }
    assert_mentions(&tidily(&folder, "run tank.fmu --set tank.aera=1", 2), &["did you mean `tank.area`?"]);
    folder.write("s.ron", r#"Scenario(models: { "t": Fmu(path: "tank.fmu") })"#);
    assert_mentions(&tidily(&folder, "run s.ron", 2), &["`until` is missing"]);
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn an_error_of_the_fmu_is_a_fault_with_its_own_words() {
    for name in ["plain2", "full3"] {
        for solver in ["", "--solver bdf"] {
            let folder = Folder::new();
            folder.write("p.fmu", std::fs::read(fmu(name)).unwrap());
            let said = tidily(&folder, &format!("run p.fmu --set fail_at=2.2 --set gain=-1 {solver}"), 3);
            assert_mentions(
                &said,
                &[
                    "note: p warning [test]: the gain is negative",
                    "Fault: p, at time 2",
                    "returned an error: the boiler has burst",
                ],
            );
            assert!(name != "plain2" || said.contains("s (code 003, 100%)"), "{said}");
            assert!(folder.read("out/p/signals.csv").contains("\n2"));
        }
    }
}
