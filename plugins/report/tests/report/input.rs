//! Input that is wrong, or that looks like markup.

use portato_report::{Error, Header, Report, Signal, Status, Summary};

use crate::page::{Page, report};

#[test]
fn bad_input_is_explained_and_changes_nothing() {
    let mut report = report([Signal::continuous("m.x")], 1);
    report.sample(2.0, &[1.0]).unwrap();
    let refusals = [
        (report.sample(9.0, &[1.0, 2.0]), "a sample has 2 values, but there are 1 signals"),
        (report.change(9.0, 1, 0.0, 0.0), "there is no signal number 1"),
        (report.event(9.0, 1, 0.0), "there is no event port number 1"),
        (report.sample(1.0, &[0.0]), "time 1 cannot follow time 2"),
        (report.event(f64::NAN, 0, 0.0), "time NaN cannot follow time 2"),
        (report.change(f64::INFINITY, 0, 0.0, 0.0), "time inf cannot follow time 2"),
    ];
    for (result, message) in refusals {
        assert_eq!(result.unwrap_err().to_string(), message);
    }
    assert_eq!(Page::of(report, 3.0).points(0), [(2.0, 1.0)]);
}

#[test]
fn a_full_disk_is_an_error() {
    let result = report([], 0).write(&Summary::new(Status::Ok, 0.0), [0; 100].as_mut_slice());
    assert!(matches!(result, Err(Error::Io(_))));
}

#[test]
fn text_cannot_leave_its_element_or_be_taken_for_a_slot() {
    let title = "</script><!--<b>/* numbers */ /* modules */ 温度";
    let page = Page::of(Report::new(Header::new(title)), 0.0);
    assert_eq!(page.run["header"]["title"], title);
    assert!(!page.html.contains("<!--") && !page.html.contains("<b>"));
}
