//! Splits a text into rows of cells, finding its separator.

use super::number::is_number;

pub(super) const SEPARATORS: [u8; 4] = [b',', b'|', b'\t', b';'];

/// A row that is not blank. Its cells are trimmed, and it does not end in an empty one.
pub(super) struct Row {
    pub(super) line: usize,
    pub(super) cells: Vec<String>,
}

impl Row {
    /// Whether it could be a row of a time series.
    pub(super) fn is_data(&self) -> bool {
        self.cells.len() >= 2 && self.cells.iter().any(|cell| is_number(cell))
    }
}

/// The separator that makes most of the first rows look like data. The comma loses a tie, since
/// beside any other it is a decimal mark.
pub(super) fn separator(text: &str) -> u8 {
    let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let score = |&separator: &u8| {
        rows(text, separator).take(200).filter(|row| row.is_data() && filled(row) >= 2).count()
    };
    // A file in which no separator scores has a flaw that is best told as if it had commas.
    SEPARATORS.into_iter().max_by_key(score).filter(|best| score(best) > 0).unwrap_or(b',')
}

pub(super) fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let bytes = text.as_bytes();
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(bytes);
    let (mut counted, mut line) = (0, 1);
    // Reading cannot fail: the text is in memory, is UTF-8, and may have rows of any length.
    reader.into_records().map_while(Result::ok).filter_map(move |record| {
        // The reader's own count of lines stops before the blank ones that it skips.
        let from = record.position().map_or(counted, |position| position.byte() as usize);
        let start = from + bytes[from..].iter().take_while(|&&byte| byte == b'\n').count();
        line += bytes[counted..start].iter().filter(|&&byte| byte == b'\n').count();
        counted = start;
        let mut cells: Vec<String> = record.iter().map(|cell| unquoted(cell).to_owned()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Row { line, cells })
    })
}

/// The reader leaves the quotes of a cell that has a space before them.
fn unquoted(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}\u{1a}".contains(c));
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).trim()
}
