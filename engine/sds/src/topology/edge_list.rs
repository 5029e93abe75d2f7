//! Reads a graph from text with an edge on each line.

use std::sync::Arc;

use indexmap::IndexSet;

use super::adjacency::Adjacency;
use super::{Labels, Topology};

/// The columns that make a line a header, whatever others it has.
const HEADERS: [[&str; 2]; 2] = [["source", "target"], ["from", "to"]];
/// What a spreadsheet leaves in a cell that it cannot compute. These are no comments.
const SPREADSHEET_ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

/// The graph, or what is wrong and on which line.
pub(super) fn read(text: &str) -> Result<Topology, String> {
    let lines = (1..).zip(text.lines()).filter(|(_, line)| has_content(line));
    let starts_with_number =
        |line: &str| fields(line, separator(line)).first().is_some_and(|it| is_numeric(it));

    // Names cannot be told from a title or from other headers, so they need a known header.
    let Some((start, line)) =
        lines.clone().find(|(_, line)| ends(line).is_some() || starts_with_number(line))
    else {
        let advice = "nodes with names need the header `source,target`";
        return Err(format!("there are no edges between numbers; {advice}"));
    };
    let (header, separator) = (ends(line), separator(line));
    let columns = header.map_or(2, |_| fields(line, separator).len());
    if header.is_none() {
        check_title(lines.clone().take_while(|&(number, _)| number < start), separator)?;
    }
    let first = start + usize::from(header.is_some());
    let rows = lines.filter(|&(number, _)| number >= first).map(|(number, line)| {
        let fields = fields(line, separator);
        let ends = header.unwrap_or([0, 1]).map(|column| fields.get(column).copied().unwrap_or(""));
        if ends.iter().any(|end| end.is_empty() || SPREADSHEET_ERRORS.contains(end)) {
            Err(format!("line {number} lacks one end of its edge"))
        } else if fields.len() > columns {
            Err(format!(
                "line {number} has more than {columns} columns; further ones are ignored only under a header \
                 such as `source,target,weight`"
            ))
        } else {
            Ok((number, ends))
        }
    });

    // A stray word among numbers is a mistake, and not a sign that all of them are names.
    let votes =
        rows.clone().flatten().flat_map(|(_, ends)| ends).map(|end| if is_numeric(end) { -1 } else { 1 });
    let named = header.is_some() && votes.sum::<i64>() >= 0;
    let (mut names, mut edges) = (IndexSet::<String>::new(), Vec::new());
    for row in rows {
        let (line, [from, to]) = row?;
        let mut node = |label: &str| match named {
            true => {
                Ok(names.get_index_of(label).unwrap_or_else(|| names.insert_full(label.to_owned()).0) as u32)
            }
            false => whole_number(label).ok_or_else(|| {
                format!(
                    "line {line} has `{label}` where a node's number, a whole one of 0 or more, should be"
                )
            }),
        };
        edges.push((node(from)?, node(to)?));
    }
    if edges.is_empty() {
        return Err("there are no edges".to_owned());
    }
    let (count, labels) = if named { (names.len(), Labels::Names(names)) } else { close_gaps(&mut edges) };
    Ok(Topology { adjacency: Arc::new(Adjacency::new(count, edges)), labels: Arc::new(labels) })
}

fn has_content(line: &str) -> bool {
    let line = line.trim_start_matches(|c: char| c.is_whitespace() || ",;\"".contains(c));
    !(line.is_empty() || line.starts_with(['#', '%']))
        || SPREADSHEET_ERRORS.iter().any(|it| line.starts_with(it))
}

/// The columns that hold the two ends of an edge, if `line` is a header that names them.
fn ends(line: &str) -> Option<[usize; 2]> {
    let fields = fields(line, separator(line));
    let column = |name: &str| fields.iter().position(|field| field.eq_ignore_ascii_case(name));
    // In a line of words, such as the title "Calls from May to June", they must come first.
    let is_plausible = |ends: &[usize; 2]| separator(line).is_some() || ends[0] + ends[1] == 1;
    HEADERS.iter().find_map(|[from, to]| Some([column(from)?, column(to)?])).filter(is_plausible)
}

/// `1.400` is refused: it may be a number with its thousands set off.
fn whole_number(label: &str) -> Option<u32> {
    let exponent =
        || label.parse().ok().filter(|&it: &f64| label.contains(['e', 'E']) && it == f64::from(it as u32));
    label.strip_suffix(".0").unwrap_or(label).parse().ok().or_else(|| exponent().map(|it| it as u32))
}

/// Refuses to skip what may be edges: a pair that ends in a number, or a second pair of words.
fn check_title<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    separator: Option<char>,
) -> Result<(), String> {
    let pairs = lines.map(|(number, line)| (number, fields(line, separator))).filter(|(_, it)| it.len() == 2);
    let suspect = pairs.enumerate().find(|(earlier, (_, pair))| *earlier > 0 || is_numeric(pair[1]));
    suspect.map_or(Ok(()), |(_, (number, _))| {
        Err(format!(
            "line {number} is neither a header nor an edge between numbers; start a title with `#`, and put \
             nodes with names under the header `source,target`"
        ))
    })
}

/// Numbers the nodes from 0, so that a number that is not in the file is no node.
fn close_gaps(edges: &mut [(u32, u32)]) -> (usize, Labels) {
    let mut numbers: Vec<u32> = edges.iter().flat_map(|&(from, to)| [from, to]).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers.shrink_to_fit();
    for end in edges.iter_mut().flat_map(|(from, to)| [from, to]) {
        *end = numbers.partition_point(|number| number < end) as u32;
    }
    (numbers.len(), Labels::Numbers(numbers))
}

fn is_numeric(field: &str) -> bool {
    field.trim_start_matches(['+', '-']).starts_with(char::is_numeric)
        && field.chars().all(|c| c.is_numeric() || "+-.,eE".contains(c))
}

/// What separates the fields of `line`, unless white space does.
fn separator(line: &str) -> Option<char> {
    [';', ',', '|', '\t'].into_iter().find(|&mark| line.trim().contains(mark))
}

/// The fields without their quotes and padding, and without the empty ones that end the line.
fn fields(line: &str, separator: Option<char>) -> Vec<&str> {
    let mut quoted = false;
    let splits = |c: char| {
        quoted ^= c == '"';
        !quoted && separator.map_or(c.is_whitespace(), |mark| c == mark)
    };
    let kept = line.split(splits).filter(|field| separator.is_some() || !field.is_empty());
    let mut fields: Vec<&str> = kept.map(|field| field.trim().trim_matches('"').trim()).collect();
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}
