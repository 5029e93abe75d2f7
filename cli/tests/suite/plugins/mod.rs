//! The API that plugins and programs have.

mod functions;
mod generated;
mod models;

use portato::prelude::*;

const fn info(name: &'static str) -> KindInfo {
    KindInfo { name, summary: "A kind of the tests", fields: &[], ports: &[] }
}

/// Loads `text` with `plugin` added.
fn load(plugin: fn(&mut App), text: &str) -> Result<Simulation, Diagnosis> {
    let mut app = portato::app();
    plugin(&mut app);
    Scenario::parse(text, "test.ron", &app)?.build(app, &Settings::default())
}

#[track_caller]
fn refusal(plugin: fn(&mut App), text: &str) -> String {
    load(plugin, text).err().expect("the scenario loaded").to_string()
}

#[track_caller]
fn assert_passes(plugin: fn(&mut App), text: &str) {
    let summary = crate::support::record(load(plugin, text).unwrap(), Simulation::run).summary;
    assert!(summary.status == Status::Ok && !summary.expectations.is_empty(), "{}", summary.to_json());
}
