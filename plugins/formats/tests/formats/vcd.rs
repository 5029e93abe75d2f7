//! Value change dumps.

use portato_formats::{Error, Kind, Schema, VcdWriter};
use serde_json::json;

use crate::{read, schema};

/// `AWKWARD`, with the ASCII code of each special character.
const ESCAPED: &str = "%24end%20a%0A%239%20%22%3Cb%3E";

fn dump() -> Vec<u8> {
    let mut file = Vec::new();
    let mut vcd = VcdWriter::new(&mut file, &schema(), 1e-9).unwrap();
    vcd.sample(0.0, &[0.1, 0.0, 0.0]).unwrap();
    vcd.change(0.3, 1, 1.0).unwrap();
    vcd.event(0.3, 0, 7.0).unwrap();
    vcd.sample(1.0, &[-1e-300, 1.0, 1.0]).unwrap();
    vcd.event(1.000_000_001, 0, 7.0).unwrap();
    vcd.event(1.5, 1, 2.0).unwrap();
    vcd.finish(2.0).unwrap();
    file
}

#[test]
#[ignore = "needs Python packages; see .ci/peers/report"]
fn a_reader_without_strings_reads_all_else() {
    let changes = json!({
        "plant.cell[3].u": [[0, "0.1"], [1_000_000_000, "-1e-300"]],
        "炉.включено": [[0, "0"], [300_000_000, "1"]],
        format!("plant.{ESCAPED}"): [],
        "炉.включено!": [[300_000_000, "1"], [1_000_000_001, "1"]],
        "炉.включено!value": [[300_000_000, "7.0"]],
        "plant.mode!": [[1_500_000_000, "1"]],
        "plant.mode!value": [],
    });
    assert_eq!(read("vcdvcd", &dump()), json!({ "unit": 1e-9, "changes": changes }));
}

#[test]
#[ignore = "needs Python packages; see .ci/peers/report"]
fn wellen_reads_the_types() {
    let found = read("wellen", &dump());
    assert_eq!(found["plant.cell[3].u"], json!([[0, 0.1], [1_000_000_000, -1e-300]]), "{found}");
    assert_eq!(found["炉.включено"], json!([[0, 0], [300_000_000, 1]]));
    assert_eq!(found[format!("plant.{ESCAPED}")], json!([[0, "停止"], [1_000_000_000, ESCAPED]]));
    assert_eq!(found["plant.mode!value"], json!([[1_500_000_000, "%"]]));
}

#[test]
fn each_scope_is_opened_once_and_names_add_no_commands() {
    let text = String::from_utf8(dump()).unwrap();
    let scopes: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("$scope module ")).collect();
    assert_eq!(scopes, ["plant $end", "cell[3] $end", "炉 $end"]);
    let stamps: Vec<_> = text.split_whitespace().filter(|word| word.starts_with('#')).collect();
    assert_eq!(stamps, ["#0", "#300000000", "#1000000000", "#1000000001", "#1500000000", "#2000000000"]);
}

#[test]
fn the_unit_divides_the_resolution() {
    for (resolution, unit, end) in
        [(1e-15, "1 fs", 1), (2.5e-9, "100 ps", 25), (0.01, "10 ms", 1), (60.0, "1 s", 60)]
    {
        let mut file = Vec::new();
        VcdWriter::new(&mut file, &Schema::default(), resolution).unwrap().finish(resolution).unwrap();
        let text = String::from_utf8(file).unwrap();
        assert!(
            text.contains(&format!("$timescale {unit} $end")) && text.ends_with(&format!("#{end}\n")),
            "{text}"
        );
    }
    for resolution in [0.0, -1.0, 1e-16, f64::NAN, f64::INFINITY] {
        assert!(matches!(VcdWriter::new(Vec::new(), &schema(), resolution), Err(Error::Resolution(_))));
    }
}

#[test]
fn bad_input_is_explained_and_writes_nothing() {
    let mut file = Vec::new();
    let mut vcd = VcdWriter::new(&mut file, &schema(), 1.0).unwrap();
    let refusals = [
        (vcd.sample(5.0, &[1.0]), "expected a value for each of 3 signals, but got 1"),
        (vcd.sample(5.0, &[1.0, 1.0, 3.0]), "there is no symbol number 3"),
        (vcd.change(5.0, 2, f64::NAN), "there is no symbol number NaN"),
        (vcd.change(5.0, 3, 0.0), "there is no signal number 3"),
        (vcd.event(5.0, 1, -1.0), "there is no symbol number -1"),
        (vcd.event(5.0, 2, 0.0), "there is no event port number 2"),
        (vcd.event(-1.0, 0, 0.0), "time -1 is not finite, or is before zero or a time already written"),
        (
            vcd.event(1e19, 0, 0.0),
            "time 10000000000000000000 s is too late for a VCD file of this resolution",
        ),
    ];
    vcd.finish(1.0).unwrap();
    for (result, message) in refusals {
        assert_eq!(result.unwrap_err().to_string(), message);
    }
    assert!(file.ends_with(b"$enddefinitions $end\n#1\n"));

    let mut repeated = schema();
    repeated.signals.push(("plant.cell[3].u".into(), Kind::Boolean));
    assert!(matches!(VcdWriter::new(Vec::new(), &repeated, 1.0), Err(Error::RepeatedName(_))));
}
