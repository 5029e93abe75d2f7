//! Parquet tables.

use portato_formats::{Error, EventTable, Files, Format, Kind, SignalTable};
use serde_json::{Value, json};

use crate::{AWKWARD, read, schema};

fn assert_read_as(file: &[u8], expected: &Value) {
    for reader in ["pyarrow", "polars"] {
        assert!(read(reader, file) == *expected, "{reader} found something else");
    }
}

#[test]
#[ignore = "needs Python packages; see .ci/peers/report"]
fn signals_are_read_back_exactly() {
    // No rows, and more than one row group.
    for rows in [0..0, 0..270_000] {
        let mut file = Vec::new();
        let mut table = SignalTable::new(&mut file, &schema()).unwrap();
        let times: Vec<_> = rows.clone().map(|n| n as f64 / 7.0).collect();
        for (n, &time) in times.iter().enumerate() {
            table.sample(time, &[-time, (n % 2) as f64, (n % 3) as f64]).unwrap();
        }
        table.finish().unwrap();
        let expected = json!({
            "time": times,
            "plant.cell[3].u": times.iter().map(|time| -time).collect::<Vec<_>>(),
            "炉.включено": rows.clone().map(|n| n % 2 == 1).collect::<Vec<_>>(),
            format!("plant.{AWKWARD}"): rows.map(|n| ["停止", AWKWARD, ""][n % 3]).collect::<Vec<_>>(),
        });
        assert_read_as(&file, &expected);
    }
}

#[test]
#[ignore = "needs Python packages; see .ci/peers/report"]
fn events_have_a_value_or_a_symbol() {
    let mut file = Vec::new();
    let mut table = EventTable::new(&mut file, &schema()).unwrap();
    for (time, port, value) in [(0.5, 1, 1.0), (0.5, 0, 2.5), (3.0, 1, 0.0)] {
        table.event(time, port, value).unwrap();
        assert!(table.event(0.25, port, value).is_err());
    }
    table.finish().unwrap();
    let expected = json!({
        "time": [0.5, 0.5, 3.0],
        "port": ["plant.mode", "炉.включено", "plant.mode"],
        "value": [null, 2.5, null],
        "symbol": [AWKWARD, null, "停止"],
    });
    assert_read_as(&file, &expected);
}

#[test]
#[ignore = "needs Python packages; see .ci/peers/report"]
fn a_run_s_files_take_symbols_that_are_made_on_the_way() {
    let folder = tempfile::tempdir().unwrap();
    let mut files = Files::create(Format::Parquet, folder.path(), &schema(), 1e-9).unwrap();
    files.add_symbol("late");
    files.sample(1.0, &[2.5, 1.0, 3.0]).unwrap();
    files.event(1.0, 1, 3.0).unwrap();
    files.finish(1.0).unwrap();
    let file = |name| std::fs::read(folder.path().join(name)).unwrap();
    assert_eq!(read("pyarrow", &file("signals.parquet"))[format!("plant.{AWKWARD}")], json!(["late"]));
    let events = json!({ "time": [1.0], "port": ["plant.mode"], "value": [null], "symbol": ["late"] });
    assert_read_as(&file("events.parquet"), &events);
}

#[test]
fn rows_reach_the_destination_before_the_end_and_its_failure_is_an_error() {
    let mut small = [0; 1_000];
    let mut table = SignalTable::new(small.as_mut_slice(), &schema()).unwrap();
    let result = (0..1_000_000).try_for_each(|n| table.sample(f64::from(n), &[0.0; 3]));
    assert!(matches!(result, Err(Error::Io(_))));
    assert!(matches!(table.finish(), Err(Error::Io(_))));
}

#[test]
fn bad_input_is_refused() {
    let mut schema = schema();
    let mut table = SignalTable::new(Vec::new(), &schema).unwrap();
    assert!(matches!(table.sample(0.0, &[]), Err(Error::RowLength { signals: 3, values: 0 })));
    assert!(matches!(table.sample(0.0, &[0.0, 0.0, 0.5]), Err(Error::Unknown { what: "symbol", .. })));
    schema.signals.push(("time".into(), Kind::Number));
    assert!(
        matches!(SignalTable::new(Vec::new(), &schema), Err(Error::RepeatedName(name)) if name == "time")
    );
}
