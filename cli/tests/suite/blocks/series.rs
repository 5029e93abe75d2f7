//! Time series, from files as people save them.

use portato::prelude::*;
use proptest::prelude::*;

use super::{assert_follows, scenario, under_each_solver};
use crate::support::{Folder, assert_mentions};

/// The values at 0, 0.5, ... 3 seconds of the series in `file`, which stands beside its scenario.
fn read(file: impl AsRef<[u8]>, fields: &str) -> Result<Vec<f64>, String> {
    let (folder, app) = (Folder::new(), portato::app());
    let text = format!(r#"Scenario(until: 3, models: {{ "s": TimeSeries(file: "my data.csv", {fields}) }})"#);
    folder.write("my data.csv", file).write("s.ron", text);
    let built = Scenario::read(folder.path("s.ron"), &app).and_then(|s| s.build(app, &Settings::default()));
    let mut simulation = built.map_err(|error| error.to_string())?;
    let at = |halves: i32| {
        simulation.run_until(f64::from(halves) / 2.0).map_err(|fault| fault.to_string())?;
        Ok(simulation.value("s.out").unwrap().number().unwrap())
    };
    (0..=6).map(at).collect()
}

const EXPECTED: [f64; 7] = [1.5, 1.5, 0.5, -0.5, -1.5, -2.5, -2.5];

#[test]
fn every_way_of_saving_a_table_gives_the_same_series() {
    let plain = "time,température\n0.5,1.5\n2.5,-2.5\n";
    let utf16 =
        |order: fn(u16) -> [u8; 2]| format!("\u{feff}{plain}").encode_utf16().flat_map(order).collect();
    let mut files: Vec<Vec<u8>> = vec![
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        b"time,temp\xe9rature\n0.5,1.5\n2.5,-2.5".to_vec(),
    ];
    files.extend(
        [
            plain,
            "\u{feff}time,température\r\n0.5,1.5\r\n2.5,-2.5\r\n",
            "\n\ntime,température\n\n0.5,1.5\n,\n  \n2.5,-2.5\n\n",
            "time;température\n0,5;1,5\n2,5;-2,5\n",
            "sep=;\ntime;température;\n0.5;1.5;\n2.5;-2.5;\n",
            "time\ttempérature\n0,5\t1,5\n2,5\t\u{2212}2,5\n",
            "\"time\",\"température\"\n\"0,5\",\"1,5\"\n\"2,5\",\"-2,5\"\n",
            "Boiler log; second try, March\nRun,3\n\n  TIME (s) , TEMPÉRATURE \n 0.5 , \"1.5\"\n25e-1,-2.5\n",
            "température,Time\n1.5,0.5\n-2.5,2.5\n",
            ",t,température\n0,0.5,1.5\n1,2.5,-2.5\n",
        ]
        .map(Vec::from),
    );
    for (file, fields) in
        files.iter().flat_map(|file| ["", "column: \"température\""].map(|fields| (file, fields)))
    {
        assert_eq!(read(file, fields).as_deref(), Ok(&EXPECTED[..]), "{}", String::from_utf8_lossy(file));
    }
    for (file, fields) in [
        ("0.5,1.5\n2.5,-2.5", ""),
        ("Zeit(s),Time of flight\n0.5,1.5\n2.5,-2.5", ""),
        ("A title\n0,5;1,5\n2,5;-2,5", ""),
        ("note,x,y,when\n,9,1.5,0.5\n\"two\nlines\",,-2.5,2.5", "time: \"When\", column: \"y\""),
        ("time (ms);y\n500;1,5\n2.500;-2,5", "time_unit: \"1 / 1000\", decimal: Comma"),
    ] {
        assert_eq!(read(file, fields).as_deref(), Ok(&EXPECTED[..]), "{file}");
    }
}

#[test]
fn a_doubtful_file_is_refused_with_its_line_and_the_cause() {
    for (file, fields, words) in [
        ("t,y\n0,1\n\n\n1,\n2,3", "", &["line 5", "`y` is empty"][..]),
        ("t,y\n,1\n1,2", "", &["line 2", "`t` is empty"]),
        ("when,y\n,1\n1,2", "", &["line 2"]),
        ("when,y\nn/a,n/a\n1,2", "", &["line 2"]),
        ("t,y\r\n0,1\r\n2,1\r\n1,1", "", &["line 4", "backwards"]),
        ("t,y\n0,1\n1,NaN", "", &["line 3", "`NaN`"]),
        ("t,y\ns,m\n0,1", "", &["line 2", "`s`"]),
        ("t,y\n0,1\nTotal,1", "", &["line 3", "`Total`"]),
        ("t,y\n0,1,5\n1,2,5", "", &["line 2", "3 cells"]),
        ("t;y\n0;1.234\n1;2.000", "", &["line 2", "`1.234`", "decimal: Point"]),
        ("t\ty\n0\t1,234", "", &["line 2", "thousands"]),
        ("t;y\n0;1,5\n1;2.5", "", &["line 3", "another decimal mark", "line 2"]),
        ("t,a,b\n0,1,2", "", &["line 1", "`a`, `b`", "`column`"]),
        ("t,speed\n0,1", "column: \"sped\"", &["no column `sped`", "speed"]),
        ("t,y,Y \n0,1,2", "column: \" y\"", &["several columns"]),
        ("Time [ms],y\n0,1", "", &["not in seconds", "time_unit: 0.001"]),
        ("0,5,1,5\n", "", &["4 columns and no header"]),
        ("when,y\n0,\n1,2", "", &["line 2", "`y` is empty"]),
        ("when,y\n0,n/a\n1,2", "", &["line 2", "`n/a`"]),
        ("t,y,note\n0,1,\n1,2,\"open\n2,3,\n3,4,", "column: \"y\"", &["line 3", "quote"]),
        ("t;y;note\n0;1;\"a\n1;2;b\n2;3;c\"\n3;4;", "column: \"y\"", &["line 2", "quote"]),
        ("level,seconds\n1,0\n2,5", "", &["unclear which column has the times"]),
        ("Nr;Zeit;y\n1;0;5\n2;5;6", "column: \"y\"", &["unclear which column has the times"]),
        ("minutes,y\n0,1", "", &["time_unit: 60.0"]),
        ("Elapsed time in ms,y\n0,1", "", &["time_unit: 0.001"]),
        ("timeMs,y\n0,1", "", &["time_unit: 0.001"]),
        ("Hour(s),y\n0,1", "", &["time_unit: 3600.0"]),
        ("time,y\n00:00:01,1", "", &["line 2", "times of day"]),
        ("t,y\n", "", &["no rows"]),
        ("", "", &["no rows"]),
    ] {
        let error = read(file, fields).expect_err(file);
        assert_mentions(&error, words);
        assert_mentions(&error, &["my data.csv", "s.ron:1:"]);
    }
}

#[test]
fn a_series_can_be_held_jump_and_start_before_the_run() {
    assert_eq!(read("t,y\n0.5,1\n2,4", "interpolation: Hold").unwrap(), [1.0, 1.0, 1.0, 1.0, 4.0, 4.0, 4.0]);
    assert_eq!(read("t,y\n-1,0\n1,2\n1,7\n3,5", "").unwrap(), [1.0, 1.5, 7.0, 6.5, 6.0, 5.5, 5.0]);
}

#[test]
fn a_series_drives_every_solver() {
    let folder = Folder::new();
    folder.write("tent.csv", "t,y\n0,0\n1,2\n2,0");
    let models = format!(r#""s": TimeSeries(file: {:?}), "area": Integrator()"#, folder.path("tent.csv"));
    let bend = |t: f64, at: f64| (t - at).max(0.0).powi(2);
    under_each_solver(&scenario(3.0, &models, &["s.out -> area.in"], "area.out"), |run, allowed| {
        assert_follows(run, |t| bend(t, 0.0) - 2.0 * bend(t, 1.0) + bend(t, 2.0), allowed);
    });
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(0), ..Default::default() })]

    #[test]
    fn any_text_gives_finite_values_or_a_message(file in "(t|y|é|[0-9]{1,3}|[-.\"e ]|[,;\t]|,|\n){0,30}") {
        match read(&file, "") {
            Ok(values) => prop_assert!(values.iter().all(|value| value.is_finite())),
            Err(message) => prop_assert!(message.contains("my data.csv"), "{message}"),
        }
    }
}
