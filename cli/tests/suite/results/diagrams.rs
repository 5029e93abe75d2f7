//! `portato diagram`

use super::{SAWTOOTH, folder};
use crate::support::{assert_mentions, scenario};

#[test]
fn a_scenario_is_drawn_as_blocks_and_a_model_as_states() {
    let folder = folder();
    assert_mentions(&folder.portato("diagram saw.ron", 0).stdout, &["<svg", ">gain<", ">reset<"]);
    folder.portato("diagram saw.ron --out saw.dot", 0);
    assert_eq!(folder.read("saw.dot").matches(" -> ").count(), 2);
    let states = folder.portato("diagram saw.ron --model saw --format dot", 0).stdout;
    assert_mentions(&states, &["first", "later", "after 0.25", "reset!2", "x := 0", "dashed"]);
    assert_mentions(&folder.portato("diagram saw.ron --model counter", 0).stdout, &[">reset?<"]);
}

#[test]
fn an_array_is_drawn_once_with_the_pattern_of_its_wires() {
    let folder = folder();
    folder
        .write("a.ron", scenario("continuous/advection.ron"))
        .write("s.ron", scenario("hybrid/air-conditioners.ron"));
    assert_mentions(&folder.portato("diagram a.ron", 0).stdout, &["cell ×1000", "[i] → [i+1]", "[999] →"]);
    assert_mentions(&folder.portato("diagram s.ron", 0).stdout, &[">sum<"]);
}

#[test]
fn slips_are_refused() {
    let folder = folder();
    assert_mentions(&folder.portato("diagram saw.ron --model countr", 2).stderr, &["counter"]);
    folder.portato("diagram saw.ron --out saw.ron", 2);
    assert_eq!(folder.read("saw.ron"), SAWTOOTH);
}
