//! A program of its own, because the count of compilations is that of the whole process.

use portato::prelude::*;
use portato_sweep::{Plan, Runner, Sweep};

#[test]
fn ten_thousand_thermostat_runs_compile_no_more_than_one_does() {
    // Sampled seldom to be quick.
    let text = include_str!("../../scenarios/basics/thermostat.ron")
        .replace("until: 20.0,", "until: 40.0, record: (every: 40),");
    let scenario = Scenario::parse(&text, "thermostat.ron", &portato::app()).unwrap();
    let compilations_after = |runs: usize, until: Option<f64>| {
        let mut settings = Settings::default();
        settings.until = until;
        let plan = Plan::new(vec![format!("target=20:20.001:{runs}").parse().unwrap()], None, 1, Vec::new())
            .unwrap();
        let runner = Runner::new(&scenario, settings, plan, &portato::app, || false).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let mut sweep = Sweep::open(&runner, folder.path()).unwrap();
        sweep.run(2, &|| {}).unwrap();
        assert_eq!(sweep.finished(), runs);
        portato_expr::compilations()
    };
    // Long enough for all the code to get hot.
    let first = compilations_after(1, Some(1e5));
    assert!(first > 0);
    assert_eq!(compilations_after(10_000, None), first);
}
