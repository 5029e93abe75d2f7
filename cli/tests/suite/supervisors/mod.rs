//! `portato explore` and `portato synth`.

mod abstraction;
mod classical;
mod conformance;
mod explore;
mod synth;

use crate::support::{Folder, scenario};

/// A folder that holds the example `name` as `s.ron`, with each of `edits` made in it.
fn example(name: &str, edits: &[(&str, &str)]) -> Folder {
    let text = edits.iter().fold(scenario(&format!("supervisors/{name}.ron")), |text, (old, new)| {
        assert!(text.contains(old), "`{old}` is not in {name}");
        text.replace(old, new)
    });
    holding(&text)
}

fn holding(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("s.ron", text);
    folder
}

/// The `states` and `transitions` of a result.
fn size(json: &serde_json::Value) -> [u64; 2] {
    ["states", "transitions"].map(|field| json[field].as_u64().unwrap())
}
