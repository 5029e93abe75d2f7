//! FMUs made by OpenModelica, beside FMPy.

use serde_json::json;

use super::{columns, fmu, model, simulate, tidily};
use crate::support::{Folder, assert_near, run};

/// Each FMU with a variable to set, so that something happens in it.
const CASES: [(&str, &str, f64); 6] = [
    ("MassSpringSystem", "k2", 3.0),
    ("MassSpringSubSystem1", "m1", 0.5),
    ("MassSpringSubSystem2", "x1", 2.0),
    ("Mass_Damper", "mass.m", 20.0),
    ("add", "u1", 1.5),
    ("ramp", "ramp.duration", 0.7),
];

fn agree_with_fmpy(mode: &str, flags: &str, tolerance: f64) {
    for (name, variable, value) in CASES {
        let folder = Folder::new();
        folder.write("m.fmu", std::fs::read(fmu(name)).unwrap());
        tidily(&folder, &format!("run m.fmu --set {variable}={value} {flags}"), 0);
        let ours = columns(&folder, "out/m");
        let options = json!({ "fmi_type": mode, "output_interval": 0.002, "relative_tolerance": 1e-10, "start_values": { variable: value } });
        let theirs = simulate(&fmu(name), options);
        assert!(theirs.len() > 1 && theirs.len() == ours.len(), "{name}");
        for (column, expected) in &theirs {
            let own = if column == "time" { column.clone() } else { format!("m.{column}") };
            assert_near(&ours[&own], expected, tolerance);
        }
    }
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn co_simulation_gives_the_results_of_fmpy() {
    agree_with_fmpy("CoSimulation", "", 1e-12);
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn model_exchange_gives_the_results_of_fmpy() {
    agree_with_fmpy("ModelExchange", "--solver auto --rtol 1e-10 --atol 1e-12", 1e-7);
}

/// How far the whole system and the split one are from the closed form, and from each other.
fn errors(fields: &str) -> [f64; 3] {
    let [whole, one, two] =
        ["System", "SubSystem1", "SubSystem2"].map(|part| model(&format!("MassSpring{part}"), fields));
    let run = run(&format!(
        r#"Scenario(until: 5, solver: Auto(rtol: 1e-10, atol: 1e-12), models: {{ "whole": {whole}, "one": {one}, "two": {two} }},
            couplings: ["one.x1 -> two.x1", "two.x2 -> one.x2"])"#
    ));
    // The sum of the positions swings with frequency 1, and their difference with the root of 3.
    let (t, root) = (5f64, 3f64.sqrt());
    let exact = 0.5 * (t.cos() + t.sin() - (root * t).cos() + (root * t).sin() / root);
    let [whole, split] = ["whole.x1", "one.x1"].map(|signal| run.value(signal));
    [whole - exact, split - exact, split - whole].map(f64::abs)
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn the_split_system_converges_to_the_whole_one() {
    let [coarse, medium, fine] = [1e-2, 1e-3, 1e-4].map(|step| errors(&format!("step: {step}")));
    // These FMUs take one Euler step for each communication step, which reads the inputs only where
    // they are exact. So split and whole stay together while both converge at first order.
    assert!(
        medium[1] < coarse[1] / 8.0 && fine[1] < medium[1] / 8.0 && fine[1] < 1e-3,
        "{coarse:?} {medium:?} {fine:?}"
    );
    assert_near(&[coarse[2], medium[2], fine[2]], &[0.0; 3], 1e-12);
}

#[test]
#[ignore = "needs .ci/peers/fmi"]
fn in_model_exchange_the_split_system_is_the_whole_one() {
    assert_near(&errors("mode: ModelExchange, step: 10"), &[0.0; 3], 1e-8);
}
