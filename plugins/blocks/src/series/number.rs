//! Numbers as spreadsheets write them.

use serde::Deserialize;

/// The decimal mark. The other of the two, or a space, may part thousands.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// The finite number in `cell`, if there is one with this mark.
    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        let (mark, other) = if self == Decimal::Point { ('.', ',') } else { (',', '.') };
        if !cell.contains(',')
            && (self == Decimal::Point || !cell.contains('.'))
            && let Ok(number) = cell.parse::<f64>()
        {
            return number.is_finite().then_some(number);
        }
        let unsigned = cell.strip_prefix(['-', '\u{2212}', '+']).unwrap_or(cell);
        let sign = if cell.starts_with(['-', '\u{2212}']) { -1.0 } else { 1.0 };
        let (whole, rest) = unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
        let parts = [other, ' ', '\u{a0}', '\u{202f}', '\''];
        let mut groups = whole.split(parts);
        let first = groups.next().unwrap_or_default();
        let in_thousands = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if whole.starts_with(['-', '+']) || !groups.all(|group| in_thousands && group.len() == 3) {
            return None;
        }
        let plain = whole.replace(parts, "") + &rest.replacen(mark, ".", 1);
        let number: f64 = plain.parse().ok().filter(|_| !rest.contains(other))?;
        number.is_finite().then_some(sign * number)
    }
}

/// Whether `cell` is a number with either mark.
pub(super) fn is_number(cell: &str) -> bool {
    Decimal::Point.parse(cell).or(Decimal::Comma.parse(cell)).is_some()
}
