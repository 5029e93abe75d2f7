//! What survives of a signal.

use portato_report::{Kind, Signal};

use crate::page::{Page, report};

/// Jagged values in 0..1 that are exact as `f32`, and can be worked out again from `n`.
fn noise(n: usize) -> f64 {
    ((n as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as f64 / 65_536.0
}

fn cells(count: usize) -> impl Iterator<Item = Signal> {
    (0..count).map(|cell| Signal::continuous(format!("cell[{cell}].u")))
}

#[test]
fn a_short_run_is_kept_whole_with_its_jumps_and_steps() {
    let mut report = report([Signal::continuous("m.x"), Signal::stepped("m.n", Kind::Number)], 0);
    report.sample(0.0, &[0.1, 7.0]).unwrap();
    report.change(0.4, 0, 0.5, -0.5).unwrap();
    report.change(0.6, 1, 7.0, 8.0).unwrap();
    report.change(1.0, 0, 0.2, 0.3).unwrap();
    report.sample(1.0, &[0.3, 8.0]).unwrap();
    let page = Page::of(report, 1.0);
    assert_eq!(page.points(0), [(0.0, 0.1), (0.4, 0.5), (0.4, -0.5), (1.0, 0.2), (1.0, 0.3)]);
    assert_eq!(page.points(1), [(0.0, 7.0), (0.6, 8.0)]);
}

#[test]
fn ten_million_samples_fit_in_ten_megabytes_and_show_a_spike() {
    let value = |n| match n {
        6_543_211 => 9.0,
        1_234_567 => -9.0,
        _ => noise(n),
    };
    let mut report = report(cells(1), 0);
    for n in 0..10_000_000 {
        report.sample(n as f64, &[value(n)]).unwrap();
    }
    let page = Page::of(report, 1e7);
    let points = page.points(0);
    assert!(page.html.len() < 10_000_000);
    assert!(points.contains(&(6_543_211.0, 9.0)) && points.contains(&(1_234_567.0, -9.0)));
    assert!(points.iter().all(|&(time, kept)| kept == value(time as usize)), "a point was invented");
    assert!(points.is_sorted_by(|a, b| a.0 < b.0));
    assert_eq!((points[0].0, points[points.len() - 1].0), (0.0, 9_999_999.0));
    assert!(points.len() > 8_000, "{} points are too few for a wide screen", points.len());
}

#[test]
fn a_wide_run_with_many_events_fits_and_keeps_the_extremes_of_every_bucket() {
    const ROWS: usize = 10_000;
    let value = |row: usize, cell: usize| noise(row * row + cell);
    let mut report = report(cells(1_000), 10);
    for row in 0..ROWS {
        report.sample(row as f64, &(0..1_000).map(|cell| value(row, cell)).collect::<Vec<_>>()).unwrap();
        (0..10).for_each(|port| report.event(row as f64, port, 0.1).unwrap());
    }
    let page = Page::of(report, ROWS as f64);
    assert!(page.html.len() < 10_000_000, "{} bytes", page.html.len());
    for cell in [0, 499, 999] {
        let points = page.points(cell);
        let width = page.run["series"][cell]["bucketWidth"].as_f64().unwrap() as usize;
        assert!(width <= ROWS / 50);
        for start in (0..ROWS).step_by(width) {
            let rows = start..ROWS.min(start + width);
            let values = rows.clone().map(|row| value(row, cell));
            for extreme in [values.clone().fold(1.0, f64::min), values.fold(0.0, f64::max)] {
                assert!(
                    points.iter().any(|&(time, kept)| rows.contains(&(time as usize)) && kept == extreme)
                );
            }
        }
    }
}

#[test]
fn the_default_recording_is_not_thinned_and_rounds_only_where_that_is_invisible() {
    let exact = |n: usize| [1e9 + n as f64 * 1e-3, n as f64 * 1e300];
    let mut report = report(cells(1_000), 0);
    for n in 0..=1_000 {
        let mut row = vec![n as f64 / 3.0; 1_000];
        row[..2].copy_from_slice(&exact(n));
        report.sample(n as f64, &row).unwrap();
    }
    let page = Page::of(report, 1_000.0);
    for cell in [0, 1] {
        assert_eq!(page.points(cell), (0..=1_000).map(|n| (n as f64, exact(n)[cell])).collect::<Vec<_>>());
    }
    assert_eq!(page.points(999).len(), 1_001);
    assert!(page.points(999).iter().all(|(time, value)| (value - time / 3.0).abs() < 1e-4));
}

#[test]
fn a_line_that_never_moves_is_its_two_ends() {
    let mut report = report(cells(2), 0);
    (0..=100).for_each(|n| report.sample(f64::from(n), &[7.0, f64::from(n == 50)]).unwrap());
    let page = Page::of(report, 100.0);
    assert_eq!((page.points(0), page.points(1).len()), (vec![(0.0, 7.0), (100.0, 7.0)], 101));
}

#[test]
fn a_rare_phase_and_a_nan_survive() {
    let mut report = report([Signal::stepped("m.phase", Kind::Symbol), Signal::continuous("m.x")], 0);
    for n in 0..500_000 {
        // The rare phase is neither the lowest index nor the highest.
        let row = if n == 123_457 { [1.0, f64::NAN] } else { [(n % 2 * 2) as f64, noise(n)] };
        report.sample(n as f64, &row).unwrap();
    }
    let page = Page::of(report, 5e5);
    assert!(page.points(0).len() < 100_000);
    assert!(page.points(0).contains(&(123_457.0, 1.0)));
    assert!(page.points(1).iter().any(|&(time, value)| time == 123_457.0 && value.is_nan()));
}

#[test]
fn a_zero_time_loop_is_thinned_at_any_time() {
    for time in [0.0, 1e-300, 2.5, f64::MAX] {
        let mut report = report(cells(1), 0);
        for n in 0..200_000 {
            report.change(time, 0, noise(n), if n == 777 { 5.0 } else { 0.5 }).unwrap();
        }
        let points = Page::of(report, time).points(0);
        assert!(points.len() < 100_000 && points.contains(&(time, 5.0)), "at {time}");
    }
}
