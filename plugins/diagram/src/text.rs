//! Measures the user's text, and escapes it for each place where it is written.

use unicode_width::UnicodeWidthStr;

/// The advance of one column of a 12-pixel monospaced font, rounded up. Such a font is used
/// because its widths are known without having it.
const COLUMN: f64 = 7.25;

pub(crate) fn width(text: &str) -> f64 {
    visible(text).width() as f64 * COLUMN
}

/// The width of the widest of `lines`.
pub(crate) fn widest(lines: &[String]) -> f64 {
    lines.iter().map(|line| width(line)).fold(0.0, f64::max)
}

/// Spells out the characters that XML forbids, or that would break a line.
fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

pub(crate) fn xml(text: &str) -> String {
    visible(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// For both quoted and HTML-like labels: Graphviz expands entities and backslashes in either.
pub(crate) fn dot(text: &str) -> String {
    // An HTML-like label may not have an empty element.
    if text.is_empty() { " ".into() } else { xml(text).replace('\\', "\\\\") }
}

/// The inside of a quoted DOT label of several lines.
pub(crate) fn dot_lines(lines: &[String]) -> String {
    lines.iter().map(|line| dot(line)).collect::<Vec<_>>().join("\\n")
}
