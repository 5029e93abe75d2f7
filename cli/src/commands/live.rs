//! What the account of a run says of the wall clock and of the board.

use std::fmt::Write;
use std::time::Duration;

use portato_record::Summary;

use super::tell::plural;

pub(super) fn account(summary: &Summary) -> String {
    let mut text = String::new();
    if let Some(timing) = &summary.realtime
        && let Some(lateness) = &timing.lateness
    {
        let [median, tail, worst] =
            [lateness.median, lateness.p99, lateness.worst].map(Duration::from_secs_f64);
        let _ =
            writeln!(text, "\nLateness: median {median:.1?}, 99th percentile {tail:.1?}, worst {worst:.1?}");
        if timing.deadlines > 0 {
            let _ = writeln!(text, "  {} of {} missed", timing.missed, plural(timing.deadlines, "deadline"));
        }
    }
    if let Some(link) = &summary.link {
        let _ = writeln!(text, "\nOn the {} ({}): {}", link.board, link.mode, link.models.join(", "));
        let _ = writeln!(text, "  {} sent, {} received", plural(link.sent, "event"), link.received);
        if let Some(errors) = link.errors.as_ref().filter(|&errors| *errors != Default::default()) {
            let _ = writeln!(
                text,
                "  Survived: {} damaged, {} resent, {} repeated, {} out of order",
                errors.damaged, errors.resent, errors.repeated, errors.out_of_order
            );
        }
    }
    text
}
