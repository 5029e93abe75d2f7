//! `portato new-plugin`

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, assert_mentions};

/// Runs Cargo in `folder`, without the network. Returns its standard output.
#[track_caller]
fn cargo(folder: &Path, arguments: &[&str]) -> String {
    let output =
        Command::new(env!("CARGO")).arg("--offline").args(arguments).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "cargo {arguments:?}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Manifest entries for all that the workspace depends on, with all the features that it asks for.
/// Features then unify as they did for the workspace, whose compiled dependencies can be reused.
fn dependencies(members: &[Value]) -> String {
    let mut merged = std::collections::BTreeMap::<_, (bool, Vec<&Value>)>::new();
    for dependency in members.iter().flat_map(|member| member["dependencies"].as_array().unwrap()) {
        if dependency["path"].is_null() && dependency["optional"] == false && dependency["kind"] != "build" {
            let (defaults, features) =
                merged.entry(["name", "req"].map(|key| dependency[key].as_str().unwrap())).or_default();
            *defaults |= dependency["uses_default_features"] == true;
            features.extend(dependency["features"].as_array().unwrap());
        }
    }
    let (mut entries, mut last) = (String::new(), "");
    for ([name, version], (defaults, features)) in merged.into_iter() {
        let features = serde_json::to_string(&features).unwrap();
        // A second version of a crate needs a name of its own.
        let key = if std::mem::replace(&mut last, name) == name {
            format!("other-{name}")
        } else {
            name.to_owned()
        };
        writeln!(
            entries,
            "{key} = {{ package = {name:?}, version = {version:?}, default-features = {defaults}, features = {features} }}"
        )
        .unwrap();
    }
    entries
}

#[test]
fn the_crate_builds_tests_and_runs_outside_the_workspace() {
    let folder = Folder::new();
    folder.portato("new-plugin batch-counter", 0);

    let workspace =
        cargo(Path::new(env!("CARGO_MANIFEST_DIR")), &["metadata", "--no-deps", "--format-version=1"]);
    let workspace: Value = serde_json::from_str(&workspace).unwrap();
    let members = workspace["packages"].as_array().unwrap();
    // As development dependencies they cannot make up for one that the crate lacks.
    let mut manifest =
        folder.read("batch-counter/Cargo.toml") + "[dev-dependencies]\n" + &dependencies(members);
    // Portato's own crates are compiled again whatever is done, and this is the quickest way.
    for member in members {
        writeln!(manifest, "[profile.dev.package.{}]\nopt-level = 0", member["name"]).unwrap();
    }
    folder.write("batch-counter/Cargo.toml", manifest);

    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let tested =
        cargo(&folder.path("batch-counter"), &["test", "--tests", "--target-dir", target.to_str().unwrap()]);
    assert_mentions(&tested, &["the_scenario_meets_its_expectations ... ok"]);

    let run = |arguments: &[&str]| {
        let mut command = Command::new(target.join("debug/batch-counter"));
        let output = command.args(arguments).current_dir(folder.path("batch-counter")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let summary: Value = serde_json::from_str(&run(&["run", "scenario.ron", "--json"])).unwrap();
    assert_eq!(summary["counts"]["counter.out"], 3);
    assert_mentions(&run(&["kinds"]), &["BatchCounter: Counts messages", "Pid:"]);
}

#[test]
fn portato_can_come_from_a_checkout_or_from_git() {
    let folder = Folder::new();
    folder.portato("new-plugin deep/remote --portato file:///srv/portato.git", 0);
    assert_mentions(
        &folder.read("deep/remote/Cargo.toml"),
        &["portato = { git = \"file:///srv/portato.git\" }"],
    );
    folder
        .write("copy/cli/Cargo.toml", "[package]\nname = \"portato\"")
        .portato("new-plugin local --portato copy", 0);
    assert_mentions(&folder.read("local/Cargo.toml"), &["portato = { path = ", "copy"]);
}

#[test]
fn a_bad_request_writes_nothing() {
    let folder = Folder::new();
    folder.write("mine/notes.txt", "keep");
    for (arguments, why) in [
        ("mine", "exists already"),
        ("9lives", "starts with a letter"),
        ("..", "cannot be a crate's name"),
        ("self", "reserved"),
        ("pid", "a kind `Pid` already"),
        ("fine --portato mine", "source is not in `mine`"),
    ] {
        assert_mentions(&folder.portato(&format!("new-plugin {arguments}"), 2).stderr, &[why]);
    }
    assert_eq!([folder.path(""), folder.path("mine")].map(|path| path.read_dir().unwrap().count()), [1, 1]);
}
