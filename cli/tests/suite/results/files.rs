//! The report and the other files of `portato run`.

use serde_json::{Value, json};

use super::folder;
use crate::support::{Folder, assert_mentions};

/// What the page in `out` knows of its run.
fn page(folder: &Folder, out: &str) -> Value {
    let html = folder.read(&format!("{out}/report.html"));
    let (_, rest) = html.split_once(r#"id="run""#).and_then(|(_, rest)| rest.split_once('>')).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn names(folder: &Folder, out: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path(out)).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn every_run_has_a_report() {
    let folder = folder();
    folder.portato("run saw.ron", 0);
    let run = page(&folder, "out/saw");
    let column = |list: &Value, key: &str| {
        Value::from_iter(list.as_array().unwrap().iter().map(|item| item[key].clone()))
    };
    assert_eq!(run["header"]["title"], "Sawtooth");
    assert_eq!(column(&run["header"]["signals"], "continuous"), json!([true, true, false]));
    assert_eq!(column(&run["summary"]["expectations"], "passed"), json!([true]));
    assert_eq!(run["summary"]["busiest"], json!([["saw", 2], ["counter", 2]]));
    assert_eq!(run["summary"]["statistics"][0], json!(["transitions", 4.0]));
    let diagrams = &run["header"]["diagrams"];
    assert_eq!([&diagrams[0][0], &diagrams[1][0]], ["Block diagram", "States of saw"]);
    // Three samples, and both ends of two jumps.
    assert_eq!(run["series"][1]["values"]["length"], 7);
}

#[test]
fn a_fault_is_in_the_report_and_leaves_expectations_open() {
    let folder = folder();
    folder.portato("run faulty.ron", 3);
    let summary = &page(&folder, "out/faulty")["summary"];
    assert_eq!([&summary["fault"]["time"], &summary["fault"]["models"]], [&json!(0.5), &json!(["m"])]);
    assert_eq!(summary["expectations"][0].get("passed"), Some(&Value::Null));
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_has_a_report() {
    use std::io::BufRead;
    use std::process::{Command, Stdio};

    let folder = folder();
    folder.write("ever.ron", r#"Scenario(models: { "m": Atomic(transitions: [(after: "1e-6")]) })"#);
    let mut child =
        folder.command("run ever.ron --trace").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    // The first line shows that the run is under way.
    std::io::BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(page(&folder, "out/ever")["summary"]["status"], "interrupted");
}

#[test]
fn no_earlier_result_survives_beside_new_ones() {
    let folder = folder();
    folder.write("o/notes.txt", "mine").portato("run saw.ron --out o --format csv,vcd", 0);
    assert_eq!(
        names(&folder, "o"),
        ["events.csv", "notes.txt", "report.html", "signals.csv", "signals.vcd", "summary.json"]
    );
    folder.portato("run saw.ron --out o --format vcd --no-report", 0);
    assert_eq!(names(&folder, "o"), ["notes.txt", "signals.vcd", "summary.json"]);
}

#[test]
fn symbols_stay_text_in_a_spreadsheet() {
    let folder = folder();
    let model = r#"Atomic(vars: { "s": "'=1+1'" }, transitions: [(after: "1", set: { "s": "'@a,\"b\"'" })])"#;
    folder.write("s.ron", format!(r#"Scenario(until: 2, models: {{ "m": {model} }}, record: (every: 1))"#));
    folder.portato("run s.ron", 0);
    let quoted = r#""'@a,""b""""#;
    assert_eq!(folder.read("out/s/signals.csv"), format!("time,m.s\n0,'=1+1\n1,{quoted}\n2,{quoted}\n"));
}

#[test]
fn a_format_or_profiler_that_cannot_be_had_costs_no_results() {
    let folder = folder();
    folder.portato("run saw.ron --out o", 0);
    let before = names(&folder, "o");
    let mut refused = vec![("--format xls", "vcd"), ("--trace sow", "saw")];
    refused.extend(cfg!(not(feature = "parquet")).then_some(("--format parquet", "--features parquet")));
    refused.extend(cfg!(not(feature = "tracy")).then_some(("--wait-for-tracy", "--features tracy")));
    for (flags, hint) in refused {
        assert_mentions(&folder.portato(&format!("run saw.ron --out o {flags}"), 2).stderr, &[hint]);
        assert_eq!(names(&folder, "o"), before);
    }
}

#[test]
fn a_diagram_too_large_for_the_page_becomes_a_note() {
    let models: String = (0..400).map(|i| format!(r#""m{i}": Atomic(vars: {{ "v": 0 }}),"#)).collect();
    let folder = folder();
    folder
        .write("wide.ron", format!("Scenario(until: 1, models: {{ {models} }})"))
        .portato("run wide.ron", 0);
    let run = page(&folder, "out/wide");
    assert_eq!(run["header"]["diagrams"], json!([]));
    assert_mentions(&run["summary"]["notes"].to_string(), &["--format dot"]);
    assert_mentions(&folder.portato("diagram wide.ron", 2).stderr, &["--format dot"]);
    assert_mentions(&folder.portato("diagram wide.ron --format dot", 0).stdout, &["m399"]);
}
