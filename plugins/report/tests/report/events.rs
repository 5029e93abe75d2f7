//! What survives of the events.

use serde_json::json;

use crate::page::{Page, report};

#[test]
fn events_of_one_instant_keep_their_order() {
    let mut report = report([], 3);
    for (port, value) in [(2, 10.0), (0, 11.0), (1, 12.0), (0, 13.0)] {
        report.event(1.0, port, value).unwrap();
    }
    let page = Page::of(report, 1.0);
    assert_eq!(page.numbers(&page.run["events"]["ports"]), [2.0, 0.0, 1.0, 0.0]);
    assert_eq!(page.numbers(&page.run["events"]["values"]), [10.0, 11.0, 12.0, 13.0]);
    assert_eq!(page.run["coverage"][0], json!({ "count": 2, "gap": null }));
}

#[test]
fn busy_ports_keep_both_ends_and_do_not_crowd_out_a_quiet_one() {
    let mut report = report([], 3);
    for n in 0..300_000 {
        report.event(f64::from(n), 0, 0.0).unwrap();
        report.event(f64::from(n), 1, 0.0).unwrap();
        if n == 150_000 {
            report.event(f64::from(n), 2, 0.0).unwrap();
        }
    }
    let page = Page::of(report, 3e5);
    let [times, ports] = ["times", "ports"].map(|key| page.numbers(&page.run["events"][key]));
    let of =
        |port| times.iter().zip(&ports).filter(|&(_, &p)| p == port).map(|(&t, _)| t).collect::<Vec<_>>();
    assert!((20_000..=40_000).contains(&times.len()));
    assert_eq!(of(2.0), [150_000.0]);

    let coverage = &page.run["coverage"][0];
    let [from, to] = [0, 1].map(|end| coverage["gap"][end].as_f64().unwrap());
    let outside_gap: Vec<_> =
        (0..300_000).map(f64::from).filter(|&time| time <= from || time >= to).collect();
    assert_eq!(of(0.0), outside_gap);
    assert_eq!(coverage["count"], 300_000);
}
