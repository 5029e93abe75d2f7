//! The short account of a run that a person reads.

use std::fmt::Write;
use std::path::Path;

use portato_expr::Value;
use portato_record::{Status, Summary};

/// Rows of each list. The files have the rest.
const ROWS: usize = 12;

/// `1 model`, `2 models`
pub(super) fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(super) fn account(title: &str, summary: &Summary, folder: &Path) -> String {
    let how = match summary.status {
        Status::Ok | Status::Failed => "ran to",
        Status::Fault => "stopped by a fault at",
        Status::Interrupted => "interrupted at",
    };
    let (counts, seconds) = (summary.stats.counts, summary.stats.build_seconds + summary.stats.run_seconds);
    let work =
        [plural(counts.transitions, "transition"), plural(counts.solver_steps, "solver step")].join(", ");
    let mut text = format!("{title}: {how} t = {} in {seconds:.3} s ({work})\n", summary.time);

    list(&mut text, "Final values", summary.values.iter().map(|(name, value)| (name, rounded(value))));
    list(&mut text, "Messages", summary.counts.iter().map(|(name, count)| (name, count.to_string())));
    if !summary.expectations.is_empty() {
        let count = |passed| summary.expectations.iter().filter(|verdict| verdict.passed == passed).count();
        let _ = write!(text, "\nExpectations: {} passed", count(Some(true)));
        for (count, label) in [(count(Some(false)), "failed"), (count(None), "not checked")] {
            text.extend((count > 0).then(|| format!(", {count} {label}")));
        }
        text.push('\n');
        for verdict in summary.expectations.iter().filter(|verdict| verdict.passed == Some(false)) {
            let _ = writeln!(
                text,
                "  FAILED  {}: {}",
                verdict.expected,
                verdict.detail.as_deref().unwrap_or_default()
            );
        }
    }
    text += &super::live::account(summary);
    if let Some(fault) = &summary.fault {
        let _ = writeln!(text, "\nFault: {fault}");
        text.extend(fault.help.iter().map(|help| format!("  help: {help}\n")));
    }
    let _ = write!(text, "\nResults are in {}", folder.display());
    let report = folder.join("report.html");
    text.extend(report.is_file().then(|| format!("\nOpen {} to see them", report.display())));
    text
}

fn list<'a>(text: &mut String, heading: &str, rows: impl ExactSizeIterator<Item = (&'a String, String)>) {
    let more = rows.len().saturating_sub(ROWS);
    let rows: Vec<_> = rows.take(ROWS).collect();
    let Some(width) = rows.iter().map(|(name, _)| name.chars().count()).max() else { return };
    let _ = writeln!(text, "\n{heading}");
    text.extend(rows.iter().map(|(name, value)| format!("  {name:width$}  {value}\n")));
    text.extend((more > 0).then(|| format!("  ... and {more} more\n")));
}

/// A value with at most seven significant digits, unless it is a whole number.
fn rounded(value: &Value) -> String {
    match value {
        Value::Number(number) if number.fract() != 0.0 => {
            Value::Number(format!("{number:.6e}").parse().unwrap_or(*number)).to_string()
        }
        Value::Symbol(name) => name.clone(),
        _ => value.to_string(),
    }
}
