//! The scenarios that the manual shows are run.

#[test]
fn the_opening_scenarios_of_the_readme_and_the_manual_hold() {
    for page in [
        include_str!("../../../README.md"),
        include_str!("../../../docs/scenario-format.md"),
        include_str!("../../../docs/real-time.md"),
    ] {
        let (_, rest) = page.split_once("```ron\n").unwrap();
        let run = crate::support::run(rest.split_once("```").unwrap().0);
        assert_eq!(run.summary.expectations.len(), 1);
    }
}
