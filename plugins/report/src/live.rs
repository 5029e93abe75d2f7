//! Puts a run's timing and its link into the page's words.

use portato_record::{LinkSummary, Timing};

use crate::{Link, RealTime};

fn named<T>(figures: impl IntoIterator<Item = (&'static str, T)>) -> Vec<(String, T)> {
    figures.into_iter().map(|(name, figure)| (name.to_owned(), figure)).collect()
}

pub(crate) fn real_time(timing: &Timing) -> RealTime {
    let Timing { speed, deadlines, missed, ref lateness, .. } = *timing;
    let figures = lateness
        .iter()
        .flat_map(|it| [("median", it.median), ("99th percentile", it.p99), ("worst", it.worst)]);
    RealTime {
        speed,
        deadlines,
        missed,
        lateness: named(figures),
        worst_at: lateness.as_ref().map(|it| it.worst_at),
    }
}

pub(crate) fn link(link: &LinkSummary) -> Link {
    let events = [("events sent", link.sent as f64), ("events received", link.received as f64)];
    let clock = link.clock.iter().flat_map(|clock| {
        [
            ("fastest_round_trip_seconds", clock.round_trip),
            ("clock drift, ppm", (clock.drift * 1e6).round() + 0.0),
        ]
    });
    let errors = link.errors.iter().flat_map(|errors| {
        [
            ("damaged frames", errors.damaged),
            ("messages sent again", errors.resent),
            ("messages received twice", errors.repeated),
            ("messages out of order", errors.out_of_order),
        ]
    });
    Link {
        board: link.board.clone(),
        mode: link.mode.replace("realtime", "real time"),
        models: link.models.clone(),
        figures: named(events.into_iter().chain(clock)),
        errors: named(errors),
    }
}
