//! The limits of `docs/limits.md`, under a cap on memory and on processor time.

use crate::support::{Folder, assert_mentions, single};

/// 1 GB of data and 20 s. Going past either kills the command, which then has no exit code.
const CAP: &str = "ulimit -d 1048576; ulimit -t 20; ulimit -f 20000";

const TYPE: &str = r#""T": Atomic(inputs: { "in": 0 }, vars: { "x": 1 })"#;

fn array(count: &str, fields: &str) -> String {
    format!(
        r#"Scenario(until: 1, types: {{ {TYPE} }}, models: {{ "m": Use(type: "T", count: {count}) }}, {fields})"#
    )
}

/// A scenario of one model of the last of these types.
fn types(definitions: impl IntoIterator<Item = String>, count: &str) -> String {
    let all: Vec<_> = definitions.into_iter().zip(1..).map(|(it, n)| format!(r#""T{n}": {it}"#)).collect();
    let model = format!(r#"Use(type: "T{}", count: "{count}")"#, all.len());
    let first = TYPE.replace("\"T\"", "\"T0\"");
    format!(r#"Scenario(types: {{ {first}, {} }}, models: {{ "m": {model} }})"#, all.join(", "))
}

#[track_caller]
fn refused(text: &str, words: &[&str]) {
    let folder = Folder::new();
    let stderr = folder.write("s.ron", text).limited(CAP, "run s.ron", 2).stderr;
    assert_mentions(&stderr, words);
    assert!(stderr.len() < 8_000 && !folder.path("out").exists());
}

#[test]
fn too_many_models_or_values() {
    refused(&array("1e12", ""), &["`1e12`", "from 0 to 10000000"]);
    let twice = |n| format!(r#"Coupled(models: {{ "a": Use(type: "T{n}"), "b": Use(type: "T{n}") }})"#);
    refused(&types((0..40).map(twice), "1"), &["more than 10000000 models"]);
    let pairs = |n| format!(r#"Coupled(models: {{ "a": Use(type: "T{n}", count: 2) }})"#);
    refused(&types((0..40).map(pairs), "1"), &["more than 10000000 models"]);
    let thousand = r#"Coupled(models: { "a": Use(type: "T0", count: "10^3") })"#;
    refused(&types([thousand.into()], "10^6"), &["more than 10000000 models"]);
    let vars: String = (0..1_000).map(|n| format!(r#""v{n}": 0,"#)).collect();
    refused(&types([format!("Atomic(vars: {{ {vars} }})")], "5e6"), &["more than 500000000 signals"]);
}

#[test]
fn too_many_couplings() {
    for coupling in [
        "m[0].x -> m[1].in for i in 0..1e15",
        "m[i].x -> m[j].in for i in 0..2e4 for j in 0..2e4",
        "m[i].x -> m[*].in for i in 0..2e4",
    ] {
        refused(&array("2e4", &format!("couplings: [{coupling:?}]")), &["too many couplings"]);
    }
    let loops = " for i in 0..1".repeat(100_000);
    refused(&array("2", &format!(r#"couplings: ["m[0].x -> m[1].in{loops}"]"#)), &["at most 10 loops"]);
    let dense = r#"Coupled(models: { "a": Use(type: "T0", count: 100), "b": Use(type: "T0", count: 100) },
        couplings: ["a[i].x -> b[*].in for i in 0..100"])"#;
    refused(&types([dense.into()], "4e4"), &["more than 100000000 couplings"]);
}

#[test]
fn too_deep() {
    let many = |text: &str| text.repeat(100_000);
    for opening in ["(", "[", "{", "A(a: "] {
        refused(&single(1.0, &format!(r#"vars: {{ "x": {}"#, many(opening))), &["nested too deeply"]);
    }
    refused(
        &format!(r#"Scenario(models: {{ "a": {}"#, many(r#"Coupled(models: { "a": "#)),
        &["nested too deeply"],
    );
    for opening in ["(", "-", "2^", "abs("] {
        refused(&single(1.0, &format!(r#"vars: {{ "x": "{}1" }}"#, many(opening))), &["more than 200 deep"]);
    }
    refused(
        &array("1", &format!(r#"record: (signals: ["{}x"])"#, many("m."))),
        &["more than 100 models deep"],
    );
    refused(&types((2..1_000).map(|n| format!(r#"Use(type: "T{n}")"#)), "1"), &["more than 100 deep"]);
    refused(&types([r#"Use(type: "T2")"#.into(), r#"Use(type: "T1")"#.into()], "1"), &["T1 -> T2 -> T1"]);
    refused(&single(1.0, &format!(r#"vars: {{ "x": "{}" }}"#, many("a"))), &["unknown name"]);
}

#[test]
fn too_many_includes_or_too_large_a_file() {
    let folder = Folder::new();
    let including = |files: &str| format!("Scenario(models: {{}}, include: [{files}])");
    let refused = |files: &str, words| {
        assert_mentions(&folder.write("s.ron", including(files)).limited(CAP, "run s.ron", 2).stderr, words);
    };
    for n in 0..1_000 {
        folder.write(&format!("chain{n}"), including(&format!("\"chain{}\"", n + 1)));
        folder.write(&format!("leaf{n}"), "Scenario()");
    }
    refused("\"chain0\"", &["nested more than 100 deep"]);
    refused(&(0..1_000).map(|n| format!("\"leaf{n}\",")).collect::<String>(), &["at most 1000 files"]);
    folder.write("back", including("\"s.ron\""));
    refused("\"back\"", &["s.ron -> back -> s.ron"]);
    refused("\"/dev/zero\"", &["not text"]);

    std::fs::File::create(folder.path("huge")).unwrap().set_len(2 << 30).unwrap();
    refused("\"huge\"", &["larger than 64 MB"]);
    folder.write("t.ron", r#"Scenario(until: 1, models: { "s": TimeSeries(file: "huge") })"#);
    folder.write(
        "g.ron",
        r#"Scenario(models: { "s": Sds(graph: File(path: "huge"), domain: [0, 1], init: 0, rule: "self") })"#,
    );
    for command in ["run t.ron", "run g.ron", "synth --plant huge"] {
        assert_mentions(&folder.limited(CAP, command, 2).stderr, &["larger than 1024 MB"]);
    }
}

#[test]
fn too_much_to_record() {
    refused(&array("1", "record: (every: 1e-12)"), &["at least one tick"]);
    refused(&array("1", "record: (every: 1e-12), resolution: 1e-15"), &["1.0e12 rows"]);
    refused(&array("1000", "record: (every: 1e-9)"), &["1.0e9 rows of 1000 signals"]);
    // Without an end time, it is known once the next event is.
    let open = r#"Scenario(record: (every: 1e-9), models: { "m": Atomic(transitions: [(after: 1000)]) })"#;
    assert_mentions(
        &Folder::new().write("s.ron", open).limited(CAP, "run s.ron", 3).stderr,
        &["1.0e12 rows"],
    );
}

#[test]
fn real_use_is_within_the_limits() {
    let folder = Folder::new();
    folder.write("s.ron", array("1e6", r#"couplings: ["m[i].x -> m[i + 1].in for i in 0..999999"]"#));
    assert_mentions(&folder.portato("check s.ron", 0).stderr, &["1000000 models"]);
    folder.write("s.ron", array("1000", "record: (every: 1e-7)")).portato("check s.ron", 0);
}

/// The most memory that a run of so many events has held, in kB, with the default results.
fn peak_memory(events: u32) -> u64 {
    use std::io::Read;

    let folder = Folder::new();
    let counter =
        r#"vars: { "n": 0 }, transitions: [(after: 1, set: { "n": "n + 1" }, emit: { "tick": "n" })]"#;
    // With this name the account of the run overfills a pipe, so the command waits to be measured.
    let named = format!("Scenario(name: {:?},", "x".repeat(2 << 20));
    folder.write("s.ron", single(events.into(), counter).replace("Scenario(", &named));
    let mut child = folder.command("run s.ron").stderr(std::process::Stdio::piped()).spawn().unwrap();
    let mut stderr = child.stderr.take().unwrap();
    stderr.read_exact(&mut [0]).unwrap();
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    std::io::copy(&mut stderr, &mut std::io::sink()).unwrap();
    assert!(child.wait().unwrap().success() && folder.path("out/s/report.html").is_file());
    assert_mentions(&folder.read("out/s/summary.json"), &[&format!("\"m.tick\": {events}")]);
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    peak.trim().trim_end_matches(" kB").parse().unwrap()
}

#[test]
fn memory_does_not_grow_with_the_events() {
    let [short, long] = [500_000, 2_500_000].map(peak_memory);
    // Four bytes kept for each event would be 8 MB.
    assert!(long < short + 4_000, "{short} kB, and then {long} kB");
}
