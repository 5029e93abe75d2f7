//! Every built-in example is a test, by its own `expect` list.

use crate::support::Folder;

#[test]
fn every_example_runs_as_it_is_printed_and_meets_its_expectations() {
    let folder = Folder::new();
    let listing = folder.portato("examples", 0).stdout;
    assert!(listing.contains("bouncing-ball"));
    for name in listing.lines().filter_map(|line| line.split_whitespace().next()) {
        folder.write(&format!("{name}.ron"), folder.portato(&format!("examples {name}"), 0).stdout);
        let summary = folder.portato(&format!("run {name}.ron --json"), 0).json();
        assert!(
            summary["expectations"].as_array().is_some_and(|all| !all.is_empty()),
            "{name} expects nothing"
        );
    }
}
